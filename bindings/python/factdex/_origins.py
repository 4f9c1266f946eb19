"""Finds the stored column from which each variable of a goal takes its values, also through rules and aggregates.

It only has to be a good guess: a value is converted to a column's type only if it is one of that type's own terms.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import TypeAlias

from ._column_types import ColumnType, StoredColumn
from ._terms import Compound, Term, Variable

Indicator: TypeAlias = tuple[str, int]
Origins: TypeAlias = dict[str, StoredColumn]
# For each argument; None where nothing is known yet, as within a recursion.
Arguments: TypeAlias = tuple[StoredColumn | None, ...]

# Rules and disjunctions are followed no deeper, which bounds the recursion.
_MOST_DEPTH = 24
_UNKNOWN = StoredColumn()


class Tracer:
    def __init__(self, columns: Mapping[Indicator, tuple[StoredColumn, ...]],
                 clauses_of: Callable[[Indicator], list[Term] | None]) -> None:
        """`clauses_of` gives None for a predicate that is to be taken as facts."""
        self._columns = columns
        self._clauses_of = clauses_of
        self._traced: dict[Indicator, Arguments] = {}

    def origins(self, goal: Term) -> Origins:
        return {name: column for name, column in self._trace(goal, (), {}, 0).items() if column and column != _UNKNOWN}

    def _trace(self, goal: Term, callers: tuple[Indicator, ...], seen: dict[Indicator, Arguments],
               depth: int) -> dict[str, StoredColumn | None]:
        found: dict[str, StoredColumn | None] = {}
        pending, built_ins = [goal], []
        while pending:
            term = pending.pop()
            if not isinstance(term, Compound) or not isinstance(term.name, str) or depth > _MOST_DEPTH:
                continue
            indicator = term.name, len(term.args)
            if indicator in self._columns:
                for argument, column in zip(term.args, self._arguments(indicator, callers, seen, depth)):
                    _note(found, argument, column)
            elif indicator == (";", 2):
                left, right = (self._trace(branch, callers, seen, depth + 1) for branch in term.args)
                for name in {**left, **right}:
                    _note(found, Variable(name), _merged(left.get(name, _UNKNOWN), right.get(name, _UNKNOWN)))
            else:
                built_ins.append(term)
                pending += reversed(term.args)
        for term in built_ins:
            _follow(found, term)
        return found

    def _arguments(self, indicator: Indicator, callers: tuple[Indicator, ...], seen: dict[Indicator, Arguments],
                   depth: int) -> Arguments:
        if indicator in callers:
            return (None,) * indicator[1]
        # What is found inside a recursion lacks the callers' part, so it serves this goal alone.
        known = self._traced.get(indicator) or seen.get(indicator)
        if known is None:
            clauses = self._clauses_of(indicator)
            known = self._columns[indicator] if clauses is None else self._of_clauses(
                clauses, (*callers, indicator), seen, depth + 1)
            (seen if callers else self._traced)[indicator] = known
        return known

    def _of_clauses(self, clauses: list[Term], callers: tuple[Indicator, ...], seen: dict[Indicator, Arguments],
                    depth: int) -> Arguments:
        stored = self._columns[callers[-1]]
        arguments: Arguments = (None,) * len(stored)
        for clause in clauses:
            own: Arguments = stored
            if isinstance(clause, Compound) and clause.name == ":-" and isinstance(clause.args[0], Compound):
                body = self._trace(clause.args[1], callers, seen, depth)
                own = tuple(body.get(argument.name, _UNKNOWN) if isinstance(argument, Variable) else _UNKNOWN
                            for argument in clause.args[0].args)
            arguments = tuple(map(_merged, arguments, own))
        return arguments


def _merged(one: StoredColumn | None, other: StoredColumn | None) -> StoredColumn | None:
    return one.merged(other) if one and other and one != other else one or other


def _note(found: dict[str, StoredColumn | None], term: Term, column: StoredColumn | None) -> None:
    if isinstance(term, Variable) and term.name != "_" and found.get(term.name) in (None, _UNKNOWN):
        if column != _UNKNOWN or term.name not in found:
            found[term.name] = column


def _type_of(found: dict[str, StoredColumn | None], term: Term) -> ColumnType | None:
    column = found.get(term.name) if isinstance(term, Variable) else None
    return column.type if column else None


def _follow(found: dict[str, StoredColumn | None], goal: Compound) -> None:
    first, last = goal.args[0], goal.args[-1]
    if goal.name in ("=", "=="):
        for one, other in (first, last), (last, first):
            if isinstance(other, Variable) and other.name in found:
                _note(found, one, found[other.name])
    elif goal.name in ("findall", "bagof", "setof"):
        _follow_aggregate(found, Compound("bag", first), last)
    elif goal.name in ("aggregate_all", "aggregate") and isinstance(first, Compound):
        pairs: Iterable[tuple[Term, Term]] = [(first, last)]
        if isinstance(last, Compound) and last.name == first.name:
            pairs = zip(first.args, last.args)
        for part, result in pairs:
            _follow_aggregate(found, Compound("max", part) if isinstance(part, Variable) else part, result)


def _follow_aggregate(found: dict[str, StoredColumn | None], aggregate: Term, result: Term) -> None:
    kind = _type_of(found, aggregate.args[0]) if isinstance(aggregate, Compound) else None
    if kind is None or not isinstance(aggregate, Compound):
        return
    if aggregate.name in ("bag", "set"):
        _note(found, result, StoredColumn(type=ColumnType("+l", item=kind)))
    elif aggregate.name in ("max", "min"):
        _note(found, result, StoredColumn(type=kind))
    elif aggregate.name == "sum" and (kind.holds_keys or kind.family in ("decimal", "duration")):
        _note(found, result, StoredColumn(type=ColumnType(kind.format)))
