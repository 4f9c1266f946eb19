"""The columns of Python and of Dask."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import factdex
import factdex.dask
from tasks import Outcome, Task, timed

Operations = dict[str, Callable[[str], int]]


def keys_of(db: factdex.Database) -> list[Any]:
    return [row.Key for row in db.query("key(Key)")]


def asking(source: Any, keys: list[Any]) -> Operations:
    """What a database and shards both can do."""
    return {"batch": lambda _: len(source.batch("t(S, K, O)", S=keys).to_pandas()),
            "read": lambda goal: len(source.query(goal).to_pandas()),
            "count": lambda goal: source.query(goal).count()}


def clause_count(db: factdex.Database) -> int:
    return sum(predicate.clauses for predicate in db.predicates)


def in_python() -> Operations:
    db = factdex.open("facts.fdx")
    frame, keys = db.query("t(S, K, O)").to_pandas(), keys_of(db)
    facts = [factdex.Compound("t", *row) for row in db.query("t(S, K, O)", limit=len(keys))]
    goals = [factdex.Compound("t", key, factdex.Variable("K"), factdex.Variable("O")) for key in keys]

    def update(_: str) -> int:
        with factdex.update("changed.fdx") as writer:
            writer.add(facts[0])
        return 1

    def use_term_index(_: str) -> int:
        index = factdex.TermIndex()
        for fact in facts:
            index.insert(fact)
        return sum(1 for goal in goals for _ in index.find(goal))

    def set_of(path: str) -> factdex.ClauseSet:
        return factdex.ClauseSet(factdex.load(path))

    return {"values": lambda _: clause_count(factdex.load(frame, name="t")),
            "update": update,
            "look_up": lambda _: sum(1 for key in keys for _ in db.query("t(S, K, O)", S=key)),
            "difference": lambda _: len(set_of("parts/0.pl") - set_of("parts/1.pl")),
            "term_index": use_term_index, **asking(db, keys)}


def dump(form: str) -> int:
    factdex.open("loaded.fdx").dump("dumped", format=form)
    return os.path.getsize("dumped")


ON_FILES: Operations = {"load": lambda path: clause_count(factdex.load(path, to="loaded.fdx", replace=True)),
                        "dump": dump}


def in_dask(client: Any) -> Operations:
    def load(folder: str, to: str) -> Any:
        return factdex.dask.load(client, *sorted(Path(folder).glob("*.pl")), to=to, replace=True)

    return {"load": lambda folder: sum(clause_count(factdex.open(path)) for path in load(folder, "loaded").paths),
            **asking(load("parts", "shards"), keys_of(factdex.open("facts.fdx")))}


def outcome_of(operations: Operations, task: Task) -> Outcome | None:
    return timed(lambda: operations[task.operation](task.argument)) if task.operation in operations else None
