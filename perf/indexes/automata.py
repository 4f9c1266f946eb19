#!/usr/bin/env python3
"""Where the string-matching automaton and the suffix tree win, and how the suffix tree grows.

Heads are lists that start alike and then vary a little. Each figure of the first table is how many times faster a
batch of goals is counted than with `codewords`, in CPU time on one thread. The last column includes the time to
build a suffix tree, where `auto` decides to."""

import argparse
import json
import random
import shutil
import subprocess
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path

from cpu_time import cpu_seconds
from pages import print_heading, print_row

FAMILIES = 10
VARIATIONS = 3
MEMORY = {"automaton": "500M", "suffix-tree": "2G"}
GOALS = 3000


@dataclass(frozen=True)
class Shape:
    heads: int = 1000
    length: int = 200  # symbols
    shared: float = 0.2  # the part of each head that all have in common
    variables: int = 1  # in each head and each goal
    is_cut_off: bool = False  # goals end in a variable after the shared part and a little more


BASE = Shape()
SHAPES = [
    BASE,
    *(replace(BASE, length=length) for length in (20, 1000)),
    *(replace(BASE, shared=shared) for shared in (0.0, 0.9)),
    *(replace(BASE, variables=variables) for variables in (0, 8)),
    *(replace(BASE, heads=heads) for heads in (100, 10000)),
    replace(BASE, is_cut_off=True),
    replace(BASE, length=1000, shared=0.9),
    replace(BASE, length=1000, shared=0.9, variables=0),
    replace(BASE, length=1000, shared=0.9, variables=8),
    replace(BASE, length=1000, shared=0.9, is_cut_off=True),
]


def make_lists(shape: Shape, chance: random.Random) -> list[list[str]]:
    size = shape.length // 2
    shared = int(size * shape.shared)
    start = chance.choices("abcdefgh", k=shared)
    families = [start + chance.choices("abcdefgh", k=size - shared) for _ in range(FAMILIES)]
    lists = [list(chance.choice(families)) for _ in range(shape.heads)]
    for items in lists:
        for _ in range(VARIATIONS):
            items[chance.randrange(shared, size)] = chance.choice("abcdefgh")
    return lists


def as_term(items: list[str], variables: int, chance: random.Random, tail: str = "") -> str:
    opened = list(items)
    for _ in range(variables):
        opened[chance.randrange(len(opened))] = "_"
    return f"p([{','.join(opened)}{tail}]).\n"


def write_workload(shape: Shape, folder: Path) -> None:
    chance = random.Random(1)
    lists = make_lists(shape, chance)
    (folder / "facts.pl").write_text("".join(as_term(items, shape.variables, chance) for items in lists))
    kept, tail = (int(shape.length // 2 * shape.shared) + 5, "|_") if shape.is_cut_off else (None, "")
    goals = (chance.choice(lists)[:kept] for _ in range(GOALS))
    (folder / "goals.pl").write_text("".join(as_term(items, shape.variables, chance, tail) for items in goals))


def load(folder: Path) -> Path:
    cpu_seconds(["factdex", "load", folder / "facts.pl", "-o", folder / "plain.fdx", "--force"])
    return folder / "plain.fdx"


def add_index(plain: Path, method: str) -> tuple[Path, float, int]:
    """A copy with the index, the time to build it, and its bytes, which are 0 if another was built instead."""
    copy = Path(shutil.copy(plain, plain.with_stem(method)))
    seconds, _ = cpu_seconds(["factdex", "index", copy, "p/1", method, "--memory", MEMORY[method]])
    info = json.loads(subprocess.check_output(["factdex", "info", copy, "--format", "json"]))
    indexes = info["predicates"][0]["indexes"]
    return copy, seconds, sum(index["bytes"] for index in indexes if index["method"] == method)


def best_run(command: list[str | Path], rounds: int) -> tuple[float, str]:
    """Short runs are the noisy ones, so they alone are repeated."""
    runs = [cpu_seconds(command)]
    while len(runs) < 5 * rounds and sum(seconds for seconds, _ in runs) < 0.2 * rounds:
        runs.append(cpu_seconds(command))
    return min(runs)


def compare(shape: Shape, folder: Path, rounds: int) -> None:
    write_workload(shape, folder)
    plain = load(folder)
    tree, _, _ = add_index(plain, "suffix-tree")
    automaton, _, automaton_bytes = add_index(plain, "automaton")
    ways = [(plain, "codewords"), (tree, "suffix-tree"), (tree, "auto"), (plain, "auto")]
    ways += [(automaton, "automaton")] * bool(automaton_bytes)
    commands: list[list[str | Path]] = [
        ["factdex", "query", database, "--batch", folder / "goals.pl", "--count", "--threads", "1", "--index", method]
        for database, method in ways]
    runs = [best_run(command, rounds) for command in commands]
    if len({counts for _, counts in runs}) != 1:
        raise SystemExit(f"the counts differ for {shape}")
    default, *others = (seconds for seconds, _ in runs)
    ratios = [f"{default / seconds:.2f}" for seconds in others] + ["too large"]
    print_row(f"{shape.heads:,}", f"{shape.length:,}", f"{shape.shared:.0%}", shape.variables,
              "a prefix" if shape.is_cut_off else "a head", ratios[3], *ratios[:3])


def show_growth(folder: Path, rounds: int) -> None:
    print_heading("Heads", "Symbols a head", "Size", "Build time")
    first = None
    base = replace(BASE, heads=2000)
    for shape in (base, replace(base, heads=10 * base.heads), replace(base, length=10 * base.length)):
        write_workload(shape, folder)
        plain = load(folder)
        _, seconds, size = min(add_index(plain, "suffix-tree") for _ in range(rounds))
        first = first or (size, seconds)
        print_row(f"{shape.heads:,}", f"{shape.length:,}", f"{size / first[0]:.1f}", f"{seconds / first[1]:.1f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        print_heading("Heads", "Symbols a head", "Shared start", "Variables", "A goal is", "`automaton`",
                      "`suffix-tree`", "`auto`, tree stored", "`auto`, none stored")
        for shape in SHAPES:
            compare(shape, Path(folder), arguments.rounds)
        print()
        show_growth(Path(folder), arguments.rounds)


if __name__ == "__main__":
    main()
