"""A changing bag of terms in memory, as a theorem prover keeps its clauses."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count
from typing import Any, NamedTuple

from . import _native
from ._requests import MATCHES, Match, match_number
from ._terms import Term


@dataclass(frozen=True, slots=True)
class Hit:
    """A stored term with its value, and what the match binds the named variables of each side to."""

    term: Term
    value: Any
    query_bindings: dict[str, Term]
    stored_bindings: dict[str, Term]


class _Entry(NamedTuple):
    term: Term
    value: Any
    names: list[str]


def _names(term: Term) -> list[str]:
    """The names of the term's variables, by their numbers."""
    numbers, total = _native.variables(term)
    names = ["_"] * total
    for name, number in numbers.items():
        names[number] = name
    return names


def _named(bindings: list[tuple[int, Term]], names: list[str]) -> dict[str, Term]:
    return {names[number]: value for number, value in bindings if names[number] != "_"}


class TermIndex:
    """Terms, each with a value of yours. Changes and searches may be mixed freely. It is for one thread at a time."""

    def __init__(self) -> None:
        self._handle = _native.index_create()
        self._entries: dict[int, _Entry] = {}
        self._numbers = count()

    def __len__(self) -> int:
        return len(self._entries)

    def insert(self, term: Term, value: Any = None) -> None:
        number = next(self._numbers)
        # A copy, so that the entry stays true if the caller's lists change.
        entry = _Entry(_native.copy(term, names := _names(term)), value, names)
        self._entries[number] = entry
        try:
            _native.index_change(self._handle, entry.term, number, True)
        except Exception:
            del self._entries[number]
            raise

    def remove(self, term: Term, value: Any = None) -> None:
        """Removes the latest entry with this very term, names of variables included, and an equal value.

        Raises KeyError if there is none.
        """
        names = _names(term)
        search = _native.index_find(self._handle, term, MATCHES.index("variants"))
        for number, _, _ in reversed(list(iter(lambda: _native.index_next(search, self._names_of, None), None))):
            entry = self._entries[number]
            if entry.names == names and (entry.value is value or entry.value == value):
                _native.index_change(self._handle, term, number, False)
                del self._entries[number]
                return
        raise KeyError((term, value))

    def find(self, query: Term, match: Match = "unifiable") -> Iterator[Hit]:
        """The entries that unify with `query`, or are its instances, generalizations or variants, oldest first.

        It leaves out those inserted after this call, and those removed before it comes to them.
        """
        return self._hits(_native.index_find(self._handle, query, match_number(match)), _names(query), match)

    def _names_of(self, number: int) -> list[str]:
        return self._entries[number].names

    def _hits(self, search: _native.TermSearch, names: list[str], match: Match) -> Iterator[Hit]:
        while found := _native.index_next(search, self._names_of, None if match == "unifiable" else names):
            entry = self._entries[found[0]]
            yield Hit(entry.term, entry.value, _named(found[1], names), _named(found[2], entry.names))
