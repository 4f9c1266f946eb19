"""Decides where a goal can run so that the shards' answers together are exactly those of one database.

A goal is *closed* if it reaches no sharded predicate; then any one shard answers it. Otherwise every sharded call in it
must have the same term as its key, and there are two safe ways to run it:

- *Routed*: that term is ground, so its owner has every fact that the goal can touch.
- *Scattered*: on every shard. Each proof must use a sharded fact, which binds the key, so it is found on one shard and
  no other. Until then, a shard sees only some of the solutions, and so must not negate, count or cut them.

What is not shown to be one of these is refused.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

from .. import _native
from .._database import Database, empty_database, most_general
from .._errors import GoalError
from .._terms import Compound, Term, Variable
from ._layout import Indicator, indicator_text

_CONJUNCTION = {(",", 2)}
_DISJUNCTIONS = {(";", 2), ("|", 2)}
_CONDITIONS = {("->", 2), ("*->", 2)}
_TRANSPARENT_TO_CUT = {*_CONJUNCTION, *_DISJUNCTIONS, *_CONDITIONS, (":", 2), ("^", 2)}
_UNANCHORED = "some of its answers need no sharded fact, so every shard would give them"

# The rules that are being followed: a predicate, the place of its key, and whether that is owned.
_Entered = frozenset[tuple[Indicator, int, bool]]


class NotLocalError(GoalError):
    """The goal needs facts from several shards at once, so it was not run."""


@dataclass(frozen=True)
class Placement:
    is_closed: bool = False
    key: Term | None = None  # routes each goal in which it is ground
    refusal: str | None = None  # why the others cannot be scattered


def refusal_of(reason: str) -> NotLocalError:
    error = NotLocalError(f"the goal cannot be answered shard by shard: {reason}")
    error.hint = "join on the key, give the key a value, or load the smaller predicate with replicate="
    return error


class _Refused(Exception):
    pass


def _indicator(goal: Term) -> Indicator:
    if isinstance(goal, Compound):
        return str(goal.name), len(goal.args)
    return (goal, 0) if isinstance(goal, str) else ("", -1)


def _arguments(goal: Term) -> tuple[Term, ...]:
    return goal.args if isinstance(goal, Compound) else ()


def _leaves(goal: Term, joints: set[Indicator]) -> Iterator[Term]:
    waiting = [goal]
    while waiting:
        goal = waiting.pop()
        if _indicator(goal) in joints:
            waiting += reversed(_arguments(goal))
        else:
            yield goal


def _has_cut(goal: Term) -> bool:
    return "!" in _leaves(goal, _TRANSPARENT_TO_CUT)


def _is_same(left: Term, right: Term) -> bool:
    """Python's == would take 1 for 1.0."""
    return repr(left) == repr(right)


def _with_distinct_names(term: Term) -> Term:
    names = _native.variables(term)
    return _native.copy(term, [f"_#{number}" if name == "_" else name for number, name in enumerate(names)])


@cache
def built_ins() -> dict[Indicator, dict[int, int] | None]:
    """For each built-in, the places of its goals and how many arguments it adds to each; None if it may call more."""
    goal = """predicate_property(G, built_in), functor(G, Name, Arity),
              (predicate_property(G, suits_shards) -> Suits = yes ; Suits = no),
              (predicate_property(G, meta_predicate(Head)) -> Head =.. [_|Goals] ; Goals = [])"""
    return {(str(name), arity): {place: added for place, added in enumerate(goals) if isinstance(added, int)}
            if suits == "yes" else None for _, name, arity, suits, _, goals in empty_database().query(goal)}


class Program:
    """The rules and the keys of a set of shards. `db` is any one of them."""

    def __init__(self, db: Database, keys: dict[Indicator, int]) -> None:
        self._db = db
        self._keys = keys
        self._predicates = {(found.name, found.arity): found for found in db.predicates}
        self._clauses: dict[Indicator, list[tuple[Term, Term]]] = {}
        self._is_open: dict[Indicator, bool] = {}

    def place(self, goal: Term, parameters: tuple[str, ...], solves: bool) -> Placement:
        goal = _with_distinct_names(goal)
        if not solves:
            place = self._keys.get(_indicator(goal))
            return Placement(is_closed=True) if place is None else Placement(key=_arguments(goal)[place])
        try:
            if not self._reaches_shards(goal):
                return Placement(is_closed=True)
        except _Refused as refused:
            raise refusal_of(str(refused)) from None
        routes = (key for key in self._possible_keys(goal)
                  if set(_native.variables(key)) <= set(parameters) and self._fault(goal, key, True) is None)
        return Placement(key=next(routes, None), refusal=self._fault_in_scattering(goal, frozenset()))

    # ---- What a goal calls ----

    def _rules(self, indicator: Indicator) -> list[tuple[Term, Term]]:
        """Heads and bodies. One fact stands for all."""
        if indicator not in self._clauses:
            rules, facts = [], []
            for clause in self._db.query(most_general(*indicator), match="instances").terms():
                if _indicator(clause) == (":-", 2):
                    rules.append((_arguments(clause)[0], _arguments(clause)[1]))
                else:
                    facts = [(clause, "true")]
            self._clauses[indicator] = [*rules, *facts]
        return self._clauses[indicator]

    def _has_rules(self, indicator: Indicator) -> bool:
        return indicator in self._predicates and self._predicates[indicator].has_rules

    def _inner_goals(self, goal: Term) -> list[Term]:
        """The goals that a built-in predicate calls."""
        indicator = _indicator(goal)
        if isinstance(goal, Variable):
            raise _Refused("it calls a goal that is not known until it runs")
        # If a call of an unknown predicate is reached, the engine says so, and suggests near names.
        goals = {} if indicator in self._predicates else built_ins().get(indicator, {})
        if goals is None:
            raise _Refused(f"{indicator_text(indicator)} could reach any predicate")
        return [self._extended(_arguments(goal)[place], added) for place, added in goals.items()]

    def _extended(self, closure: Term, added: int) -> Term:
        while added and _indicator(closure) == (":", 2):
            closure = _arguments(closure)[1]
        name, arity = _indicator(closure)
        return Compound(name, *_arguments(closure), *[Variable()] * added) if added and arity >= 0 else closure

    def _calls(self, goal: Term) -> Iterator[Term]:
        """The calls of the user's predicates."""
        waiting = [goal]
        while waiting:
            goal = waiting.pop()
            waiting += reversed(self._inner_goals(goal))
            if _indicator(goal) in self._predicates:
                yield goal

    def _predicate_reaches_shards(self, start: Indicator) -> bool:
        """It looks at all that can be reached, so that a call that cannot be judged is refused wherever it is."""
        if start not in self._is_open:
            reached, waiting = {start}, [start]
            while waiting:
                indicator = waiting.pop()
                bodies = [body for _, body in self._rules(indicator)] if self._has_rules(indicator) else []
                found = {_indicator(call) for body in bodies for call in self._calls(body)} - reached
                reached |= found
                waiting += found
            self._is_open[start] = not reached.isdisjoint(self._keys)
        return self._is_open[start]

    def _reaches_shards(self, goal: Term) -> bool:
        return any([self._predicate_reaches_shards(_indicator(call)) for call in self._calls(goal)])

    def _possible_keys(self, goal: Term) -> Iterator[Term]:
        for call in filter(self._reaches_shards, self._calls(goal)):
            place = self._keys.get(_indicator(call))
            yield from _arguments(call) if place is None else [_arguments(call)[place]]
            return

    # ---- Whether it stays on one shard ----

    def _fault(self, goal: Term, key: Term, is_owned: bool) -> str | None:
        try:
            return None if self._follow(goal, key, is_owned, frozenset()) else _UNANCHORED
        except _Refused as refused:
            return str(refused)

    def _fault_in_scattering(self, goal: Term, entered: frozenset[Indicator]) -> str | None:
        if _has_cut(goal):
            return "a cut would have to act on all shards"
        faults = [self._fault(goal, key, False) for key in self._possible_keys(goal)]
        if None in faults:
            return None
        # The only part that reads shards may have a key of its own in each of its branches or clauses.
        parts = list(filter(self._reaches_shards, _leaves(goal, _CONJUNCTION)))
        indicator = _indicator(parts[0]) if len(parts) == 1 else ("", -1)
        if indicator in _DISJUNCTIONS:
            branches = list(_arguments(parts[0]))
        elif self._has_rules(indicator) and not self._predicates[indicator].is_tabled and indicator not in entered:
            branches = [body for _, body in self._rules(indicator)]
        elif faults:
            return faults[0]
        else:
            return "its rules have no key in common" if parts else _UNANCHORED
        entered |= {indicator}
        return next(filter(None, (self._fault_in_scattering(branch, entered) for branch in branches)), None)

    def _follow(self, goal: Term, key: Term, is_owned: bool, entered: _Entered) -> bool:
        """`is_owned` says that the key is ground and is this shard's. Returns whether it is so after the goal."""
        indicator, arguments = _indicator(goal), _arguments(goal)
        if not self._reaches_shards(goal):
            return is_owned
        if indicator in self._keys:
            if not _is_same(arguments[self._keys[indicator]], key):
                raise _Refused(f"{indicator_text(indicator)} is sharded by argument {self._keys[indicator] + 1}, "
                               "which is not the key of the calls before it")
            return True
        if indicator in self._predicates:
            return self._follow_rules(goal, key, is_owned, entered)
        if indicator in _CONJUNCTION or (indicator in _CONDITIONS and not self._reaches_shards(arguments[0])):
            for part in _leaves(goal, _CONJUNCTION) if indicator in _CONJUNCTION else arguments:
                is_owned = self._follow(part, key, is_owned, entered)
            return is_owned
        if indicator not in _DISJUNCTIONS and not is_owned:
            raise _Refused(f"{indicator_text(indicator)} would see only one shard's answers, as the key is unbound")
        return all([self._follow(part, key, is_owned, entered) for part in self._inner_goals(goal)])

    def _follow_rules(self, goal: Term, key: Term, is_owned: bool, entered: _Entered) -> bool:
        indicator = _indicator(goal)
        rules, name = self._rules(indicator), indicator_text(indicator)
        if not is_owned and (self._predicates[indicator].is_tabled or any(_has_cut(body) for _, body in rules)):
            raise _Refused(f"{name} is tabled or has a cut, and its key is unbound")
        refused = _Refused(f"{name} is not given the key of the calls before it")
        for place in (place for place, argument in enumerate(_arguments(goal)) if _is_same(argument, key)):
            if (indicator, place, is_owned) in entered:
                return is_owned
            inside = entered | {(indicator, place, is_owned)}
            try:
                return all([self._follow(body, _arguments(head)[place], is_owned, inside) for head, body in rules])
            except _Refused as fault:
                refused = fault
        raise refused
