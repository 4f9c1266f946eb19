#!/usr/bin/env python3
"""The solver beside `swipl -O`, on everyday library work and, given a checkout, on the classic Prolog benchmarks.

SWI-Prolog's processor time is taken inside its process, and factdex's is that of its whole process.
"""

import argparse
import re
import statistics
import subprocess
from pathlib import Path

from cpu_time import cpu_seconds
from pages import duration, print_heading, print_row, times

JOBS = Path(__file__).with_suffix(".pl")
# These change the database, need constraints or determinism marks, or abolish their tables between runs.
LEFT_OUT = {"det", "fib", "moded_path", "nand", "pingpong", "queens_clpfd", "sieve"}


def swipl(program: Path, goal: str) -> float:
    """The value that the goal gives to N."""
    command = ["swipl", "-O", "-g", f"{goal}, nl, print(N)", "-t", "halt", str(program)]
    return float(subprocess.check_output(command, stderr=subprocess.DEVNULL).split()[-1])


def both_seconds(program: Path, goal: str) -> tuple[float, float]:
    ours, count = cpu_seconds(["factdex", "query", program, f"once({goal})", "--count", "--quiet", "-j1"])
    if count.strip() != "1":
        raise SystemExit(f"{program.name}: {goal} fails")
    return swipl(program, f"T is cputime, {goal}, N is cputime - T"), ours


def classic_ratio(program: Path) -> float:
    rounds = int(swipl(program, "T is cputime, once((between(1, inf, N), once(top), cputime - T > 0.1))"))
    peer, ours = both_seconds(program, f"forall(between(1, {rounds}, _), top)")
    return peer / ours


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checkout", nargs="?", type=Path, help="of the repository SWI-Prolog/bench")
    checkout = parser.parse_args().checkout
    print_heading("Work", "SWI-Prolog", "factdex", "Speed")
    for name in re.findall(r"(?m)^job\('(.+?)'\)", JOBS.read_text()):
        peer, ours = both_seconds(JOBS, f"job('{name}')")
        print_row(name, duration(peer), duration(ours), times(peer / ours))
    if checkout:
        ratios = [classic_ratio(path) for path in sorted(checkout.glob("programs/*.pl")) if path.stem not in LEFT_OUT]
        print_row(f"{len(ratios)} classic programs, median", "", "",
                  f"{times(statistics.median(ratios))} ({times(min(ratios))} to {times(max(ratios))})")


if __name__ == "__main__":
    main()
