#!/usr/bin/env python3
"""Runs every command at one size and at ten times that, and checks its growth, its memory and how soon it stops.

Times are processor times on one thread. Memory is the peak of anonymous pages under --memory, on two threads. A command
is stopped at several points of its run, by --timeout where it takes one and by SIGINT, and the worst delay is given.
"""

import argparse
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from pages import print_heading, print_row
from sweep_cases import CASES, INPUTS, Case
from timing import add_work_flag

MOST_GROWTH, MOST_DELAY_SECONDS, SPARE_MEGABYTES = 15, 0.2, 16
# A shorter time is mostly the start of the process.
LEAST_SECONDS = 0.02
LONGEST_SECONDS = 20
TRIES = 3
STOPS = (0.15, 0.4, 0.65)
TIMED_COMMANDS = ("query", "explain", "derive", "why", "run")


@dataclass
class Run:
    status: int = 0
    seconds: float = 0
    wall_seconds: float = 0
    peak_megabytes: float = 0
    delay_seconds: float = 0
    message: str = ""


def input_path(folder: Path, name: str) -> Path:
    """Makes the file when it is first needed. The folder's name is the size."""
    path = folder / name
    if path.exists():
        return path
    if path.suffix == ".fdx":
        subprocess.run(["factdex", "load", input_path(folder, path.stem + ".pl"), "-o", path, "--quiet"], check=True)
    else:
        unfinished = folder / "unfinished"
        unfinished.write_text("".join(line + "\n" for line in INPUTS[name](int(folder.name))))
        unfinished.rename(path)
    return path


def resolve(word: str, folder: Path, scratch: str) -> str:
    name = word.removeprefix("copy:")
    if name not in INPUTS and name.replace(".fdx", ".pl") not in INPUTS:
        return word
    path = str(input_path(folder, name))
    return path if name == word else shutil.copy(path, scratch)


def sample(process: int) -> tuple[float, float]:
    """The main thread's processor seconds, and the anonymous megabytes."""
    pages = [int(word) for word in Path(f"/proc/{process}/statm").read_text().split()]
    seconds = int(Path(f"/proc/{process}/schedstat").read_text().split()[0]) / 1e9
    return seconds, (pages[1] - pages[2]) * os.sysconf("SC_PAGESIZE") / 2**20


def watch(child: subprocess.Popen[bytes], interrupt_at: float, timeout: float) -> Run:
    run, start, stopped_at = Run(), time.monotonic(), None
    while not (ended := os.wait4(child.pid, os.WNOHANG))[0]:
        seconds, megabytes = sample(child.pid)
        run.peak_megabytes = max(run.peak_megabytes, megabytes)
        if stopped_at is None and (0 < interrupt_at <= seconds or 0 < timeout <= time.monotonic() - start):
            stopped_at = seconds
            if interrupt_at:
                os.kill(child.pid, signal.SIGINT)
        if seconds > LONGEST_SECONDS:
            os.kill(child.pid, signal.SIGKILL)
        time.sleep(0.003)
    run.status = child.returncode = os.waitstatus_to_exitcode(ended[1])
    run.seconds, run.wall_seconds = ended[2].ru_utime + ended[2].ru_stime, time.monotonic() - start
    run.delay_seconds = 0 if stopped_at is None else run.seconds - stopped_at
    return run


def run_case(case: Case, folder: Path, *flags: str, interrupt_at: float = 0, timeout: float = 0) -> Run:
    with tempfile.TemporaryDirectory(dir=folder) as scratch:
        words = [resolve(word, folder, scratch) for word in case.command.split()]
        words, source = (words[:-2], words[-1]) if "<" in words else (words, os.devnull)
        command = ["factdex", *words, "--quiet", *flags, *(["--timeout", f"{timeout:f}"] if timeout else [])]
        with open(source) as stdin, open(Path(scratch, "errors"), "w+") as errors:
            child = subprocess.Popen(command, cwd=scratch, stdin=stdin, stdout=subprocess.DEVNULL, stderr=errors,
                                     preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
            run = watch(child, interrupt_at, timeout)
            errors.seek(0)
            run.message = errors.readline().strip()
        return run


def both_sizes(small: Callable[[], Run], large: Callable[[], Run]) -> tuple[float, Run]:
    """The seconds at the small size, and the run at the large. A pair that grows too fast is tried again."""
    pairs = []
    for _ in range(TRIES):
        pairs.append((max(small().seconds, LEAST_SECONDS), large()))
        if pairs[-1][1].status or pairs[-1][1].seconds <= MOST_GROWTH * pairs[-1][0]:
            return pairs[-1]
    return min(pairs, key=lambda pair: pair[1].seconds / pair[0])


def worst_delay(case: Case, folder: Path, whole: Run) -> float:
    runs = [run_case(case, folder, "-j1", interrupt_at=part * whole.seconds) for part in STOPS]
    # A timeout is for one goal, and starts once its source is loaded.
    command, source, *rest = case.command.split()
    if command in TIMED_COMMANDS and source.endswith(".fdx") and not {"--batch", "--params"} & set(rest):
        runs += [run_case(case, folder, "-j1", timeout=part * whole.wall_seconds) for part in STOPS]
    return max(run.delay_seconds for run in runs)


def sweep(case: Case, small: Path, large: Path, megabytes: int) -> bool:
    least, whole = both_sizes(lambda: run_case(case, small, "-j1"), lambda: run_case(case, large, "-j1"))
    if whole.status:
        print_row(f"`{case.command}`", f"{whole.seconds:.2f} s", "", "", "", f"fails: {whole.message or whole.status}")
        return False
    tight = run_case(case, large, "-j2", "--memory", f"{megabytes}M")
    growth = whole.seconds / least
    delay = worst_delay(case, large, whole) if whole.seconds > MOST_DELAY_SECONDS else whole.seconds
    faults = [fault for fault, holds in {
        f"fails within the budget: {tight.message}": tight.status == 0 or "memory" in tight.message,
        "grows too fast": growth <= MOST_GROWTH or bool(case.grows_because),
        "passes the budget": tight.peak_megabytes <= 1.25 * megabytes + SPARE_MEGABYTES,
        "stops late": delay <= MOST_DELAY_SECONDS}.items() if not holds]
    print_row(f"`{case.command}`", f"{whole.seconds:.2f} s", f"{growth:.1f}x",
              f"{tight.peak_megabytes:.0f} MB" + (", refused" if tight.status else ""), f"{delay:.2f} s",
              "; ".join(faults) or case.grows_because)
    return not faults


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*", metavar="WORD", help="run only the commands that hold one of these")
    parser.add_argument("--size", type=int, default=2_000_000, help="facts at the larger size")
    parser.add_argument("--memory", type=int, default=32, metavar="MB")
    add_work_flag(parser)
    options = parser.parse_args()
    small, large = (options.work / "sweep" / str(size) for size in (options.size // 10, options.size))
    for folder in small, large:
        folder.mkdir(parents=True, exist_ok=True)
        for database in folder.glob("*.fdx"):
            database.unlink()
    print_heading("Command", "Time", "Growth", "Peak", "Stops in", "")
    results = [sweep(case, small, large, options.memory) for case in CASES
               if not options.words or any(word in case.command for word in options.words)]
    print(f"{sum(results)} of {len(results)} hold")
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
