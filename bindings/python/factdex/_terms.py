"""Terms as Python values. An atom is a str, a list is a list, and a number is an int, a float or a Fraction."""

from __future__ import annotations

import numbers
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction as Fraction
from typing import Any, TypeAlias, Union

from ._scalars import scalar_term


@dataclass(frozen=True, slots=True, repr=False)
class Variable:
    """Within a term, variables of one name are one variable, but each `_` stands alone."""

    name: str = "_"

    def __post_init__(self) -> None:
        _require_text("a variable's name", self.name)

    def __repr__(self) -> str:
        return f"Variable({self.name!r})"

    def __str__(self) -> str:
        return self.name


@dataclass(frozen=True, slots=True, repr=False)
class String:
    """A Prolog string, as in "text". It differs from the atom, which is a plain str."""

    text: str

    def __post_init__(self) -> None:
        _require_text("a string's text", self.text)

    def __repr__(self) -> str:
        return f"String({self.text!r})"

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True, slots=True, init=False, repr=False)
class Compound:
    """Compound("date", 1815, 12, 10) is date(1815, 12, 10)."""

    name: str
    args: tuple[Term, ...]

    def __init__(self, name: str, *args: Term) -> None:
        # Prolog also lets the empty list name a compound.
        if name != []:
            _require_text("a compound's name", name)
        if not args:
            raise ValueError(f"a compound needs an argument; the atom is just {name!r}")
        object.__setattr__(self, "name", name)
        object.__setattr__(self, "args", args)

    def __hash__(self) -> int:
        return hash((_hashable(self.name), *map(_hashable, self.args)))

    def __reduce__(self) -> tuple[type, tuple[Term, ...]]:
        return Compound, (self.name, *self.args)

    def __repr__(self) -> str:
        return f"Compound({', '.join(map(repr, (self.name, *self.args)))})"

    def __str__(self) -> str:
        return to_text(self)


Term: TypeAlias = Union[str, int, float, Fraction, String, Variable, Compound, list[Any]]


@dataclass(frozen=True, slots=True)
class Hit:
    """A stored term with its value, and what the match binds the named variables of each side to."""

    term: Term
    value: Any
    query_bindings: dict[str, Term]
    stored_bindings: dict[str, Term]


def to_text(term: Term) -> str:
    """The term as Prolog text that reads back."""
    from . import _native
    return _native.print_term(term)


def _require_text(what: str, value: object) -> None:
    if not isinstance(value, str):
        raise TypeError(f"{what} must be a str, not {type(value).__name__}")


def _hashable(term: Term) -> object:
    return tuple(map(_hashable, term)) if isinstance(term, list) else term


# The C module calls the rest for the values that are too rare to be worth its own code.

def plain(value: object) -> Term:
    """The term for a value that is not of one of the basic types."""
    kind = getattr(getattr(value, "dtype", None), "kind", None)
    if isinstance(value, bool) or (kind == "b" and getattr(value, "ndim", None) == 0):
        return "true" if value else "false"
    # NumPy counts its durations as integers.
    if isinstance(value, numbers.Rational) and kind != "m":
        numerator, denominator = int(value.numerator), int(value.denominator)
        return numerator if denominator == 1 else Fraction(numerator, denominator)
    if isinstance(value, numbers.Real) and kind != "m":
        return float(value)
    term = scalar_term(value)
    if term is not None:
        return term
    raise TypeError(f"a {type(value).__name__} is not a term: {value!r:.60}; "
                    "use a str, int, float, Fraction, Decimal, date, list, Compound, String or Variable")


# These two go through Decimal because int refuses text of over 4,300 digits.

def exact_text(number: int | Fraction) -> str:
    numerator = format(Decimal(number.numerator), "f")
    return numerator if number.denominator == 1 else f"{numerator}r{Decimal(number.denominator):f}"


def exact_value(text: str) -> int | Fraction:
    parts = [int(Decimal(part)) for part in text.split("r")]
    return parts[0] if len(parts) == 1 else Fraction(parts[0], parts[1])
