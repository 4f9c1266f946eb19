"""Sets of clauses as immutable values."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Set
from itertools import islice
from typing import Any

from . import _native
from ._answers import RowType, Source, row_form
from ._database import Database, empty_database
from ._frames import Fetched
from ._requests import Goal, Options, Request, chunks, instance_of
from ._terms import Compound, Term, Variable

_INSERT, _ERASE, _RETRACT = range(3)
_UNION, _INTERSECTION, _DIFFERENCE, _SYMMETRIC_DIFFERENCE = range(4)
_EQUAL, _SUBSET, _DISJOINT = range(3)
_SHOWN_ELEMENTS = 6

# All sets descend from this one, so equal sets have one address.
_EMPTY = _native.set_create()


def _handle_of(terms: Iterable[Term] | Database) -> _native.ClauseSet:
    if isinstance(terms, ClauseSet):
        return terms._handle
    if isinstance(terms, Database):
        return _native.set_load(_EMPTY, terms._handle)
    if isinstance(terms, str):
        raise TypeError("a ClauseSet takes an iterable of terms or a Database; for text, use factdex.load")
    handle = _EMPTY
    for chunk in chunks(terms):
        handle = _native.set_update(handle, _INSERT, chunk)
    return handle


class ClauseSet(Source):
    """Like a frozenset of terms, in which variants are one element, and whose facts and rules can be queried.

    A new set shares what it has in common with the old, and comparing two for equality costs nothing.
    """

    __slots__ = ("_handle", "_size", "_address")
    _handle: _native.ClauseSet
    _size: int
    _address: int

    def __new__(cls, terms: Iterable[Term] | Database = ()) -> ClauseSet:
        return cls._of(_handle_of(terms))

    @classmethod
    def _of(cls, handle: _native.ClauseSet) -> ClauseSet:
        made = object.__new__(cls)
        made._handle = handle
        made._size, made._address = _native.set_describe(handle)
        return made

    def __len__(self) -> int:
        return self._size

    def __contains__(self, term: Term) -> bool:
        return _native.set_contains(self._handle, term)

    def __iter__(self) -> Iterator[Term]:
        """In the standard order of terms."""
        cursor = _native.set_prepare(self._handle, False, (Variable(), (), None), (), Options())
        return _native.iterate(cursor, row_form(None, None, may_read_ahead=True))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, ClauseSet):
            return NotImplemented
        return self._address == other._address

    def __hash__(self) -> int:
        return self._address >> 4

    def __reduce__(self) -> tuple[type, tuple[list[Term]]]:
        return type(self), (list(self),)

    def __repr__(self) -> str:
        shown = [*map(repr, islice(self, _SHOWN_ELEMENTS)), *["..."] * (len(self) > _SHOWN_ELEMENTS)]
        return f"ClauseSet([{', '.join(shown)}])"

    def __or__(self, other: ClauseSet | Set[Any]) -> ClauseSet:
        return self._combine(_UNION, other)

    def __and__(self, other: ClauseSet | Set[Any]) -> ClauseSet:
        return self._combine(_INTERSECTION, other)

    def __sub__(self, other: ClauseSet | Set[Any]) -> ClauseSet:
        return self._combine(_DIFFERENCE, other)

    def __xor__(self, other: ClauseSet | Set[Any]) -> ClauseSet:
        return self._combine(_SYMMETRIC_DIFFERENCE, other)

    def __le__(self, other: ClauseSet) -> bool:
        if not isinstance(other, ClauseSet):
            return NotImplemented
        return _native.set_compare(_SUBSET, self._handle, other._handle)

    def __lt__(self, other: ClauseSet) -> bool:
        if not isinstance(other, ClauseSet):
            return NotImplemented
        return len(self) < len(other) and self <= other

    def isdisjoint(self, other: Iterable[Term]) -> bool:
        return _native.set_compare(_DISJOINT, self._handle, _handle_of(other))

    def retract(self, head: str | Compound, **parameters: Term) -> ClauseSet:
        """The set without the elements whose head unifies with `head`. Parameters are as in `query`."""
        return self._of(_native.set_update(self._handle, _RETRACT, [instance_of(self._goal(head), parameters)]))

    def _combine(self, operation: int, other: ClauseSet | Set[Any]) -> ClauseSet:
        if not isinstance(other, (ClauseSet, Set)):
            return NotImplemented
        return self._of(_native.set_combine(operation, self._handle, _handle_of(other)))

    def _read(self, text: str) -> Term:
        return empty_database()._read(text)

    def _parse(self, text: str) -> Goal:
        return empty_database()._parse(text)

    def _prepare(self, request: Request) -> _native.Cursor:
        return _native.set_prepare(self._handle, not request.options.match, request.goal, request.values,
                                   request.options)

    def _iterate(self, request: Request, row: RowType) -> Iterator[Any]:
        return _native.iterate(self._prepare(request), row_form(row, None, may_read_ahead=bool(request.options.match)))

    def _table(self, request: Request) -> Fetched:
        return _native.fetch(self._prepare(request))

    def _counts(self, request: Request) -> list[int]:
        return [_native.count(self._prepare(request))]

    def _explain(self, request: Request, format: str, run: bool) -> str:
        return _native.explain(self._prepare(request), format, run)
