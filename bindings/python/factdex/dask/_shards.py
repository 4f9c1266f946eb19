"""Sending each goal to the shards that can answer it."""

from __future__ import annotations

import os
import time
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import numpy

from .. import _database, _native
from .._answers import BatchSource, RowType, column_types, table_rows
from .._column_types import COMPOUNDS
from .._errors import Error, GoalError
from .._frames import Array, Fetched
from .._requests import Goal, Request
from .._terms import Compound, Term, Variable, to_text
from ._layout import Layout
from ._locality import NotLocalError, Placement, Program, refusal_of
from ._open_shards import OpenShards
from ._tasks import check_client, memory_for_task, run, with_reports

if TYPE_CHECKING:
    from distributed import Client

Result = TypeVar("Result")

# A task of this size outweighs the scheduler's millisecond, and is still small to send and to lose.
_GOALS_FOR_TASK = 1 << 15
_EVERY_SHARD, _ANY_SHARD = -1, -2
# Less than the least round trip through the scheduler. What the client can answer in this time needs no task.
_CLIENT_SECONDS = 0.002
_MOST_GOALS_FOR_CLIENT = 1 << 12
_MOST_CACHED_GOALS = 256
_ONLY_GOAL = numpy.zeros(1, "i8")

Work = Callable[[_database.Database, Request], Result]


class _Share(NamedTuple):
    """The goals that one task answers."""

    shard: int
    goals: Array


# ---- On the workers ----

_worker_shards = OpenShards()


def _answer(work: Work[Result], path: str, request: Request) -> Result:
    options, memory = request.options, memory_for_task() or 0
    options = options._replace(threads=options.threads or 1, memory=options.memory or memory)
    return work(_worker_shards.get(path, memory), request._replace(options=options))


def _packed_table(db: _database.Database, request: Request) -> bytes:
    return _native.table_pack(db._table(request)[1])


def _counts(db: _database.Database, request: Request) -> list[int]:
    return db._counts(request)


def _explanation(db: _database.Database, request: Request, format: str, run: bool) -> str:
    return db._explain(request, format, run)


# ---- On the client ----

def _part_of(request: Request, share: _Share) -> Request:
    if request.size is None:
        return request
    goals = share.goals.tolist()
    return request._replace(values=tuple(list(map(column.__getitem__, goals)) for column in request.values),
                            size=len(goals))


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
        self._paths = list(map(str, self.paths))
        self._open = OpenShards()
        self._placements: dict[object, Placement] = {}

    @property
    def paths(self) -> list[Path]:
        """The shards, each of which is an ordinary database."""
        return [self._layout.path(shard) for shard in range(self._layout.shards)]

    def _read(self, text: str) -> Term:
        return self._first._parse(text).term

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

    def _place(self, term: Term, request: Request) -> Placement:
        solves = not request.options.match
        # Python's == would take 1 for 1.0, and its repr can be the same for two values.
        key = to_text(term), tuple(_native.variables(term)), request.parameters, solves
        placement = self._placements.get(key)
        if placement is None:
            if len(self._placements) >= _MOST_CACHED_GOALS:
                self._placements = {}
            placement = self._placements[key] = self._program.place(term, request.parameters, solves)
        return placement

    def _owners(self, term: Term, request: Request, size: int) -> Array:
        placement = self._place(term, request)
        if placement.is_closed:
            return numpy.full(size, _ANY_SHARD)
        key = Variable() if placement.key is None else placement.key
        owners = numpy.frombuffer(
            _native.owners((key, request.parameters, None), request.values, size, self._layout.shards), "i4")
        if placement.refusal and _EVERY_SHARD in owners:
            error = refusal_of(placement.refusal)
            error.goal = None if request.size is None or placement.key is None else int(owners.argmin())
            raise error
        return owners

    def _owners_of_all(self, request: Request) -> Array:
        if request.size is None:
            return self._owners(request.term, request, 1)
        if request.parameters != ("Goal",) or request.term != Variable("Goal"):
            return self._owners(request.term, request, request.size)
        owners: list[int] = []
        alone = request._replace(parameters=(), values=())
        try:
            for goal in request.values[0]:
                owners.append(self._owners(goal, alone, 1)[0])
        except NotLocalError as error:
            error.goal = len(owners)
            raise
        return numpy.array(owners, "i4")

    def _shares(self, request: Request) -> list[_Share]:
        owners, count = self._owners_of_all(request), self._layout.shards
        if request.size is None:
            shards = range(count) if owners[0] == _EVERY_SHARD else [max(int(owners[0]), 0)]
            return [_Share(shard, _ONLY_GOAL) for shard in shards]
        owners = numpy.where(owners == _ANY_SHARD, numpy.arange(len(owners)) % count, owners)
        # NumPy sorts narrow integers by counting.
        order = owners.astype(numpy.min_scalar_type(-count)).argsort(kind="stable").astype("i8", copy=False)
        ends = numpy.bincount(owners - _EVERY_SHARD, minlength=count + 1).cumsum().tolist()
        shares = []
        for shard in range(count):
            goals = order[ends[shard]:ends[shard + 1]]
            if ends[0]:
                goals = numpy.sort(numpy.concatenate([order[:ends[0]], goals]))
            shares += [_Share(shard, goals[first:first + _GOALS_FOR_TASK])
                       for first in range(0, len(goals), _GOALS_FOR_TASK)]
        return shares

    def _try_on_client(self, work: Work[Result], shares: list[_Share], parts: list[Request]) -> list[Result]:
        """The results of as many shares as are done in time. A failure is left for a task to meet again."""
        results: list[Result] = []
        deadline = time.monotonic() + _CLIENT_SECONDS
        with suppress(Error, InterruptedError, MemoryError):
            for share, part in zip(shares, parts):
                if (seconds := deadline - time.monotonic()) <= 0:
                    break
                options = part.options._replace(threads=1, patience=seconds)
                results.append(work(self._open.get(self._paths[share.shard]), part._replace(options=options)))
        return results

    def _run(self, work: Work[Result], request: Request, is_lazy: bool = False) -> Iterator[tuple[Result, _Share]]:
        # Reports are dropped: a hint from one shard, such as that a column holds only text, may be false of the whole.
        shares = self._shares(request)
        parts = [_part_of(request, share) for share in shares]
        is_small = (request.size or 0) <= _MOST_GOALS_FOR_CLIENT
        ready = with_reports(lambda: self._try_on_client(work, shares, parts))[0] if is_small else []
        yield from zip(ready, shares)
        jobs = [partial(_answer, work, self._paths[share.shard], part) for share, part in zip(shares, parts)]
        with closing(run(self._client, "answer", jobs[len(ready):], announces=False, is_lazy=is_lazy)) as results:
            for share in shares[len(ready):]:
                try:
                    result = next(results)
                except Error as failure:
                    for error in {failure, *failure.errors}:
                        error.goal = None if error.goal is None else int(share.goals[error.goal])
                    raise
                yield result, share

    def _tables(self, request: Request) -> Iterator[Fetched]:
        """For one goal, the answers of each shard in turn, up to the limit."""
        wanted, width = request.options.limit, len(column_types(request))
        for packed, _ in self._run(_packed_table, request, is_lazy=True):
            fetched = _native.table_join([(packed, None)], width, 0, wanted)
            yield fetched
            if wanted and not (wanted := wanted - fetched[0]):
                return

    def _iterate(self, request: Request, row: RowType) -> Iterator[Any]:
        for fetched in self._tables(request) if request.size is None else [self._table(request)]:
            yield from table_rows(fetched, column_types(request), row)

    def _table(self, request: Request) -> Fetched:
        limit, is_batch = request.options.limit, request.size is not None
        parts: list[tuple[bytes, bytes | None]] = []
        row_count = 0
        for packed, share in self._run(_packed_table, request, is_lazy=bool(limit) and not is_batch):
            parts.append((packed, share.goals.tobytes() if is_batch else None))
            row_count += _native.packed_rows(packed)
            if not is_batch and 0 < limit <= row_count:
                break
        return _native.table_join(parts, len(column_types(request)), request.size or 0, limit)

    def _counts(self, request: Request) -> list[int]:
        found, limit = self._run(_counts, request), request.options.limit
        if request.size is None:
            totals = [sum(count for (count,), _ in found)]
        else:
            sums = numpy.zeros(request.size, "u8")
            for counts, share in found:
                sums[share.goals] += numpy.array(counts, "u8")
            totals = sums.tolist()
        return [min(total, limit) for total in totals] if limit else totals

    def _explain(self, request: Request, format: str, run: bool) -> str:
        return "".join(f"shard {share.shard} of {self._layout.shards}\n{text}"
                       for text, share in self._run(partial(_explanation, format=format, run=run), request))


def open(client: Client, folder: str | os.PathLike[str]) -> Shards:
    """Opens the shards that `load` made. The cluster may be of any size."""
    check_client(client)
    return Shards(client, Layout.read(Path(folder).absolute()))
