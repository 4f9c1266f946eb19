#!/usr/bin/env python3
"""What unification factoring gains under SWI-Prolog, under GNU Prolog, and inside factdex.

Each figure is the CPU time of the original over that of the factored form, less the time to start and load."""

import argparse
import random
import shutil
import subprocess
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from cpu_time import cpu_seconds, least_cpu_seconds
from pages import print_heading, print_row

SECONDS = 0.3
Command = list[str | Path]

DRIVER = """
run(Times) :- data(Data), between(1, Times, _), work(Data), fail.
run(_).
"""


@dataclass(frozen=True)
class Case:
    name: str
    program: str
    predicate: str
    goal: str
    data: str = "none"
    mode: str | None = None


def pebbles(colours: list[str]) -> str:
    chance = random.Random(1)
    return "[" + ",".join(f"{chance.choice(colours)}({number})" for number in range(100)) + "]"


def rewrite_rules(size: int) -> str:
    """Rule heads that differ only below their first functor, as in a simplifier or an instruction selector."""
    return "".join(f"rule(op(o{i // 16},a{i // 4 % 4}(X),b{i % 4}(Y)), Z) :- Z = r(X,Y).\n" for i in range(size))


def cases(borders: Path | None) -> list[Case]:
    found = []
    if borders:
        found += [Case(f"`{goal}`", borders.read_text(), "borders/2", goal)
                  for goal in ("borders(mediterranean,_)", "borders(hungary,_)", "borders(albania,_)", "borders(_,_)")]
    flag = (Path(__file__).parent / "dutch_flag.pl").read_text()
    found += [Case(f"flag, {name}", flag, "distribute/7", "flag_order(Data,_)", pebbles(colours))
              for name, colours in (("all red", ["red"]), ("all blue", ["blue"]), ("mixed", ["red", "white", "blue"]))]
    return found + [Case(f"{size} rewrite rules", rewrite_rules(size), "rule/2", "rule(Data,_)",
                         f"op(o{size // 32},a1(x),b2(y))", "rule(+,-)") for size in (8, 256)]


def under_swi(path: Path, times: int) -> Command:
    return ["swipl", "-q", "-g", f"run({times})", "-t", "halt", path]


def under_gnu(path: Path, times: int) -> Command:
    return ["gprolog", "--consult-file", path, "--entry-goal", f"run({times}),halt"]


def speedup(before: Callable[[int], Command], after: Callable[[int], Command], rounds: int) -> str:
    idle, times = cpu_seconds(before(0))[0], 1000
    while (busy := cpu_seconds(before(times))[0] - idle) < SECONDS / 4:
        times *= 4
    times = int(times * SECONDS / busy)
    slow, slow_idle, fast, fast_idle = least_cpu_seconds([before(times), before(0), after(times), after(0)], rounds)
    return f"{(slow - slow_idle) / (fast - fast_idle):.2f}"


def measure(case: Case, folder: Path, rounds: int) -> None:
    original, factored = folder / "original.pl", folder / "factored.pl"
    original.write_text(f"{case.program}{DRIVER}data({case.data}).\n"
                        f"work({'Data' if 'Data' in case.goal else '_'}) :- {case.goal}.\n")
    options = ["--mode", case.mode] if case.mode else []
    factored.write_bytes(subprocess.check_output(["factdex", "factor", original, case.predicate, "--quiet", *options]))

    def elsewhere(system: str, command: Callable[[Path, int], Command]) -> str:
        if not shutil.which(system):
            return "not installed"
        return speedup(lambda times: command(original, times), lambda times: command(factored, times), rounds)

    def inside(path: Path, method: str) -> Callable[[int], Command]:
        return lambda times: ["factdex", "query", path, f"run({times})", "--threads", "1", "--index", method]

    print_row(case.name, elsewhere("swipl", under_swi), elsewhere("gprolog", under_gnu),
              *(speedup(inside(original, baseline), inside(original, "factoring"), rounds)
                for baseline in ("first-argument", "auto")))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--borders", type=Path, help="CHAT-80's border.pl")
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()
    print_heading("Goal", "SWI-Prolog", "GNU Prolog", "factdex, over `first-argument`", "factdex, over `auto`")
    with tempfile.TemporaryDirectory() as folder:
        for case in cases(arguments.borders):
            measure(case, Path(folder), arguments.rounds)


if __name__ == "__main__":
    main()
