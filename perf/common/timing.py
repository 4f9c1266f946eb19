"""The cost of calls and of processes, DuckDB as a peer, and the flags of benchmarks that generate data."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Collection, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple, TypeVar

Command = Sequence[str | Path]
Result = TypeVar("Result")
REPEATS = 3
LEAST_SECONDS = 0.2


class Cost(NamedTuple):
    seconds: float
    peak_bytes: int


def measure(command: Command, output: Path | str = os.devnull, folder: Path | None = None,
            variables: Mapping[str, str] | None = None) -> Cost:
    """Times one whole process. A failure ends the program."""
    with open(output, "w") as out:
        start = time.perf_counter()
        child = subprocess.Popen(command, cwd=folder, stdout=out, env={**os.environ, **(variables or {})})
        _, status, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - start
    child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode:
        sys.exit(f"failed with status {child.returncode}: {' '.join(map(str, command))}")
    return Cost(seconds, usage.ru_maxrss * 1024)


def best_call(work: Callable[[], Result], clock: Callable[[], float] = time.perf_counter) -> tuple[float, Result]:
    """The least time of a few calls, and the last result. Short calls are the noisy ones, so they get more."""
    times: list[float] = []
    results: list[Result] = []
    while len(times) < REPEATS or sum(times) < LEAST_SECONDS:
        results.clear()
        start = clock()
        results.append(work())
        times.append(clock() - start)
    return min(times), results[0]


def best_run(command: Command, folder: Path) -> tuple[Cost, list[str]]:
    """The fastest of a few runs, and the lines that it printed."""
    output = folder / "printed.txt"
    return min(measure(command, output, folder) for _ in range(REPEATS)), output.read_text().splitlines()


def index_methods() -> list[str]:
    return subprocess.check_output(["factdex", "index", "--help"], text=True).split("Index methods:")[1].split()


def install_duckdb(work: Path) -> None:
    if not (work / "node_modules/@duckdb").exists():
        measure(["npm", "install", "--silent", "--prefix", work, "@duckdb/node-api"])


def duckdb_seconds(work: Path, folder: Path, statements: Sequence[str]) -> list[float]:
    """The time of each statement, on one database in memory."""
    install_duckdb(work)
    command: Command = ["node", Path(__file__).with_name("duckdb_statements.mjs"), work, *statements]
    return [float(line) for line in subprocess.check_output(command, cwd=folder).split()]


def add_work_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--work", type=lambda path: Path(path).resolve(), help="where the data is generated and kept",
                        default=Path(tempfile.gettempdir()) / "factdex-bench")


def parse_flags(description: str | None, jobs: Collection[str], peer: str = "") -> argparse.Namespace:
    """`folder` is for the data of this scale and seed."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("jobs", nargs="*", metavar="JOB", default=list(jobs), help=f"of {', '.join(jobs)}")
    parser.add_argument("--scale", type=float, default=1, help="of the data")
    parser.add_argument("--seed", type=int, default=1)
    if peer:
        parser.add_argument("--skip", choices=[peer], help="leave the peer out")
    add_work_flag(parser)
    options = parser.parse_args()
    if unknown := [job for job in options.jobs if job not in jobs]:
        parser.error(f"there is no job {unknown[0]}")
    options.is_whole = options.scale == 1 and options.jobs == list(jobs)
    options.folder = options.work / f"scale-{options.scale:g}-seed-{options.seed}"
    return options
