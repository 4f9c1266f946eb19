"""Running functions on the cluster.

A task holds all that it needs and reads only files that never change. So when a worker dies the scheduler can give its
tasks to another, which it could not do with scattered data or actors.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Generator, Sequence
from typing import TYPE_CHECKING, TypeVar

from .._errors import Report, announce, diverted_reports

if TYPE_CHECKING:
    from distributed import Client

Result = TypeVar("Result")


class _Task:
    """Opaque to Dask, which would look for keys and tasks inside strings, lists and tuples."""

    def __init__(self, job: Callable[[], object]) -> None:
        self.job = job


def with_reports(job: Callable[[], Result]) -> tuple[Result, list[Report]]:
    reports: list[Report] = []
    token = diverted_reports.set(reports)
    try:
        return job(), reports
    finally:
        diverted_reports.reset(token)


def _perform(task: _Task) -> tuple[object, list[Report]]:
    return with_reports(task.job)


def check_client(client: Client) -> None:
    if not hasattr(client, "submit"):
        raise TypeError(f"the first argument must be a distributed.Client, not a {type(client).__name__}")
    # Its calls would give coroutines in place of results.
    if client.asynchronous:
        raise TypeError("shards need a Client that is not asynchronous")


def run(client: Client, name: str, jobs: Sequence[Callable[[], Result]], announces: bool = True,
        is_lazy: bool = False) -> Generator[Result, None, None]:
    """The jobs' results in order. The first error is raised, and the jobs that are left are cancelled.

    Unless `is_lazy`, they are fetched together once all are done, which saves a round trip for each.
    """
    token = os.urandom(16).hex()
    futures = client.map(_perform, [_Task(job) for job in jobs], pure=False,
                         key=[f"factdex-{name}-{token}-{number}" for number in range(len(jobs))]) if jobs else []
    try:
        for group in [[future] for future in futures] if is_lazy else [futures]:
            failed = next((future for future in group if future.status != "finished" and future.exception()), None)
            outcomes = client.gather(group[:group.index(failed)] if failed else group)
            for future, (result, reports) in zip(group, outcomes):
                future.release()
                if announces:
                    announce(reports)
                yield result
            if failed:
                failed.result()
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
