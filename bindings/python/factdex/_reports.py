"""Proofs and profiles."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import count

from . import _native
from ._errors import LimitError

# As in fdx_measure_kind.
_REFUSAL, _PREDICATE, _RULE, _STACK = range(4, 8)


@dataclass(frozen=True, eq=False)
class Proof:
    """A step of a proof, with the steps that it follows from. A tabled goal that is used twice is one object."""

    goal: str
    kind: str  # "rule", "fact", "built-in", "negation" or "tabled"; or "no answer", "attempt", "held" or "failed"
    rule: str | None
    premises: tuple[Proof, ...] = field(repr=False)
    height: int

    def __bool__(self) -> bool:
        """Whether the goal has an answer."""
        return self.kind not in ("no answer", "attempt", "failed")

    def walk(self) -> Iterator[Proof]:
        """Each step once, from this one down."""
        seen, pending = set(), [self]
        while pending:
            step = pending.pop()
            if step not in seen:
                seen.add(step)
                pending.extend(reversed(step.premises))
                yield step


def read_proof(lines: str) -> Proof:
    """Each step comes after its premises."""
    steps: dict[int, Proof] = {}
    for row in map(json.loads, lines.rstrip("\n").split("\n")):
        premises = tuple(steps[number] for number in row["from"])
        kind = row.get("kind", "rule" if premises or "rule" in row else "fact")
        height = max((premise.height + 1 for premise in premises), default=int(kind == "rule"))
        steps[row["id"]] = Proof(row["goal"], kind, row.get("rule"), premises, height)
    return steps[1]


@dataclass(frozen=True)
class RuleProfile:
    clause: int
    rule: str | None
    calls: int
    answers: int
    self_seconds: float
    total_seconds: float
    derived_rows: int


@dataclass(frozen=True)
class PredicateProfile:
    name: str
    arity: int
    calls: int
    answers: int
    self_seconds: float
    total_seconds: float
    rounds: int
    derived_rows: int
    new_rows: int
    rules: list[RuleProfile]


@dataclass(frozen=True)
class Profile:
    """Where a goal's time went. Predicates and their rules come slowest first."""

    predicates: list[PredicateProfile]
    refusals: list[str]  # why the solver kept something from the evaluator
    stacks: dict[str, float] = field(repr=False)  # seconds, by nested calls with semicolons between them
    stopped: str | None  # the limit that ended the goal early

    def folded(self) -> str:
        """The stacks with their microseconds, as flame graph tools read them."""
        return "".join(f"{stack} {round(seconds * 1e6)}\n" for stack, seconds in self.stacks.items() if seconds >= 1e-6)


def profile_of(work: Callable[[_native.Profile], object]) -> Profile:
    handle, stopped = _native.profile_create(), None
    try:
        work(handle)
    except LimitError as error:
        stopped = str(error)
    profile = Profile([], [], {}, stopped)
    for number in count():
        row = _native.profile_measure(handle, number)
        if row is None:
            break
        kind, name, arity, clause, rule, calls, answers, seconds, total, rounds, derived, new = row
        if kind == _REFUSAL:
            profile.refusals.append(name)
        elif kind == _PREDICATE:
            profile.predicates.append(
                PredicateProfile(name, arity, calls, answers, seconds, total, rounds, derived, new, []))
        elif kind == _RULE:
            profile.predicates[-1].rules.append(RuleProfile(clause, rule, calls, answers, seconds, total, derived))
        elif kind == _STACK:
            profile.stacks[name] = seconds
    return profile
