"""What a user asks, checked and in the form that the C module takes."""

from __future__ import annotations

import operator
from collections.abc import Iterable, Iterator, Mapping, Set
from itertools import islice
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypeAlias

from . import _native
from ._column_types import ColumnType, StoredColumn
from ._terms import Term
from ._values import parameters_for

if TYPE_CHECKING:
    from ._native import NativeGoal

Match: TypeAlias = Literal["unifiable", "instances", "generalizations", "variants"]
MATCHES = ("unifiable", "instances", "generalizations", "variants")

# How many values cross to C at once: enough to make a call's cost vanish, and few enough to stay in the cache.
CHUNK = 1 << 13


class Options(NamedTuple):
    """As fdx_query_options, where 0 is the default."""

    match: int = 0
    method: str = "auto"
    limit: int = 0
    any_order: bool = False
    threads: int = 0
    memory: int = 0
    max_depth: int = 0
    timeout: float = 0
    profile: _native.Profile | None = None
    patience: float = 0  # seconds for the whole call on a database, after which it raises InterruptedError


class Goal(NamedTuple):
    term: Term
    variables: tuple[str, ...]  # as they first appear
    origins: Mapping[str, StoredColumn] = {}  # the columns that its variables meet


class Request(NamedTuple):
    term: Term
    parameters: tuple[str, ...]
    values: tuple[list[Term], ...]  # for each parameter, its value in each goal
    columns: tuple[str, ...] | None  # None for whole answers
    options: Options
    size: int | None = None  # of a batch
    types: tuple[ColumnType | None, ...] | None = None  # of the columns, if any is known

    @property
    def goal(self) -> NativeGoal:
        return self.term, self.parameters, self.columns

    def limited(self, limit: int) -> Request:
        return self._replace(options=self.options._replace(limit=limit))


def positive(name: str, number: int | None, bits: int = 63) -> int:
    """0 for None, which is the engine's way to ask for its default."""
    if number is not None and not hasattr(number, "__index__"):
        raise TypeError(f"{name} must be an integer or None, not {number!r}")
    if number is not None and not 0 < operator.index(number) < 1 << bits:
        raise ValueError(f"{name} must be None or from 1 to {(1 << bits) - 1}, not {number}")
    return operator.index(number or 0)


def match_number(match: Match) -> int:
    if match not in MATCHES:
        raise ValueError(f"match must be one of {', '.join(MATCHES)}, not {match!r}")
    return MATCHES.index(match)


def options_of(match: Match, index: str, limit: int | None, any_order: bool, threads: int | None, memory: int | None,
               max_depth: int | None, timeout: float | None) -> Options:
    if timeout is not None and not timeout > 0:
        raise ValueError(f"timeout must be None or above 0, not {timeout}")
    return Options(match_number(match), index, positive("limit", limit), any_order, positive("threads", threads, 31),
                   positive("memory", memory), positive("max_depth", max_depth), timeout or 0)


def goal_of(term: Term) -> Goal:
    return Goal(term, tuple(name for name in _native.variables(term) if name != "_"))


def request_of(goal: Goal, values: Mapping[str, list[Term]], options: Options, size: int | None = None) -> Request:
    for name in values:
        if name not in goal.variables:
            raise TypeError(f"{name} is neither an option nor a variable of the goal, "
                            f"which has {', '.join(goal.variables) or 'none'}")
    columns = tuple(name for name in goal.variables if name not in values and not name.startswith("_"))
    origins = goal.origins
    terms = tuple([parameters_for(values[name], origins.get(name), size is not None) for name in values])
    types = tuple([origins[name].type if name in origins else None for name in columns])
    return Request(goal.term, tuple(values), terms, None if options.match else columns, options, size,
                   types if any(types) and not options.match else None)


def instance_of(goal: Goal, parameters: Mapping[str, Term]) -> Term:
    request = request_of(goal, {name: [value] for name, value in parameters.items()}, Options())
    return _native.instantiate(request.goal, request.values)


def chunks(values: Iterable[Any]) -> Iterator[list[Any]]:
    rest = iter(values)
    while chunk := list(islice(rest, CHUNK)):
        yield chunk


def is_column(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, (str, bytes))


def list_of(column: Any) -> list[Term]:
    if isinstance(column, (Set, Mapping)):
        raise TypeError(f"a batch needs its values in an order, which a {type(column).__name__} does not give")
    # For dates and durations, NumPy's `tolist` can give plain integers.
    if getattr(getattr(column, "dtype", None), "kind", "O") not in ("m", "M"):
        for method in "to_pylist", "to_list", "tolist":
            if hasattr(column, method):
                return list(getattr(column, method)())
    return list(column)


def columns_of(parameters: Mapping[str, Any]) -> tuple[dict[str, list[Term]], int]:
    """A list of one length for each parameter of a batch, and that length."""
    columns = {name: list_of(value) for name, value in parameters.items() if is_column(value)}
    sizes = {len(column) for column in columns.values()}
    if not sizes:
        raise TypeError("a batch needs a sequence of goals, or a sequence of values for a parameter")
    if len(sizes) > 1:
        raise ValueError("the parameters differ in length: "
                         + ", ".join(f"{name} has {len(column)}" for name, column in columns.items()))
    size = sizes.pop()
    return {name: columns[name] if name in columns else [value] * size for name, value in parameters.items()}, size
