"""SWI-Prolog on an attached database, against itself on a precompiled .qlf file: starting, memory and warm goals."""

import sys
from dataclasses import dataclass
from pathlib import Path

from jobs import JOBS, Bench
from pages import Table, duration, times
from timing import REPEATS, Command, Cost, measure

HERE = Path(__file__).resolve().parent
# SWI-Prolog takes milliseconds for each `wide` goal.
GOAL_COUNTS = {"triples": 1_000_000, "wide": 1_000}


@dataclass(frozen=True)
class Setting:
    """A folder with a workload, and the flags that give SWI-Prolog its facts."""

    folder: Path
    flags: Command

    def run(self, goal: str) -> tuple[Cost, list[str]]:
        output = self.folder / "attached.out"
        command: Command = ["swipl", "-f", "none", "--no-packs", "-O", *self.flags, "-g", goal, "-t", "halt",
                            HERE / "attached.pl"]
        return measure(command, output, self.folder), output.read_text().split()


def settings(bench: Bench, name: str) -> tuple[Setting, Setting]:
    trial = bench.trial(JOBS[name])
    trial.load(repeats=1)
    folder = trial.facts.parent
    if not (folder / "facts.qlf").exists():
        Setting(folder, []).run("qcompile('facts.pl')")
    paths = ["-p", f"library={HERE.parents[1]}/bindings/swipl/prolog", "-p", f"foreign={bench.build}/bindings/swipl"]
    return (Setting(folder, ["-g", "load_files('facts.qlf', [])"]),
            Setting(folder, [*paths, "-g", "use_module(library(factdex)), factdex_attach('facts.fdx')"]))


def start_rows(both: tuple[Setting, Setting]) -> Table:
    native, attached = (min(setting.run("first_answer('goals.pl')")[0] for _ in range(REPEATS)) for setting in both)
    return [["`triples`: from starting to the first answer", duration(native.seconds), duration(attached.seconds),
             times(native.seconds / attached.seconds)],
            ["`triples`: peak memory by then", *(f"{cost.peak_bytes / 1e6:.0f} MB" for cost in (native, attached)),
             times(native.peak_bytes / attached.peak_bytes)]]


def goal_row(name: str, both: tuple[Setting, Setting]) -> list[str]:
    native, attached = (setting.run(f"time_goals('goals.pl', {GOAL_COUNTS[name]})")[1] for setting in both)
    if native[:2] != attached[:2]:
        sys.exit(f"{name}: SWI-Prolog has {native[1]} answers, and factdex {attached[1]}")
    slow, fast = (float(seconds) / int(goals) * 1e6 for goals, _, seconds in (native, attached))
    return [f"`{name}`: a warm goal, with all its answers", f"{slow:,.1f} µs", f"{fast:,.1f} µs", times(slow / fast)]


def study(bench: Bench) -> Table:
    measure(["cmake", "--build", bench.build, "--target", "factdex4pl"])
    prepared = {name: settings(bench, name) for name in GOAL_COUNTS}
    return [["Measure", "From `.qlf`", "Attached", "Gain"], *start_rows(prepared["triples"]),
            *(goal_row(name, both) for name, both in prepared.items())]
