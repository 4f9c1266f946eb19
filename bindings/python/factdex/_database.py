"""Databases: opening them, describing them and running what they are asked."""

from __future__ import annotations

import builtins
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache, partial
from itertools import count
from typing import TYPE_CHECKING, NoReturn, TypeAlias

from . import _native
from ._answers import ALL_ROWS, Arrays, BatchSource, Lists, cursor_lists, table_arrays
from ._requests import Goal, Request, goal_of
from ._terms import Compound, Term, Variable, to_text

if TYPE_CHECKING:
    from ._writer import Writer

Path: TypeAlias = "str | os.PathLike[str]"

_GOALS_AHEAD = 1 << 14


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


@contextmanager
def _replacing(path: Path) -> Iterator[int]:
    """A descriptor to write to. A file takes its name only when whole, so a failure loses nothing."""
    if os.path.exists(path) and not os.path.isfile(path):
        with builtins.open(path, "wb") as stream:
            yield stream.fileno()
        return
    target = os.path.realpath(path)
    partial_path = f"{target}.{os.urandom(4).hex()}.partial"
    with builtins.open(partial_path, "xb") as file:
        try:
            if os.path.exists(target):
                os.fchmod(file.fileno(), os.stat(target).st_mode & 0o777)
            yield file.fileno()
            os.replace(partial_path, target)
        except BaseException:
            os.unlink(partial_path)
            raise


def _parse_goal(handle: _native.Database, text: str) -> Goal:
    return goal_of(_native.parse(handle, text))


class Database(BatchSource):
    """A snapshot that never changes, which threads may share. `open`, `load` and `Writer.commit` give one."""

    def __init__(self, handle: _native.Database) -> None:
        require_handle(handle, "a Database comes from factdex.open, factdex.load or Writer.commit")
        self._open_handle: _native.Database | None = handle
        self._parse_cached = lru_cache(maxsize=256)(partial(_parse_goal, handle))

    @cached_property
    def predicates(self) -> tuple[Predicate, ...]:
        """In load order."""
        return tuple(Predicate(*row[:5], tuple(name for name, _ in row[5])) for row in self._describe())

    def extend(self, *, skip_errors: bool = False, threads: int | None = None, memory: int | None = None) -> Writer:
        """Starts changes that live in memory only. Neither this database nor its file changes."""
        from ._writer import Writer, writer_options
        return Writer(_native.begin(self._handle, False, writer_options(threads, memory, skip_errors=skip_errors)),
                      lambda: self)

    def dump(self, path: Path, predicate: str | None = None, *, format: str = "prolog") -> None:
        """Writes all clauses, or those of one "name/arity", to a text file, which it replaces, or to a pipe."""
        with _replacing(path) as descriptor:
            _native.dump(self._handle, descriptor, predicate, format)

    def check(self) -> None:
        """Verifies every checksum and structure, or raises DamagedError."""
        _native.check(self._handle)

    def close(self) -> None:
        """Unmaps the file, once the iterators that have started are done."""
        self._open_handle = None
        self._parse_cached = lru_cache(maxsize=0)(lambda text: _parse_goal(self._handle, text))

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

    def _describe(self) -> Iterator[_native.PredicateRow]:
        for number in count():
            row = _native.predicate(self._handle, number)
            if row is None:
                return
            yield row

    @cached_property
    def _plain_facts(self) -> frozenset[tuple[str, int]]:
        return frozenset((found.name, found.arity) for found in self.predicates
                         if not found.has_rules and not found.is_tabled)

    def _is_look_up(self, request: Request) -> bool:
        term = request.term
        return request.options.match != 0 or (isinstance(term, Compound) and isinstance(term.name, str)
                                              and (term.name, len(term.args)) in self._plain_facts)

    def _parse(self, text: str) -> Goal:
        return self._parse_cached(text)

    def _prepare(self, request: Request) -> _native.Cursor:
        return _native.prepare(self._handle, request.goal, request.values, request.options)

    def _lists(self, request: Request) -> Iterator[Lists]:
        if request.size is None:
            return cursor_lists(self._prepare(request), self._is_look_up(request))
        return _batch_lists(self._handle, request, request.size)

    def _arrays(self, request: Request, widens: bool = True) -> Arrays:
        if request.size is None:
            return table_arrays(_native.fetch(self._prepare(request), ALL_ROWS), widens)
        fetched = _native.batch_answers(self._handle, request.goal, request.values, request.options, 0, request.size)
        return table_arrays(fetched, widens)

    def _counts(self, request: Request) -> list[int]:
        if request.size is None:
            return [_native.count(self._prepare(request))]
        return _native.batch_counts(self._handle, request.goal, request.values, request.options, 0, request.size)

    def _explain(self, request: Request) -> str:
        return _native.explain(self._prepare(request))


def _batch_lists(handle: _native.Database, request: Request, size: int) -> Iterator[Lists]:
    for first in range(0, size, _GOALS_AHEAD):
        end = min(first + _GOALS_AHEAD, size)
        rows, table = _native.batch_answers(handle, request.goal, request.values, request.options, first, end)
        yield rows, _native.table_lists(table)


def open(path: Path) -> Database:
    """Maps a database file. It costs the same whatever the file's size."""
    return Database(_native.open(os.fsencode(path)))


@cache
def empty_database() -> Database:
    """It lends the standard operators to what has none of its own."""
    return Database(_native.commit(_native.begin(None, False, (1, 0, False, False, True))))


def parse(text: str) -> Term:
    """Reads one Prolog term, with the standard operators. The full stop is optional."""
    return _native.parse(empty_database()._handle, text)
