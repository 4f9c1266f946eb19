#!/usr/bin/env python3
"""Recursive programs, as tabled Prolog and as Souffle text, beside Souffle if it is on the PATH.

Each is a whole process that reads one folder of `.facts` and prints the sizes of its results, which must agree. Souffle
runs compiled, on all cores, and the time to compile is left out. A ratio is Souffle's time over factdex's.
"""

import argparse
import os
import re
import shutil
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import program_facts
from pages import PERFORMANCE, duration, print_table, replace_table, times
from timing import Command, Cost, best_run, measure, parse_flags

PROGRAMS = Path(__file__).resolve().parent / "programs"


def result_arities(source: Path) -> dict[str, int]:
    text = source.read_text()
    arities = {relation: columns.count(":") for relation, columns in re.findall(r"\.decl (\w+)\((.*?)\)", text)}
    return {relation: arities[relation] for relation in re.findall(r"\.printsize (.*)", text)[0].split(", ")}


def compiled_by_souffle(source: Path, work: Path) -> Command:
    program, threads = work / f"souffle-{source.stem}", f"-j{len(os.sched_getaffinity(0))}"
    if not program.exists() or program.stat().st_mtime < source.stat().st_mtime:
        measure(["souffle", threads, "-o", program, source])
    return [program, threads, "-F", "facts"]


def compare(name: str, has_peer: bool, options: argparse.Namespace) -> list[str]:
    folder, source = options.folder / name, PROGRAMS / f"{name}.dl"
    # In a process of its own, since a child's peak memory starts from this one's.
    with ProcessPoolExecutor(1) as pool:
        pool.submit(program_facts.write, name, folder / "facts", options.seed, options.scale).result()
    arities = result_arities(source)
    (folder / "goals.pl").write_text("".join(f"{head}({','.join('_' * arity)}).\n" for head, arity in arities.items()))
    tabled, sizes = best_run(["factdex", "query", "facts", "--with", source.with_suffix(".pl"), "--batch", "goals.pl",
                              "--count", "--quiet"], folder)

    def checked(command: Command) -> Cost:
        cost, lines = best_run(command, folder)
        if dict(line.split() for line in lines) != dict(zip(arities, sizes)):
            sys.exit(f"{name}: {command[0]} gives {lines}, and the Prolog form {sizes}")
        return cost

    costs = [tabled, checked(["factdex", "run", source, "-F", "facts", "--quiet"])]
    if has_peer:
        costs.append(checked(compiled_by_souffle(source, options.work)))
    return [f"`{name}`", f"{sum(map(int, sizes)):,}",
            *(f"{duration(cost.seconds)}, {cost.peak_bytes / 1e6:.0f} MB" for cost in costs),
            *(times(costs[2].seconds / cost.seconds) for cost in costs[:2] if has_peer)]


def main() -> None:
    options = parse_flags(__doc__, program_facts.GENERATORS, "souffle")
    has_peer = not options.skip and shutil.which("souffle") is not None
    heading = ["Program", "Rows", "Prolog", "`.dl`", *["Soufflé", "Ratio, Prolog", "Ratio, `.dl`"] * has_peer]
    table = print_table(heading, (compare(name, has_peer, options) for name in options.jobs))
    if has_peer and options.is_whole:
        replace_table(PERFORMANCE, "programs", table)


if __name__ == "__main__":
    main()
