"""Adding tables: DataFrames, Arrow streams and rows. Each comes as batches of typed columns."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence, Set, Sized
from contextlib import contextmanager
from itertools import islice
from typing import TYPE_CHECKING, Any, NamedTuple

from . import _native
from ._column_types import (ANY_KIND, ATOMS, FLOATS, INTEGERS, MOST_CATEGORIES, NUMERIC_TYPES, VARIABLES, ColumnType,
                            StoredColumn)
from ._errors import InputError
from ._origins import Indicator
from ._scalars import scalar_term, zone_name
from ._values import MOST_EXACT_INTEGER, type_of_values, with_none_for_missing

if TYPE_CHECKING:
    import pandas

# How a column's values are stored; as in native/facts.c.
_WHOLE_AS_INTEGER, _INTEGER_AS_FLOAT, _EMPTY_AS_STRING = 1, 2, 4

_ROWS_AT_ONCE = 1 << 16
_ARROW_ORDERED, _ARROW_NULLABLE = 1, 2
_NUMPY_FORMATS = {"i1": "c", "i2": "s", "i4": "i", "i8": "l", "u1": "C", "u2": "S", "u4": "I", "u8": "L", "f4": "f",
                  "f8": "g"}
_UNITS = {"s": "s", "ms": "m", "us": "u", "ns": "n"}
_KINDS = {"integer": INTEGERS, "float": FLOATS, "text": ATOMS, "boolean": ATOMS, "moment": ATOMS, "time": ATOMS}


class Column(NamedTuple):
    values: _native.ColumnSource
    type: ColumnType


class Batch(NamedTuple):
    size: int
    columns: list[Column]


class Table(NamedTuple):
    names: list[str] | None  # None for rows, whose columns go by position
    batches: Iterable[Batch]


class TableWriter:
    """Adds the tables of one transaction, and remembers their columns."""

    def __init__(self, handle: _native.Writer, stored: Callable[[Indicator], Sequence[StoredColumn] | None]) -> None:
        self._handle = handle
        self._stored = stored
        self._written: dict[Indicator, list[StoredColumn]] = {}

    def annotate(self, name: str, types: list[ColumnType | None]) -> None:
        """For facts that have come by another way."""
        if any(map(_needs_type, types)):
            _native.name_columns(self._handle, name, [None] * len(types),
                                 [f"auto {column.annotation()}" if column else None for column in types])

    def forget(self, indicator: Indicator) -> None:
        self._written[indicator] = [StoredColumn(kinds=0)] * indicator[1]

    @contextmanager
    def replacing(self, replaces: bool) -> Iterator[None]:
        """Meanwhile, a table does not take after the columns that it replaces."""
        stored, earlier = self._stored, self._written
        if replaces:
            self._stored, self._written = lambda indicator: None, {}
        yield
        self._stored, self._written = stored, {**earlier, **self._written} if replaces else earlier

    def add(self, name: str, table: Table) -> None:
        order: Sequence[int] | None = None
        for size, columns in table.batches:
            width = len(columns)
            if order is None:
                order = (_native.name_columns(self._handle, name, list(table.names), [None] * width) if table.names
                         else range(width))
            known = self._written.get((name, width)) or self._stored((name, width)) or [StoredColumn(kinds=0)] * width
            names: list[str | None] = [table.names[at] if table.names else None for at in order]
            steps = [_step(stored, columns[at].type, own_name) for at, stored, own_name in zip(order, known, names)]
            _native.add_columns(self._handle, name, size, [
                (f"column {own_name or at!r}", columns[at].values, step.storing)
                for at, step, own_name in zip(order, steps, names)])
            self._written[name, width] = [step.column for step in steps]
            # Plain rows stay plain facts.
            if any(step.column.type != stored.type and (table.names or _needs_type(step.column.type))
                   for step, stored in zip(steps, known)):
                _native.name_columns(self._handle, name, [step.column.name for step in steps],
                                     [step.declared for step in steps])


class _Step(NamedTuple):
    storing: int
    column: StoredColumn  # afterwards
    declared: str


def _needs_type(column: ColumnType | None) -> bool:
    return column is not None and (column.has_missing or column.family not in ("", "text", "integer", "float"))


def _storing(stored: StoredColumn, new: ColumnType, is_named: bool) -> int:
    """A number is stored as the column already holds it, so that equal keys meet."""
    old = stored.type or ColumnType()
    if new.family == "float":
        is_of_integers = stored.holds_only(INTEGERS, FLOATS) and (is_named or new.has_missing or bool(stored.name))
        return _WHOLE_AS_INTEGER * (is_of_integers or old.holds_keys or (new.holds_keys and not stored.kinds & FLOATS))
    if new.family == "integer":
        return _INTEGER_AS_FLOAT * (is_named and old.family == "float" and stored.holds_only(FLOATS, INTEGERS))
    return _EMPTY_AS_STRING * (new.has_missing or old.has_missing)


def _step(stored: StoredColumn, new: ColumnType, name: str | None) -> _Step:
    families = {new.family, stored.type.family if stored.type and stored.kinds else ""} - {""}
    if name is not None and len(families) == 2 and "duration" in families and new.is_numeric:
        raise InputError(f"column {name!r} would hold durations among other values: convert one to the other")
    # Whether or not this table has a missing value, its empty text must not meet another table's.
    if name is not None and new.family == "text" and not stored.kinds and not stored.type:
        new = new._replace(has_missing=True)
    storing = _storing(stored, new, name is not None)
    merged = (stored.type or ColumnType()).followed_by(new._replace(holds_keys=storing == _WHOLE_AS_INTEGER))
    kinds = {_WHOLE_AS_INTEGER: INTEGERS, _INTEGER_AS_FLOAT: FLOATS}.get(storing) or _KINDS.get(new.family)
    if kinds is None:
        kinds = 0 if new.has_missing and not new.format else ANY_KIND & ~VARIABLES
    # The engine refuses numbers for a table's column of text, and the reverse.
    wanted = "number" if new.is_numeric else "text" if _KINDS.get(new.family) == ATOMS else None
    has_type = stored.table_type in (NUMERIC_TYPES if new.is_numeric else ("string",)) or stored.table_type == "term"
    table_type = None if has_type or name is None else wanted
    column = StoredColumn(stored.name or name, table_type or stored.table_type, stored.kinds | kinds, merged)
    return _Step(storing, column, f"{table_type or 'auto'} {merged.annotation()}")


def _objects(values: list[Any]) -> Column:
    values, kinds = with_none_for_missing(values)
    return Column(values, type_of_values(values, kinds))


# ---- Rows ----

def _tuple_of(row: Any) -> tuple[Any, ...]:
    if type(row) is not list and (isinstance(row, (str, bytes, Mapping, Set)) or not isinstance(row, Iterable)):
        raise TypeError(f"a row must be a sequence of values, not a {type(row).__name__}")
    return tuple(row)


def _row_batches(name: str, rows: Iterable[Any]) -> Iterator[Batch]:
    done, width = 0, None
    # Each row is copied as it comes, since a reader may fill one list again and again.
    rest = (row if isinstance(row, tuple) else _tuple_of(row) for row in rows)
    while chunk := list(islice(rest, None if isinstance(rows, Sized) else _ROWS_AT_ONCE)):
        width = len(chunk[0]) if width is None else width
        if set(map(len, chunk)) != {width}:
            number = next(number for number, row in enumerate(chunk) if len(row) != width)
            raise InputError(f"row {done + number} of {name} has {len(chunk[number])} values, but row 0 has {width}")
        yield Batch(len(chunk), [_objects([row[at] for row in chunk]) for at in range(width)])
        done += len(chunk)


def table_of_rows(name: str, rows: Iterable[Any]) -> Table:
    return Table(None, _row_batches(name, rows))


# ---- Arrow ----

def _arrow_type(name: str | None, format: str, levels: list[tuple[str, int, bool]] | None) -> ColumnType:
    if levels is None:
        raise TypeError(f"column {name!r} has the Arrow type {format!r}, for which there is no term: flatten it, or "
                        "cast it to text, numbers, booleans, dates, times or lists of these")
    column = None
    for format, flags, is_dictionary in reversed(levels):
        if is_dictionary and column:
            column = column._replace(codes=format, is_ordered=bool(flags & _ARROW_ORDERED))
        else:
            column = ColumnType({"n": "", "vu": "u"}.get(format, "+l" if format[:2] == "+w" else format), item=column)
        column = column._replace(has_missing=bool(flags & _ARROW_NULLABLE) or format == "n")
    return column or ColumnType()


def _with_categories(column: ColumnType, terms: list[Any]) -> ColumnType:
    is_kept = (column.is_ordered or len(terms) <= MOST_CATEGORIES) and set(map(type, terms)) <= {str, int, float}
    return column._replace(categories=tuple(terms) if is_kept else ())


def _arrow_batches(stream: _native.Import, types: list[ColumnType]) -> Iterator[Batch]:
    has_rows = False
    while (size := _native.stream_next(stream)) is not None:
        has_rows = True
        yield Batch(size, [Column((stream, at), _with_categories(column, _native.stream_dictionary(stream, at))
                                  if column.codes else column) for at, column in enumerate(types)])
    if not has_rows:
        yield Batch(0, [Column([], column) for column in types])


def table_of_arrow(source: Any) -> Table:
    stream = _native.stream_open(source.__arrow_c_stream__())
    fields = _native.stream_fields(stream)
    if not fields:
        raise ValueError("the table has no columns")
    return Table([name or "" for name, _, _ in fields], _arrow_batches(stream, [_arrow_type(*one) for one in fields]))


# ---- pandas ----

def _array(values: Any, missing: Any, zone: str = "") -> Column:
    import numpy
    kind, has_missing = values.dtype.kind, bool(missing.any())
    if kind in "Mm":
        unit = _UNITS[numpy.datetime_data(values.dtype)[0]]
        format, values = f"ts{unit}:{zone}" if kind == "M" else f"tD{unit}", values.view("int64")
    elif kind == "b":
        format, values = "b", numpy.packbits(values, bitorder="little")
    else:
        values = values.astype(values.dtype.str[1:].replace("f2", "f4"), copy=False)
        format = _NUMPY_FORMATS[values.dtype.str[1:]]
    validity = numpy.packbits(~missing, bitorder="little") if has_missing else None
    return Column((format, numpy.ascontiguousarray(values), validity), ColumnType(format, has_missing))


def _numpy_column(values: Any) -> Column:
    # NaN and NaT are what is unequal to itself.
    missing = values != values
    column = _array(values, missing)
    if values.dtype.kind != "f" or not column.type.has_missing:
        return column
    # A missing value makes pandas turn a column of integers, or of anything that is all missing, into floats.
    present = values[~missing]
    if not len(present):
        return column._replace(type=ColumnType(has_missing=True, dtype=values.dtype.name))
    holds_keys = bool(((present == present.round()) & (abs(present) <= MOST_EXACT_INTEGER)).all())
    return column._replace(type=column.type._replace(holds_keys=holds_keys))


def _categories(series: pandas.Series) -> Column:
    categories = series.cat.categories.tolist()
    codes = series.cat.codes.to_numpy()
    column = _objects(categories).type._replace(has_missing=bool((codes < 0).any()), is_ordered=series.cat.ordered,
                                                codes=_NUMPY_FORMATS[codes.dtype.str[1:]])
    terms = [str(value).lower() if isinstance(value, bool) else value if (term := scalar_term(value)) is None else term
             for value in categories]
    return Column(list(map([*categories, None].__getitem__, codes.tolist())), _with_categories(column, terms))


def _series(label: str, series: pandas.Series) -> Column:
    import numpy
    import pandas
    dtype, arrays = series.dtype, pandas.arrays
    if isinstance(dtype, pandas.CategoricalDtype):
        return _categories(series)
    if isinstance(dtype, pandas.DatetimeTZDtype):
        return _array(series.dt.tz_convert(None).to_numpy(), series.isna().to_numpy(), zone_name(dtype.tz))
    if dtype.kind == "c":
        raise TypeError(f"column {label!r} holds {dtype}, which is not a term: convert it to text or to numbers")
    if isinstance(dtype, numpy.dtype) and (dtype.kind in "bMm" or dtype.str[1:] in (*_NUMPY_FORMATS, "f2")):
        return _numpy_column(series.to_numpy())
    chunks = series.array.__arrow_array__() if getattr(dtype, "storage", None) == "pyarrow" else None
    if hasattr(chunks, "__arrow_c_stream__"):
        import pyarrow
        column = next(iter(table_of_arrow(pyarrow.table({label: chunks}).combine_chunks()).batches)).columns[0]
        column = column._replace(type=column.type._replace(has_missing=bool(series.array.isna().any())))
    elif isinstance(series.array, (arrays.IntegerArray, arrays.FloatingArray, arrays.BooleanArray)):
        column = _array(series.to_numpy(dtype.numpy_dtype, na_value=dtype.type(0)), series.isna().to_numpy())
    else:
        column = _objects(series.tolist())
    return column._replace(type=column.type._replace(dtype=str(dtype)))


def table_of_frame(frame: pandas.DataFrame) -> Table:
    if len(frame) and not len(frame.columns):
        raise ValueError("the DataFrame has no columns, and its index is not stored")
    columns = [_series(str(label), series) for label, series in frame.items()]
    return Table(list(map(str, frame.columns)), [Batch(len(frame), columns)] if columns else [])
