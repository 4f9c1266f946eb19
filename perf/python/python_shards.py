#!/usr/bin/env python3
"""Measures the bytes and the time for each fact and each goal, in shards on a local cluster and in one database.

usage: ./dev bench python_shards [FACTS [SEED]]    (it needs distributed)

The facts are triples of atoms, with one name for every five facts. The cluster has a one-thread worker for each core.
"""

import os
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import factdex
import factdex.dask
import numpy
from distributed import Client
from loopback import loopback_client
from pages import duration, print_heading, print_row
from timing import Result, best_call

FILES = 8


def timed(work: Callable[[], Result], client: Client) -> tuple[float, Result]:
    """The processor time of the client, the scheduler and the workers together."""
    return best_call(work, lambda: float(sum(client.run(time.process_time).values())) + time.process_time())


def write_inputs(folder: Path, facts: int, seed: int) -> tuple[list[Path], list[str]]:
    """The files, and a subject to look up for every fifth fact."""
    random = numpy.random.default_rng(seed)
    names = numpy.array([f"name_{n:x}" for n in random.integers(1 << 40, size=facts // 5)], object)
    paths = [folder / f"{number}.pl" for number in range(FILES)]
    for path in paths:
        columns = (names[random.integers(distinct, size=facts // FILES)] for distinct in (len(names), 200, len(names)))
        path.write_text("".join(map("t({}, {}, {}).\n".format, *columns)))
    return paths, names[random.integers(len(names), size=len(names))].tolist()


def measure(label: str, load: Callable[[], Any], folder: Path, subjects: list[str], client: Client) -> list[int]:
    load_seconds, source = timed(load, client)
    facts = source.query("t(_, _, _)").count()
    size = sum(path.stat().st_size for path in folder.rglob("*.fdx"))
    batch_seconds, counts = timed(source.batch("t(S, _, _)", S=subjects).counts, client)
    one_seconds, _ = best_call(source.query("t(S, _, _)", S=subjects[0]).count)
    print_row(label, f"{size / facts:.0f}", f"{load_seconds / facts * 1e6:.2f} µs",
              f"{batch_seconds / len(subjects) * 1e6:.2f} µs", duration(one_seconds))
    return list(counts)


def main(facts: int = 2_000_000, seed: int = 1) -> None:
    cores = len(os.sched_getaffinity(0))
    with tempfile.TemporaryDirectory() as scratch, loopback_client(cores, Path(scratch)) as client:
        paths, subjects = write_inputs(Path(scratch), facts, seed)
        print(f"{facts:,} facts, {sum(path.stat().st_size for path in paths) / facts:.0f} bytes of text each; "
              f"{len(subjects):,} goals; {cores} cores\n")
        print_heading("Kept as", "Bytes for a fact", "Load, for a fact", "Batch, for a goal", "Wait for a lone goal")
        folder = Path(scratch, "one")
        folder.mkdir()
        expected = measure("one database", lambda: factdex.load(*paths, to=folder / "t.fdx", replace=True), folder,
                           subjects, client)
        for shards in 2, 16:
            folder = Path(scratch, str(shards))
            counts = measure(f"{shards} shards",
                             lambda: factdex.dask.load(client, *paths, to=folder, shards=shards, replace=True),
                             folder, subjects, client)
            assert counts == expected


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
