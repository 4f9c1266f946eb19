"""Databases: opening them, describing them and running what they are asked."""

from __future__ import annotations

import errno
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache, cached_property, partial
from typing import TYPE_CHECKING, Any, NoReturn

from . import _native
from ._answers import Answers, BatchSource, RowType, column_types, row_form, table_rows
from ._column_types import StoredColumn, stored_column
from ._errors import Error
from ._files import Path, replacing
from ._frames import Fetched
from ._origins import Indicator, Tracer
from ._reports import Profile, profile_of
from ._requests import Goal, Options, Request, match_number, options_of
from ._statements import statement_of
from ._terms import Compound, Term, Variable, to_text

if TYPE_CHECKING:
    from ._writer import Reject, Writer

_GOALS_AHEAD = 1 << 14
_MOST_TRACED_CLAUSES = 256
_MOST_CACHED_GOALS = 256


@dataclass(frozen=True)
class Predicate:
    name: str
    arity: int
    clauses: int
    has_rules: bool
    is_tabled: bool
    columns: tuple[str | None, ...]  # the names from a table's header


def most_general(name: str, arity: int) -> str | Compound:
    """A goal that any clause of the predicate answers."""
    return Compound(name, *[Variable()] * arity) if arity else f"({to_text(name)})"


def require_handle(handle: object, advice: str) -> None:
    if type(handle).__name__ != "PyCapsule":
        raise TypeError(advice)


def _clauses_to_trace(handle: _native.Database, predicates: Mapping[Indicator, Predicate],
                      indicator: Indicator) -> list[Term] | None:
    predicate = predicates[indicator]
    if not predicate.has_rules or predicate.clauses > _MOST_TRACED_CLAUSES:
        return None
    try:
        cursor = _native.prepare(handle, (most_general(*indicator), (), None), (), Options(match_number("instances")))
        return list(_native.iterate(cursor, row_form(None, None, may_read_ahead=True)))
    except Error:
        # Running the goal will raise it, if the goal gets there.
        return None


class Database(_native.Asker, BatchSource):
    """A snapshot that never changes, which threads may share. `open`, `load` and `Writer.commit` give one."""

    def __init__(self, handle: _native.Database) -> None:
        require_handle(handle, "a Database comes from factdex.open, factdex.load or Writer.commit")
        self._open_handle: _native.Database | None = handle
        self._goals: dict[str, Goal] = {}
        self._asked: set[_native.GoalKey | None] = set()  # only a goal that comes again is worth a statement

    @cached_property
    def predicates(self) -> tuple[Predicate, ...]:
        """In load order."""
        return tuple(Predicate(*row[:5], tuple(column[0] for column in row[5])) for row in self._rows)

    def extend(self, *, skip_errors: bool = False, strict: bool = False, rejects: list[Reject] | None = None,
               threads: int | None = None, memory: int | None = None) -> Writer:
        """Starts changes that live in memory only. Neither this database nor its file changes."""
        from ._writer import Writer, writer_options
        options = writer_options(threads, memory, skip_errors=skip_errors, strict=strict, rejects=rejects)
        return Writer(_native.begin(self._handle, False, options), lambda: self)

    def with_rules(self, text: str) -> Database:
        """This database with more clauses, given as Prolog text. They live in memory, and the facts are not copied."""
        writer = self.extend()
        writer.add(text=text, format="prolog")
        return writer.commit()

    def derive(self, *predicates: str, to: Path | None = None, replace: bool = False, timeout: float | None = None,
               threads: int | None = None, memory: int | None = None) -> Database:
        """Solves each "name/arity", and makes a database of the distinct answers, sorted, in `to` or in memory."""
        from ._writer import create
        if to is not None:
            self._require_unread(to)
        options = options_of("unifiable", "auto", None, False, threads, memory, None, timeout)
        writer = create(to, replace=replace, threads=threads, memory=memory)
        with writer._change():
            _native.derive(self._handle, list(predicates), options, writer._handle)
            for name, arity in map(self._indicator, predicates):
                goal: Term = Compound(name, *(Variable(f"V{at}") for at in range(arity))) if arity else name
                origins = self._tracer.origins(goal)
                writer._tables.annotate(name, [origins.get(f"V{at}", StoredColumn()).type for at in range(arity)])
        return writer.commit()

    def dump(self, path: Path, predicate: str | None = None, *, format: str = "prolog") -> None:
        """Writes all clauses, or those of one "name/arity", to a text file, which it replaces, or to a pipe."""
        self._require_unread(path)
        with replacing(path) as file:
            _native.dump(self._handle, file.fileno(), predicate, format)

    def check(self) -> None:
        """Verifies every checksum and structure, or raises DamagedError."""
        _native.check(self._handle)

    def close(self) -> None:
        """Unmaps the file, once the iterators that have started are done."""
        self._open_handle = None
        self._forget()
        self._goals = {}
        vars(self).pop("_tracer", None)

    def __reduce__(self) -> NoReturn:
        raise TypeError("a Database cannot be copied or pickled: threads may share it, and a process can open its file")

    def __enter__(self) -> Database:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    @property
    def _handle(self) -> _native.Database:
        handle = self._open_handle
        if handle is None:
            raise ValueError("the database is closed")
        return handle

    def _require_unread(self, path: Path) -> None:
        if _native.was_read(self._handle, os.fsencode(path)):
            raise FileExistsError(errno.EEXIST, "the output would replace a file that this database came from", path)

    def _indicator(self, predicate: str) -> Indicator:
        """For one that the engine has taken."""
        name, _, arity = predicate.rpartition("/")
        return str(self._read(name)) if name.startswith("'") and name.endswith("'") else name, int(arity)

    @cached_property
    def _rows(self) -> list[_native.PredicateRow]:
        rows: list[_native.PredicateRow] = []
        while row := _native.predicate(self._handle, len(rows)):
            rows.append(row)
        return rows

    @cached_property
    def _columns(self) -> dict[Indicator, tuple[StoredColumn, ...]]:
        return {(row[0], row[1]): tuple(stored_column(*column) for column in row[5]) for row in self._rows}

    @cached_property
    def _tracer(self) -> Tracer:
        predicates = {(found.name, found.arity): found for found in self.predicates}
        return Tracer(self._columns, partial(_clauses_to_trace, self._handle, predicates))

    @cached_property
    def _plain_facts(self) -> frozenset[tuple[str, int]]:
        return frozenset((found.name, found.arity) for found in self.predicates
                         if not found.has_rules and not found.is_tabled)

    def _is_look_up(self, request: Request) -> bool:
        term = request.term
        return request.options.match != 0 or (isinstance(term, Compound) and isinstance(term.name, str)
                                              and (term.name, len(term.args)) in self._plain_facts)

    def _read(self, text: str) -> Term:
        return _native.parse(self._handle, text)

    def _parse(self, text: str) -> Goal:
        goal = self._goals.get(text)
        if goal is None:
            if len(self._goals) >= _MOST_CACHED_GOALS:
                self._goals = {}
            goal = self._goals[text] = super()._parse(text)
        return goal

    def _traced(self, goal: Goal) -> Goal:
        return goal._replace(origins=self._tracer.origins(goal.term)) if goal.variables else goal

    def _ask_anew(self, key: _native.GoalKey | None, arguments: tuple[Any, ...], names: tuple[str, ...]) -> Answers:
        """What `query` does with a call that fits none of its statements. `names` are those of the last arguments."""
        count = len(arguments) - len(names)
        keywords = dict(zip(names, arguments[count:]))
        answers = BatchSource.query(self, *arguments[:count], **keywords)
        if key is None or key not in self._asked:
            if len(self._asked) >= _MOST_CACHED_GOALS:
                self._asked = set()
            self._asked.add(key)
        elif statement := statement_of(key, self._goal(arguments[0]), keywords, answers,
                                       self._is_look_up(answers._request)):
            self._remember(statement)
            # Another thread may have closed the database meanwhile.
            if self._open_handle is None:
                self._forget()
        return answers

    def _prepare(self, request: Request) -> _native.Cursor:
        return _native.prepare(self._handle, request.goal, request.values, request.options)

    def _iterate(self, request: Request, row: RowType) -> Iterator[Any]:
        if request.size is None:
            return _native.iterate(self._prepare(request), row_form(row, request.types, self._is_look_up(request)))
        return _batch_rows(self._handle, request, request.size, row)

    def _table(self, request: Request) -> Fetched:
        if request.size is None:
            return _native.fetch(self._prepare(request))
        return _native.batch_answers(self._handle, request.goal, request.values, request.options, 0, request.size)

    def _counts(self, request: Request) -> list[int]:
        if request.size is None:
            return [_native.count(self._prepare(request))]
        return _native.batch_counts(self._handle, request.goal, request.values, request.options, 0, request.size)

    def _explain(self, request: Request, format: str, run: bool) -> str:
        return _native.explain(self._prepare(request), format, run)

    def _why(self, request: Request, format: str) -> str:
        return _native.why(self._prepare(request), format)

    def _profile(self, request: Request) -> Profile:
        options = request.options
        return profile_of(lambda handle: self._counts(request._replace(options=options._replace(profile=handle))))


def _batch_rows(handle: _native.Database, request: Request, size: int, row: RowType) -> Iterator[Any]:
    for first in range(0, size, _GOALS_AHEAD):
        end = min(first + _GOALS_AHEAD, size)
        fetched = _native.batch_answers(handle, request.goal, request.values, request.options, first, end)
        yield from table_rows(fetched, column_types(request), row)


def open(path: Path) -> Database:
    """Maps a database file. It costs the same whatever the file's size."""
    return Database(_native.open(os.fsencode(path)))


@cache
def empty_database() -> Database:
    """It lends the standard operators to what has none of its own."""
    return Database(_native.commit(_native.begin(None, False, (1, 0, False, False, True, False, None))))


def parse(text: str) -> Term:
    """Reads one Prolog term, with the standard operators. The full stop is optional."""
    return _native.parse(empty_database()._handle, text)
