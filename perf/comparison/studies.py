"""factdex against itself: by threads, instruction set, output, scale and the skew of the data."""

import random
import subprocess
from dataclasses import replace
from pathlib import Path
from statistics import median
from typing import Callable

from jobs import Bench, Job, Trial
from pages import Table, duration, times
from timing import Command

SETS = ["avx512", "avx2", "sse2", "neon", "portable"]
TURNS = 15
SHAPE_FACTS, SHAPE_GOALS = 2_000_000, 400_000


def threads(bench: Bench, jobs: list[Job]) -> Table:
    """A core's speed drifts, so the two settings take turns, and each figure is a median."""
    table = [["Job", "Load, 1 thread", "2 threads", "Ratio", "Batch, 1 thread", "2 threads", "Ratio"]]
    for job in jobs:
        one, two = (replace(bench.trial(job), flags=("--threads", count)) for count in "12")
        row = [f"`{job.name}`"]
        loads = [(one.load(repeats=1).seconds, two.load(repeats=1).seconds) for _ in range(TURNS)]
        batches = [(one.count(repeats=1), two.count(repeats=1)) for _ in range(TURNS)]
        for pairs in loads, batches:
            slow, fast = median(pair[0] for pair in pairs), median(pair[1] for pair in pairs)
            row += [duration(slow), duration(fast), times(slow / fast)]
        table.append(row)
    return table


def simd(bench: Bench, jobs: list[Job]) -> Table:
    """The load's and the batch's time over those of the best set."""
    version: Command = [bench.factdex, "--version"]
    sets = [name for name in SETS
            if subprocess.run(version, env={"FACTDEX_SIMD": name}, capture_output=True).returncode == 0]
    table = [["Job", *(f"{step}, {name}" for step in ("Load", "Batch") for name in sets[1:])]]
    for job in jobs:
        trials = [replace(bench.trial(job), variables={"FACTDEX_SIMD": name}) for name in sets]
        steps = [trial.load().seconds for trial in trials], [trial.count() for trial in trials]
        table.append([f"`{job.name}`", *(times(time / step[0]) for step in steps for time in step[1:])])
    return table


def printing(bench: Bench, jobs: list[Job]) -> Table:
    table = [["Job", "Counting", "Printing", "Ratio", "Answers", "Rate"]]
    for job in jobs:
        trial = bench.trial(job)
        trial.load(repeats=1)
        counting, seconds, megabytes = trial.count(), trial.print_all(), trial.printed_bytes() / 1e6
        table.append([f"`{job.name}`", duration(counting), duration(seconds), times(seconds / counting),
                      f"{megabytes:.1f} MB", f"{megabytes / seconds:.0f} MB/s"])
    return table


def line_count(path: Path) -> int:
    with open(path, "rb") as file:
        return sum(block.count(b"\n") for block in iter(lambda: file.read(1 << 20), b""))


def scale(bench: Bench, jobs: list[Job]) -> Table:
    table = [["Workload", "Facts", "Load for each", "Bytes for each", "At ten times: load", "Bytes", "Peak memory"]]
    for job in (job for job in jobs if job.compares_load):
        small, large = bench.trial(job), replace(bench, scale=10 * bench.scale).trial(job)
        row = [f"`{job.workload}`", f"{line_count(small.facts):,}"]
        for trial in small, large:
            cost, facts = trial.load(), line_count(trial.facts)
            row += [f"{cost.seconds / facts * 1e9:.0f} ns", f"{trial.database.stat().st_size / facts:.1f}"]
        table.append(row + [f"{cost.peak_bytes / 1e6:.0f} MB"])
    return table


Fact = tuple[str, str, str]


def shaped_trial(bench: Bench, make_fact: Callable[[random.Random, int], Fact]) -> Trial:
    """Binary facts, and goals that bind the first argument or both."""
    chance, count = random.Random(bench.seed), int(SHAPE_FACTS * bench.scale)
    facts = [make_fact(chance, count) for _ in range(count)]
    goals = [(name, key, chance.choice([value, "_"])) for name, key, value in
             chance.choices(facts, k=int(SHAPE_GOALS * bench.scale))]
    folder = bench.folder / "skew"
    folder.mkdir(parents=True, exist_ok=True)
    for file, rows in ("facts.pl", facts), ("goals.pl", goals):
        (folder / file).write_text("".join(f"{name}({key}, {value}).\n" for name, key, value in rows))
    return Trial(bench.factdex, folder / "facts.pl", folder / "goals.pl")


def skew(bench: Bench, _: list[Job]) -> Table:
    def atom(chance: random.Random, count: int) -> str:
        return f"a{chance.randrange(count // 5 + 1)}"

    makers: dict[str, Callable[[random.Random, int], Fact]] = {
        "one predicate, even": lambda r, n: ("p0000", atom(r, n), atom(r, n)),
        "10,000 predicates, shuffled": lambda r, n: (f"p{r.randrange(10000):04}", atom(r, n), atom(r, n)),
        "half share a second argument": lambda r, n: ("p0000", atom(r, n), r.choice(["common", atom(r, n)])),
        "half share a first argument": lambda r, n: ("p0000", r.choice(["common", atom(r, n)]), atom(r, n)),
    }
    table = [["Facts", "Load", "Batch", "File / text"]]
    for name, make_fact in makers.items():
        trial = shaped_trial(bench, make_fact)
        table.append([name, duration(trial.load().seconds), duration(trial.count()),
                      f"{trial.database.stat().st_size / trial.facts.stat().st_size:.2f}"])
    return table
