"""Running functions on the cluster.

A task holds all that it needs and reads only files that never change. So when a worker dies the scheduler can give its
tasks to another, which it could not do with scattered data or actors.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, TypeVar

from .._errors import Report, announce, diverted_reports

if TYPE_CHECKING:
    from distributed import Client

Result = TypeVar("Result")


class _Task:
    """Opaque to Dask, which would look for keys and tasks inside strings, lists and tuples."""

    def __init__(self, job: Callable[[], object]) -> None:
        self.job = job


def _perform(task: _Task) -> tuple[object, list[Report]]:
    reports: list[Report] = []
    token = diverted_reports.set(reports)
    try:
        return task.job(), reports
    finally:
        diverted_reports.reset(token)


def check_client(client: Client) -> None:
    if not hasattr(client, "submit"):
        raise TypeError(f"the first argument must be a distributed.Client, not a {type(client).__name__}")
    # Its calls would give coroutines in place of results.
    if client.asynchronous:
        raise TypeError("shards need a Client that is not asynchronous")


def run(client: Client, name: str, jobs: Sequence[Callable[[], Result]], announces: bool = True) -> Iterator[Result]:
    """The jobs' results in order. The first error is raised, and the jobs that are left are cancelled."""
    token = os.urandom(16).hex()
    futures = client.map(_perform, [_Task(job) for job in jobs], pure=False,
                         key=[f"factdex-{name}-{token}-{number}" for number in range(len(jobs))]) if jobs else []
    try:
        for future in futures:
            result, reports = future.result()
            future.release()
            if announces:
                announce(reports)
            yield result
    finally:
        # Dask drops the tasks that no future wants.
        for future in futures:
            future.release()


def memory_for_task() -> int | None:
    """Half of one thread's share of the worker's memory. The engine's own default would be half of the machine."""
    from distributed import get_worker
    worker = get_worker()
    limit = worker.memory_manager.memory_limit
    return int(limit // worker.state.nthreads // 2) if limit else None
