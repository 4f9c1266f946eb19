"""A Dask cluster that listens on the loopback address alone and has no dashboard, for benchmarks and tests."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import dask
from distributed import Client, LocalCluster

# Even without a dashboard each node serves HTTP, and a worker would do so on every interface.
_NO_DASHBOARD = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}


@contextmanager
def loopback_client(workers: int, scratch: Path, **options: Any) -> Iterator[Client]:
    # Under a fork server the workers, and those that replace dead ones, share the cost of importing.
    with (dask.config.set({"distributed.worker.multiprocessing-method": "forkserver"}),
          LocalCluster(n_workers=0, threads_per_worker=1, host="127.0.0.1", scheduler_port=0, dashboard_address=None,
                       scheduler_kwargs=_NO_DASHBOARD, local_directory=str(scratch), **options) as cluster,
          Client(cluster) as client):
        cluster.new_spec["options"].update(_NO_DASHBOARD)
        cluster.scale(workers)
        client.wait_for_workers(workers, timeout=300)
        yield client
