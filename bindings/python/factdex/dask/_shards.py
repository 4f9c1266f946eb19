"""Sending each goal to the shards that can answer it."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import numpy

from .. import _database, _native
from .._answers import BatchSource, RowType, column_types, table_rows
from .._column_types import COMPOUNDS
from .._errors import Error, GoalError
from .._frames import Fetched, table_arrays
from .._requests import Goal, Request
from .._terms import Compound, Term, Variable
from ._layout import Layout
from ._locality import NotLocalError, Program, refusal_of
from ._merging import Arrays, concatenated, in_goal_order
from ._tasks import check_client, memory_for_task, run

if TYPE_CHECKING:
    from distributed import Client

Result = TypeVar("Result")

# A task of this size outweighs the scheduler's millisecond, and is still small to send and to lose.
_GOALS_FOR_TASK = 1 << 15
_EVERY_SHARD, _ANY_SHARD = -1, -2


class _Share(NamedTuple):
    """The goals that one task answers."""

    shard: int
    goals: list[int]


# ---- On the workers ----

def _answer(work: Callable[[_database.Database, Request], Result], path: Path, request: Request,
            goals: list[int]) -> Result:
    options = request.options
    options = options._replace(threads=options.threads or 1, memory=options.memory or memory_for_task() or 0)
    try:
        return work(_database.open(path), request._replace(options=options))
    except Error as failure:
        for error in (failure, *failure.errors):
            error.goal = None if error.goal is None else goals[error.goal]
        raise


def _exact_arrays(db: _database.Database, request: Request) -> Arrays:
    fetched = db._table(request)
    return fetched[0], table_arrays(fetched, column_types(request), is_exact=True)


def _counts(db: _database.Database, request: Request) -> list[int]:
    return db._counts(request)


def _explanation(db: _database.Database, request: Request, format: str, run: bool) -> str:
    return db._explain(request, format, run)


# ---- On the client ----

class Shards(BatchSource):
    """Has `query` and `batch`, as a Database does. The answers to a goal come shard by shard, each in clause order.

    A goal that would need facts from several shards at once raises NotLocalError.
    """

    def __init__(self, client: Client, layout: Layout) -> None:
        self._client = client
        self._layout = layout
        # Every shard has all of the operators and rules.
        self._first = _database.open(layout.path(0))
        self._program = Program(self._first, layout.keys)

    @property
    def paths(self) -> list[Path]:
        """The shards, each of which is an ordinary database."""
        return [self._layout.path(shard) for shard in range(self._layout.shards)]

    def _read(self, text: str) -> Term:
        return self._first._read(text)

    def _traced(self, goal: Goal) -> Goal:
        columns, pending = self._first._columns, [goal.term]
        while pending:
            term = pending.pop()
            if not isinstance(term, Compound):
                continue
            pending += term.args
            stored = columns.get(("rdf", len(term.args))) if term.name == "rdf" else None
            if (stored and len(stored) > 2 and not stored[1].kinds & COMPOUNDS
                    and any(isinstance(argument, Compound) and argument.name == ":" for argument in term.args)):
                raise GoalError("shards do not keep the prefixes of RDF files, so write each IRI in full")
        return goal

    def _owners(self, term: Term, request: Request, size: int) -> list[int]:
        placement = self._program.place(term, request.parameters, not request.options.match)
        if placement.is_closed:
            return [_ANY_SHARD] * size
        key = Variable() if placement.key is None else placement.key
        owners = _native.owners((key, request.parameters, None), request.values, size, self._layout.shards)
        if placement.refusal and _EVERY_SHARD in owners:
            error = refusal_of(placement.refusal)
            error.goal = None if request.size is None or placement.key is None else owners.index(_EVERY_SHARD)
            raise error
        return owners

    def _owners_of_all(self, request: Request) -> list[int]:
        if request.size is None:
            return self._owners(request.term, request, 1)
        if request.parameters != ("Goal",) or request.term != Variable("Goal"):
            return self._owners(request.term, request, request.size)
        owners: list[int] = []
        try:
            for goal in request.values[0]:
                owners += self._owners(goal, request._replace(parameters=(), values=()), 1)
        except NotLocalError as error:
            error.goal = len(owners)
            raise
        return owners

    def _shares(self, request: Request) -> list[_Share]:
        by_shard: list[list[int]] = [[] for _ in range(self._layout.shards)]
        for goal, owner in enumerate(self._owners_of_all(request)):
            if owner == _EVERY_SHARD:
                for goals in by_shard:
                    goals.append(goal)
            else:
                by_shard[goal % len(by_shard) if owner == _ANY_SHARD else owner].append(goal)
        return [_Share(shard, goals[first:first + _GOALS_FOR_TASK])
                for shard, goals in enumerate(by_shard) for first in range(0, len(goals), _GOALS_FOR_TASK)]

    def _run(self, work: Callable[[_database.Database, Request], Result],
             request: Request) -> Iterator[tuple[Result, _Share]]:
        shares = self._shares(request)
        jobs: list[Callable[[], Result]] = []
        for shard, goals in shares:
            part = request._replace(values=tuple([column[goal] for goal in goals] for column in request.values),
                                    size=None if request.size is None else len(goals))
            jobs.append(partial(_answer, work, self._layout.path(shard), part, goals))
        # A hint from one shard, such as that a column holds only text, may be false of the whole.
        return zip(run(self._client, "answer", jobs, announces=False), shares)

    def _parts(self, request: Request) -> Iterator[Arrays]:
        """For one goal, the answers of each shard in turn, up to the limit."""
        wanted = request.options.limit or float("inf")
        for (count, arrays), _ in self._run(_exact_arrays, request):
            count = int(min(count, wanted))
            yield count, [array[:count] for array in arrays]
            wanted -= count
            if wanted == 0:
                return

    def _merged(self, request: Request) -> Arrays:
        width = 1 if request.columns is None else len(request.columns)
        if request.size is None:
            return concatenated(list(self._parts(request)), width)
        parts = [(count, [numpy.array(share.goals)[arrays[0]], *arrays[1:]])
                 for (count, arrays), share in self._run(_exact_arrays, request) if count]
        return in_goal_order(concatenated(parts, 1 + width), request.options.limit)

    def _iterate(self, request: Request, row: RowType) -> Iterator[Any]:
        for count, arrays in self._parts(request) if request.size is None else [self._merged(request)]:
            table = _native.table_of(count, [array.tolist() for array in arrays])
            yield from table_rows((count, table), column_types(request), row)

    def _table(self, request: Request) -> Fetched:
        count, arrays = self._merged(request)
        return count, _native.table_of(count, [array.tolist() for array in arrays])

    def _counts(self, request: Request) -> list[int]:
        totals = [0] * (1 if request.size is None else request.size)
        for counts, share in self._run(_counts, request):
            for goal, count in zip(share.goals, counts):
                totals[goal] += count
        limit = request.options.limit
        return [min(total, limit) for total in totals] if limit else totals

    def _explain(self, request: Request, format: str, run: bool) -> str:
        return "".join(f"shard {share.shard} of {self._layout.shards}\n{text}"
                       for text, share in self._run(partial(_explanation, format=format, run=run), request))


def open(client: Client, folder: str | os.PathLike[str]) -> Shards:
    """Opens the shards that `load` made. The cluster may be of any size."""
    check_client(client)
    return Shards(client, Layout.read(Path(folder).absolute()))
