#!/usr/bin/env python3
"""Times each feature through C against a peer, and through the command, Python, SWI-Prolog and Dask against C.

With no INPUT it generates each format and some triples, small and large. An INPUT, a file or a folder, is loaded and
dumped as it is, and its facts are asked as triples. Times are by the clock, and all results must agree. It needs pandas
and distributed.
"""

import argparse
import os
import re
import subprocess
import sys
import warnings
from collections.abc import Iterator
from contextlib import chdir
from pathlib import Path
from typing import Any

import factdex
import through_command
import through_peers as peers
import through_python
from formats import FORMATS, generate
from loopback import loopback_client
from pages import PERFORMANCE, Table, duration, print_table, replace_table, times
from tasks import Outcome, Task, Triple, random_triples, tasks_on, timed, triples_of
from timing import add_work_flag

INTERFACES = ["Command", "Python", "SWI-Prolog", "Dask"]
HEADING = ["Work", "C", "Peer", "Peer / C", *INTERFACES]
SMALL, LARGE = 1000, 1_000_000
# A cell is short if it is behind its peer, or if it takes over this many times as long as C.
ALLOWED = 3


class Matrix:
    def __init__(self, options: argparse.Namespace, client: Any) -> None:
        self.options, self.client, self.build = options, client, Path(os.environ["FACTDEX_BUILD"])
        self.duckdb = None if options.skip else options.work
        self.shortfalls: list[tuple[float, str]] = []
        start = through_command.outcome_of(Task("", "nothing"))
        assert start
        self.floors = {"Command": start.seconds,
                       "Dask": timed(lambda: client.submit(int, pure=False).result()).seconds}

    def in_prolog(self, task: Task) -> Outcome | None:
        return peers.in_prolog("through_prolog.pl", task, "-p", f"foreign={self.build}/bindings/swipl",
                               "-p", f"library={peers.HERE.parents[1]}/bindings/swipl/prolog")

    def row(self, task: Task, peer: tuple[str, Outcome | None], python: Outcome | None,
            dask: Outcome | None = None) -> list[str]:
        in_c = peers.printed_by(self.build / "perf/perf_through_c", task.operation, task.argument)
        assert in_c
        others = dict(zip(INTERFACES, [through_command.outcome_of(task), python, self.in_prolog(task), dask]))
        name, where = peers.NAMES.get(peer[0], peer[0]), f"{Path.cwd().name}: {task.name}"
        for who, outcome in [(name, peer[1]), *others.items()]:
            if outcome and outcome.result not in (None, in_c.result):
                sys.exit(f"{where}: {who} has the result {outcome.result}, and C has {in_c.result}")
        if peer[1]:
            ratio = in_c.seconds / peer[1].seconds
            self.shortfalls.append((ratio, f"{where}: C takes {times(ratio)} as long as {name}"))
        for who, outcome in others.items():
            ratio = (outcome.seconds - self.floors.get(who, 0)) / in_c.seconds if outcome else 0
            self.shortfalls.append((ratio / ALLOWED, f"{where}: {who} takes {times(ratio)} as long as C"))
        return [task.name, duration(in_c.seconds), name if peer[1] else "",
                *(times(outcome.seconds / in_c.seconds) if outcome else "" for outcome in [peer[1], *others.values()])]

    def is_chosen(self, name: str) -> bool:
        return bool(re.search(self.options.only, name))

    def rows_of_file(self, path: Path, label: str) -> Iterator[list[str]]:
        tasks = [Task(f"load {label}", "load", str(path))]
        if kind := FORMATS.get(path.suffix[1:]):
            tasks.append(Task(f"dump {label}", "dump", kind.written_as))
        for task in tasks:
            yield self.row(task, peers.on_file(task, path, self.duckdb),
                           through_python.outcome_of(through_python.ON_FILES, task))

    def rows_of_triples(self, triples: list[Triple]) -> Iterator[list[str]]:
        tasks = [task for task in tasks_on(triples) if self.is_chosen(task.name)]
        triples.clear()
        through_command.write_requests()
        python, dask = through_python.ON_FILES | through_python.in_python(), through_python.in_dask(self.client)
        for task in tasks:
            yield self.row(task, peers.on_triples(task, self.duckdb), through_python.outcome_of(python, task),
                           through_python.outcome_of(dask, task) if task.suits_shards else None)

    def generated_rows(self, facts: int) -> Iterator[list[str]]:
        for ending in filter(lambda ending: self.is_chosen(f"load dump .{ending}"), FORMATS):
            generate(path := Path(f"sale.{ending}"), facts // 2, self.options.seed)
            yield from self.rows_of_file(path, f"`.{ending}`")
        yield from self.rows_of_triples(random_triples(facts, self.options.seed))

    def rows_of_input(self, path: Path) -> Iterator[list[str]]:
        if self.is_chosen("load dump"):
            yield from self.rows_of_file(path, "as it is")
        yield from self.rows_of_triples(list(triples_of(path)))

    def table(self, name: str, rows: Iterator[list[str]]) -> Table:
        folder = self.options.work / "matrix" / name
        folder.mkdir(parents=True, exist_ok=True)
        print(f"\n{name}\n")
        with chdir(folder):
            return print_table(HEADING, rows)

    def print_worst(self) -> None:
        print(f"\nStarting the command takes {duration(self.floors['Command'])}, and an empty task in Dask "
              f"{duration(self.floors['Dask'])}. Without those, the worst cells are:\n")
        for _, text in sorted(self.shortfalls, reverse=True)[:self.options.worst]:
            print(f"- {text}")
        print(f"\n{sum(score > 1 for score, _ in self.shortfalls)} cells are behind their peer, or take over "
              f"{ALLOWED} times as long as C.")


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("inputs", nargs="*", metavar="INPUT", type=lambda path: Path(path).resolve())
    parser.add_argument("--only", default="", metavar="REGEX", help="the rows to run, as in 'csv|batch'")
    parser.add_argument("--scale", type=float, default=1, help="of the large data")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--worst", type=int, default=10, metavar="N", help="how many cells to list at the end")
    parser.add_argument("--skip", choices=["duckdb"], help="leave that peer out")
    add_work_flag(parser)
    return parser.parse_args()


def main() -> None:
    options = parse()
    subprocess.run(["cmake", "--build", os.environ["FACTDEX_BUILD"], "--target", "perf_through_c"], stdout=sys.stderr,
                   check=True)
    warnings.simplefilter("ignore", factdex.FactdexWarning)
    options.work.mkdir(parents=True, exist_ok=True)
    with loopback_client(len(os.sched_getaffinity(0)), options.work) as client, chdir(options.work):
        matrix = Matrix(options, client)
        for path in options.inputs:
            matrix.table(f"{path.parent.name}-{path.name}", matrix.rows_of_input(path))
        for facts in [] if options.inputs else sorted({SMALL, max(SMALL, int(LARGE * options.scale))}):
            table = matrix.table(f"{facts}-facts", matrix.generated_rows(facts))
            if facts == LARGE and not options.only and not options.skip:
                replace_table(PERFORMANCE, "matrix", table)
        matrix.print_worst()


if __name__ == "__main__":
    main()
