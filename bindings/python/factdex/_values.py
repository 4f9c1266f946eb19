"""Python values on their way into and out of a typed column."""

from __future__ import annotations

import numbers
import sys
from collections.abc import Callable
from datetime import date, datetime, time, timedelta, tzinfo
from decimal import Context, Decimal
from fractions import Fraction
from functools import lru_cache, partial
from typing import Any, TypeAlias

from ._column_types import ATOMS, FLOATS, INTEGERS, ColumnType, StoredColumn
from ._scalars import NANOSECONDS, exact, is_missing, scalar_term, zone_name, zone_of
from ._terms import Compound, String, Variable

Reader: TypeAlias = Callable[[Any], Any]

MOST_EXACT_INTEGER = 2**53
_DECIMAL_DIGITS = 38
_MOST_CACHED_TEXTS = 4096
_NEVER_MISSING = frozenset({str, int, bool, list, date, time, timedelta, Fraction, Compound, String, Variable})
_FORMATS: list[tuple[type, str]] = [
    (bool, "b"), (str, "u"), (datetime, "tsu:"), (date, "tdD"), (time, "ttu"), (timedelta, "tDu"), (Decimal, "d:"),
    (numbers.Integral, "l"), (Fraction, ""), (numbers.Real, "g")]
_NUMPY_FORMATS = {"bool": "b", "bool_": "b", "datetime64": "tsn:", "timedelta64": "tDn"}


# ---- In ----

def with_none_for_missing(values: list[Any]) -> tuple[list[Any], set[type]]:
    """It also gives the types of the values that are left, NoneType among them."""
    kinds = set(map(type, values))
    doubtful = kinds - _NEVER_MISSING - {type(None)}
    if doubtful == {float}:
        values = [None if type(value) is float and value != value else value for value in values]
    elif doubtful == {Decimal}:
        values = [None if type(value) is Decimal and value.is_nan() else value for value in values]
    elif doubtful:
        values = [None if type(value) in doubtful and is_missing(value) else value for value in values]
    return values, set(map(type, values)) if doubtful else kinds


def _format_of(kind: type) -> str:
    if kind.__module__ == "numpy" and kind.__name__ in _NUMPY_FORMATS:
        return _NUMPY_FORMATS[kind.__name__]
    return next((name for base, name in _FORMATS if issubclass(kind, base)), "")


def is_whole(value: Any) -> bool:
    return bool(abs(value) <= MOST_EXACT_INTEGER and value == int(value))


def _most_places(values: list[Any]) -> int:
    places, latest = 0, Decimal(0)
    for value in values:
        # Taking a Decimal apart is slow, and most have the exponent of the one before.
        if isinstance(value, Decimal) and not value.same_quantum(latest) and value.is_finite():
            places, latest = max(places, -int(value.as_tuple().exponent)), value
    return places


def type_of_values(values: list[Any], kinds: set[type]) -> ColumnType:
    """For what with_none_for_missing gives."""
    formats = {_format_of(kind) for kind in kinds - {type(None)}}
    present = (value for value in values if value is not None)
    has_missing = type(None) in kinds
    if formats == {"g"}:
        return ColumnType("g", has_missing, holds_keys=has_missing and all(map(is_whole, present)))
    if formats in ({"d:"}, {"d:", "l"}):
        return ColumnType(f"d:{_DECIMAL_DIGITS},{_most_places(values)}", has_missing)
    if formats in ({"tsu:"}, {"tsu:", "tdD"}):
        return ColumnType(f"tsu:{zone_name(getattr(next(present), 'tzinfo', None))}", has_missing)
    return ColumnType(formats.pop() if len(formats) == 1 else "", has_missing)


def _missing_for(column: StoredColumn) -> str | float:
    """Text would draw a warning from a column that holds only numbers."""
    return "" if column.kinds & ATOMS else float("nan")


def _parameter(value: Any, column: StoredColumn, are_keys: bool) -> Any:
    if value is None:
        return _missing_for(column)
    if isinstance(value, str):
        return String("") if not value and column.type and column.type.has_missing else value
    kind = _format_of(type(value))
    if kind == "g" and column.type and column.type.family == "decimal" and abs(value) < float("inf"):
        return exact(Fraction(str(value)))
    if kind not in ("l", "g") or not is_whole(value):
        return value
    if column.table_type == "text" and column.holds_only(ATOMS, INTEGERS | FLOATS):
        return str(int(value))
    if column.holds_only(FLOATS, INTEGERS):
        return float(value)
    return int(value) if are_keys or column.holds_only(INTEGERS, FLOATS) else value


def plain_types(column: StoredColumn | None) -> tuple[type, ...]:
    """Those whose values need no conversion to meet the column, but for the empty str."""
    takes_integers = column is None or column.kinds & INTEGERS
    return (str, *[int] * bool(takes_integers), Compound, list, String, Variable, Fraction)


def parameters_for(values: list[Any], column: StoredColumn | None, in_batch: bool) -> list[Any]:
    """Each value as the column that it meets would hold it, so that 2.0 finds 2."""
    kinds = set(map(type, values))
    column = column or StoredColumn()
    if kinds.issubset(plain_types(column)) and not (column.type and column.type.has_missing and "" in values):
        return values
    # Alone, None is more likely a mistake, and NaN is a float, unless the goal meets a column of a table.
    if in_batch or column.type:
        values, kinds = with_none_for_missing(values)
    elif type(None) in kinds:
        return values
    are_keys = type_of_values(values, kinds).holds_keys or bool(column.type and column.type.holds_keys)
    if kinds <= {float, type(None)} and column.holds_only(INTEGERS, FLOATS):
        missing = _missing_for(column)
        return [missing if value is None else int(value) if value.is_integer() else value for value in values]
    return [_parameter(value, column, are_keys) for value in values]


# ---- Out. A reader gives back as it is any term that it does not know. ----

def _read_boolean(term: Any) -> Any:
    return term == "true" if term in ("true", "false") else term


def _read_text(parse: Reader, term: Any) -> Any:
    try:
        value = parse(term)
    except (TypeError, ValueError):
        return term
    # The parsers take other spellings too, and drop nanoseconds.
    if scalar_term(value) == term:
        return value
    is_finer = isinstance(value, datetime) and "." in term and term.startswith(str(scalar_term(value))[:19])
    return sys.modules["pandas"].Timestamp(term) if is_finer and "pandas" in sys.modules else term


def _read_moment(zone: tzinfo | None, term: Any) -> Any:
    value = _read_text(datetime.fromisoformat, term)
    return value.astimezone(zone) if zone and isinstance(value, datetime) and value.tzinfo else value


def _read_decimal(scale: int, term: Any) -> Any:
    if not isinstance(term, (int, Fraction)):
        return term
    for places in range(scale, max(scale, _DECIMAL_DIGITS) + 1):
        units, rest = divmod(term.numerator * 10**places, term.denominator)
        if not rest:
            return Decimal(units).scaleb(-places, Context(prec=units.bit_length() + 1))
    return term


def _read_duration(term: Any) -> Any:
    if type(term) not in (int, Fraction) or abs(term) >= 86400 * timedelta.max.days or term * NANOSECONDS % 1:
        return term
    microseconds, rest = divmod(int(term * NANOSECONDS), 1000)
    if rest:
        return sys.modules["pandas"].Timedelta(1000 * microseconds + rest) if "pandas" in sys.modules else term
    return timedelta(microseconds=microseconds)


def _read_list(read_item: Reader | None, term: Any) -> Any:
    if not isinstance(term, list):
        return term
    items = [None if item == "" else "" if item == String("") else item for item in term]
    return list(map(read_item, items)) if read_item else items


@lru_cache(maxsize=256)
def reader_of(column: ColumnType | None) -> Reader | None:
    """None if the terms are the values."""
    if column is None:
        return None
    if column.family == "moment":
        zone = column.format[4:]
        return (partial(_read_text, date.fromisoformat) if column.format.startswith("td")
                else partial(_read_moment, zone_of(zone) if zone else None))
    if column.family == "decimal":
        return partial(_read_decimal, int(column.format.split(",")[1]))
    if column.family == "list" and column.item:
        return partial(_read_list, reader_of(column.item))
    readers: dict[str, Reader] = {"boolean": _read_boolean, "time": partial(_read_text, time.fromisoformat),
                                  "duration": _read_duration}
    return readers.get(column.family)


def _read_cell(read: Reader, read_text: Reader, term: Any) -> Any:
    return read_text(term) if type(term) is str else read(term)


def cell_reader(column: ColumnType | None) -> Reader | None:
    """For terms that come one by one. Texts are slow to read, and often repeat."""
    read = reader_of(column)
    return None if read is None else partial(_read_cell, read, lru_cache(maxsize=_MOST_CACHED_TEXTS)(read))


def read_all(terms: list[Any], column: ColumnType | None) -> list[Any]:
    read = reader_of(column)
    if read is None:
        return terms
    if len(terms) > 1 and set(map(type, terms)) <= {str, type(None)}:
        values = {term: read(term) for term in set(terms)}
        return list(map(values.__getitem__, terms))
    return list(map(read, terms))
