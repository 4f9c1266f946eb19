#!/usr/bin/env python3
"""Runs the built-ins on lists and texts of one size and of ten times that, and checks growth, memory and timeouts.

The measures are those of command_sweep. A time includes the making of the goal's arguments.
"""

import argparse
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from builtin_goals import OFTEN, ONCE, REASONS, RULES, VALUES
from command_sweep import MOST_DELAY_SECONDS, MOST_GROWTH, SPARE_MEGABYTES, STOPS, Run, both_sizes, watch
from pages import print_heading, print_row


def with_values(goal: str) -> str:
    for name, making in reversed(VALUES.items()):
        if re.search(rf"\b{name}\b", goal):
            goal = f"{making}, {goal}"
    return goal


def run(program: Path, goal: str, size: int, *flags: str, timeout: float = 0) -> Run:
    program.write_text(f"{RULES}sweep(N) :- {goal}, fail.\n")
    command = ["factdex", "query", str(program), f"sweep({size})", "--quiet", "-j1", *flags]
    with tempfile.TemporaryFile("w+") as errors:
        child = subprocess.Popen(command + (["--timeout", f"{timeout:f}"] if timeout else []), stderr=errors)
        outcome = watch(child, 0, timeout)
        errors.seek(0)
        outcome.message = errors.readline().strip()
    return outcome


def sweep(program: Path, title: str, goal: str, size: int, megabytes: int) -> bool:
    least, whole = both_sizes(lambda: run(program, goal, size // 10), lambda: run(program, goal, size))
    if whole.status:
        print_row(f"`{title}`", f"{whole.seconds:.2f} s", "", "", "", f"fails: {whole.message or whole.status}")
        return False
    tight = run(program, goal, size, "--memory", f"{megabytes}M")
    growth, delay = whole.seconds / least, whole.seconds
    if delay > MOST_DELAY_SECONDS:
        delay = max(run(program, goal, size, timeout=part * whole.wall_seconds).delay_seconds for part in STOPS)
    faults = [fault for fault, holds in {
        f"fails within the budget: {tight.message}": tight.status == 0 or "memory" in tight.message,
        "grows too fast": growth <= MOST_GROWTH or title in REASONS,
        "passes the budget": tight.peak_megabytes <= 1.25 * megabytes + SPARE_MEGABYTES,
        "stops late": delay <= MOST_DELAY_SECONDS}.items() if not holds]
    print_row(f"`{title}`", f"{whole.seconds:.2f} s", f"{growth:.1f}x",
              f"{tight.peak_megabytes:.0f} MB" + (", refused" if tight.status else ""), f"{delay:.2f} s",
              "; ".join(faults) or REASONS.get(title, ""))
    return not faults


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*", metavar="WORD", help="run only the goals that hold one of these")
    parser.add_argument("--size", type=int, default=300_000, help="items at the larger size")
    parser.add_argument("--memory", type=int, default=32, metavar="MB")
    options = parser.parse_args()
    goals = {goal: f"({goal})" for goal in [*ONCE.strip().splitlines(), *REASONS]}
    goals |= {f"N times {goal}": f"between(1, N, K), ({goal})" for goal in OFTEN.strip().splitlines()}
    chosen = [title for title in goals if not options.words or any(word in title for word in options.words)]
    print_heading("Goal", "Time", "Growth", "Peak", "Stops in", "")
    with tempfile.TemporaryDirectory() as folder:
        results = [sweep(Path(folder, "sweep.pl"), title, with_values(goals[title]), options.size, options.memory)
                   for title in chosen]
    print(f"{sum(results)} of {len(results)} hold")
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
