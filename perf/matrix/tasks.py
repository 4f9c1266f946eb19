"""The rows of the matrix, and the files that they work on. Every interface reads those from the current folder.

parts/       the facts t(Subject, Kind, Object), in eight files
facts.fdx    those, key/1 with every second subject, and the rules below
changed.fdx  a copy, to commit to
loaded.fdx   what the last `load` made, which `dump` writes to `dumped`
"""

import random
import shutil
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import factdex
from timing import best_call

PARTS = 8
RULES = """:- table reach/1.
reach(X) :- root(X).
reach(Y) :- reach(X), t(X, _, Y)."""

Triple = tuple[object, str, object]


class Task(NamedTuple):
    """`operation` names a function of each interface, which gets `argument` and gives a number that all must share."""

    name: str
    operation: str
    argument: str = ""
    sql: str = ""
    suits_shards: bool = False


class Outcome(NamedTuple):
    seconds: float
    result: int | None


def timed(work: Callable[[], int]) -> Outcome:
    return Outcome(*best_call(work))


def random_triples(count: int, seed: int) -> list[Triple]:
    chance = random.Random(seed)
    names = [f"name_{chance.getrandbits(40):x}" for _ in range(count // 5)]
    return [(chance.choice(names), f"p{chance.randrange(20)}", chance.choice(names)) for _ in range(count)]


def triples_of(path: Path) -> Iterator[Triple]:
    """Each fact's first argument, name and last argument, so that the keys and their skew are real."""
    db = factdex.load(path, skip_errors=True)
    for predicate in db.predicates:
        if predicate.arity > 1 and not predicate.has_rules:
            columns = [factdex.Variable(f"A{number}") for number in range(predicate.arity)]
            for row in db.query(factdex.Compound(predicate.name, *columns)):
                first, last = (cell if isinstance(cell, (str, int)) else factdex.to_text(cell)
                               for cell in (row[0], row[-1]))
                yield first, predicate.name, last


def tasks_on(triples: list[Triple]) -> list[Task]:
    """Writes the files too."""
    Path("parts").mkdir(exist_ok=True)
    for part in range(PARTS):
        factdex.load(triples[part::PARTS], name="t").dump(f"parts/{part}.pl")
    keys = [(key,) for key in dict.fromkeys(triple[0] for triple in triples)][::2]
    db = factdex.load("parts", tables={"key": keys, "root": keys[::1000]}, text=RULES, to="facts.fdx", replace=True)
    shutil.copy("facts.fdx", "changed.fdx")
    db.dump("keys.pl", "key/1")
    for name in "t/3", "root/1":
        db.dump(f"{name[:-2]}.csv", name, format="csv")
    kind = Counter(triple[1] for triple in triples).most_common(1)[0][0]
    return [
        Task("load eight files", "load", "parts", suits_shards=True),
        Task("load values", "values"),
        Task("commit a fact", "update"),
        Task("look-ups, one by one", "look_up"),
        Task("look-ups, as a batch", "batch", suits_shards=True),
        Task("read all facts", "read", "t(S, K, O)", suits_shards=True),
        Task("join", "count", f"t(S, {factdex.to_text(kind)}, _), t(S, _, _)",
             f"SELECT count(*) FROM t a JOIN t b USING (s) WHERE a.k = '{kind}'", suits_shards=True),
        Task("aggregate", "read", "aggregate(count, _K^_O^t(S, _K, _O), N)", "SELECT s, count(*) FROM t GROUP BY s"),
        Task("recursion", "count", "reach(_)",
             "WITH RECURSIVE r(s) AS (FROM root UNION SELECT o FROM r JOIN t USING (s)) SELECT count(*) FROM r"),
        Task("difference of sets", "difference"),
        Task("term index", "term_index"),
        Task("factor", "factor")]
