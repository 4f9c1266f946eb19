"""A changing bag of terms in memory, as a theorem prover keeps its clauses."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import count
from typing import Any

from . import _native
from ._requests import Match, match_number
from ._terms import Hit, Term


class TermIndex:
    """Terms, each with a value of yours. Changes and searches may be mixed freely. It is for one thread at a time."""

    def __init__(self) -> None:
        self._handle = _native.index_create()
        self._entries: _native.Entries = {}
        self._numbers = count()

    def __len__(self) -> int:
        return len(self._entries)

    def insert(self, term: Term, value: Any = None) -> None:
        _native.index_insert(self._handle, self._entries, next(self._numbers), term, value)

    def remove(self, term: Term, value: Any = None) -> None:
        """Removes the latest entry with this very term, names of variables included, and an equal value.

        Raises KeyError if there is none.
        """
        names = _native.variables(term)
        for number in reversed(_native.index_find(self._handle, self._entries, term, match_number("variants"))._keys()):
            _, own_value, own_names = self._entries[number]
            if own_names == names and (own_value is value or own_value == value):
                _native.index_remove(self._handle, self._entries, number, term)
                return
        raise KeyError((term, value))

    def find(self, query: Term, match: Match = "unifiable") -> Iterator[Hit]:
        """The entries that unify with `query`, or are its instances, generalizations or variants, oldest first.

        It leaves out those inserted after this call, and those removed before it comes to them.
        """
        return _native.index_find(self._handle, self._entries, query, match_number(match))
