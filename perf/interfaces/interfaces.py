#!/usr/bin/env python3
"""Times each feature through Python, SWI-Prolog and Dask against the same work through C, small and large.

It needs pandas and distributed. The facts are t(Subject, Predicate, Number), with a subject for every five, in eight
files. Each time is the best of three, in processor time over all threads and processes, and the results must agree.
"""

import os
import shutil
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import chdir
from pathlib import Path
from typing import Any

import factdex
import factdex.dask
import numpy
from cpu_time import print_heading, print_row
from loopback import loopback_client
from timing import parse_flags

HERE = Path(__file__).resolve().parent
FILES = [f"{number}.pl" for number in range(8)]
FEATURES = {"load": "load the files", "values": "load values or a DataFrame", "update": "commit one fact",
            "look-up": "a look-up for every tenth fact, one by one", "batch": "the same as a batch",
            "scan": "read all facts", "join": "count a join", "aggregate": "sum by group",
            "recursion": "count a closure", "sets": "a set of a tenth of the facts",
            "terms": "a term index of those, and the look-ups"}
RULES = ":- table path/2. path(X, Y) :- edge(X, Y). path(X, Z) :- path(X, Y), edge(Y, Z)."

Work = Callable[[], int]
Outcome = tuple[float, int]


def make_data(facts: int, seed: int) -> None:
    random = numpy.random.default_rng(seed)
    names = [f"name_{number:x}" for number in random.integers(1 << 40, size=facts // 5)]
    for path in FILES:
        rows = zip(*(random.integers(bound, size=facts // len(FILES)).tolist() for bound in (len(names), 20, 10**6)))
        Path(path).write_text("".join(f"t({names[subject]}, p{kind}, {number}).\n" for subject, kind, number in rows))
    edges = random.integers(int(facts**0.5), size=(3 * int(facts**0.5), 2))
    factdex.load(*FILES, tables={"edge": edges}, text=RULES, to="facts.fdx", replace=True)
    shutil.copy("facts.fdx", "changed.fdx")


def asking(source: Any, subjects: list[str]) -> dict[str, Work]:
    """What a database and shards both can do."""
    return {"batch": lambda: len(source.batch("t(S, P, N)", S=subjects).to_pandas()),
            "scan": lambda: len(source.query("t(S, P, N)").to_pandas()),
            "join": lambda: source.query("t(S, p1, _), t(S, p2, _)").count()}


def in_python(client: Any) -> tuple[dict[str, Work], dict[str, Work]]:
    db = factdex.open("facts.fdx")
    frame = db.query("t(S, P, N)").to_pandas()
    subjects = frame.S[::10].tolist()
    facts = [factdex.Compound("t", *row) for row in frame[:len(subjects)].itertuples(index=False)]
    goals = [factdex.Compound("t", subject, factdex.Variable("P"), factdex.Variable("N")) for subject in subjects]

    def update() -> int:
        with factdex.update("changed.fdx") as writer:
            writer.add(facts[0])
        return 1

    def use_term_index() -> int:
        index = factdex.TermIndex()
        for fact in facts:
            index.insert(fact)
        return sum(1 for goal in goals for _ in index.find(goal))

    def load_shards() -> Any:
        return factdex.dask.load(client, *FILES, to="loaded", replace=True)

    plain: dict[str, Work] = {
        "load": lambda: factdex.load(*FILES, to="loaded.fdx", replace=True).predicates[0].clauses,
        "values": lambda: factdex.load(frame, name="t").predicates[0].clauses,
        "update": update,
        "look-up": lambda: sum(1 for subject in subjects for _ in db.query("t(S, P, N)", S=subject)),
        "aggregate": lambda: len(db.query("aggregate(sum(_N), _S^t(_S, P, _N), Sum)").to_pandas()),
        "recursion": lambda: db.query("path(_, _)").count(),
        "sets": lambda: len(factdex.ClauseSet(facts)),
        "terms": use_term_index, **asking(db, subjects)}
    return plain, {"load": lambda: sum(factdex.open(path).predicates[0].clauses for path in load_shards().paths),
                   **asking(factdex.dask.load(client, *FILES, to="shards", replace=True), subjects)}


def timed(work: Work | None, rounds: int, clock: Callable[[], float]) -> Outcome | None:
    if work is None:
        return None
    outcomes = []
    for _ in range(3):
        start = clock()
        results = [work() for _ in range(rounds)]
        outcomes.append(((clock() - start) / rounds, results[-1]))
    return min(outcomes)


def printed_by(*command: str | Path) -> Outcome | None:
    words = subprocess.run(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, check=True).stdout.split()
    return (float(words[0]), int(words[1])) if words else None


def cell(outcome: Outcome | None, in_c: Outcome) -> str:
    if outcome and outcome[1] != in_c[1]:
        sys.exit(f"one interface has the result {outcome[1]}, and C has {in_c[1]}")
    return f"{outcome[0] / in_c[0]:.1f}" if outcome else ""


def compare(features: list[str], facts: int, build: Path, client: Any) -> None:
    def cluster_clock() -> float:
        return float(sum(client.run(time.process_time).values())) + time.process_time()
    rounds = max(1, 20_000 // facts)
    plain, sharded = in_python(client)
    for feature in features:
        in_c = printed_by(build / "perf/perf_through_c", ".", str(rounds), feature)
        assert in_c
        in_prolog = printed_by("swipl", "-f", "none", "--no-packs", "-O", "-q",
                               "-p", f"library={HERE.parents[1]}/bindings/swipl/prolog",
                               "-p", f"foreign={build}/bindings/swipl",
                               "-g", f"ignore(main({rounds}, '{feature}'))", "-t", "halt", HERE / "through_prolog.pl")
        outcomes = [timed(plain[feature], rounds, time.process_time), in_prolog,
                    timed(sharded.get(feature), 1, cluster_clock)]
        print_row(FEATURES[feature], f"{facts:,}", f"{in_c[0] * 1e3:.3f} ms",
                  *(cell(outcome, in_c) for outcome in outcomes))


def main() -> None:
    options, build = parse_flags(__doc__, FEATURES), Path(os.environ["FACTDEX_BUILD"])
    subprocess.run(["cmake", "--build", build, "--target", "perf_through_c"], stdout=sys.stderr, check=True)
    print_heading("Work", "Facts", "In C", "Python, times that", "SWI-Prolog", "Dask")
    with loopback_client(len(os.sched_getaffinity(0)), options.work) as client:
        for facts in 1000, max(1000, int(1000 * options.scale) * 1000):
            folder = options.folder / f"interfaces-{facts}"
            folder.mkdir(parents=True, exist_ok=True)
            with chdir(folder):
                make_data(facts, options.seed)
                compare(options.jobs, facts, build, client)


if __name__ == "__main__":
    main()
