"""A table of answers as lists, NumPy arrays, a DataFrame or an Arrow stream.

Each column takes the first of some formats that all of its values fit, starting with that of the stored column that it
came from. A table can be read only once.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache, lru_cache
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any, TypeAlias

from . import _native
from ._blocks import frame_of
from ._column_types import ColumnType
from ._scalars import zone_of
from ._values import read_all, reader_of

if TYPE_CHECKING:
    import numpy
    import pandas

Array: TypeAlias = "numpy.ndarray[Any, Any]"
# Some answers, and how many.
Fetched: TypeAlias = "tuple[int, _native.Table]"
# An array of NumPy's or of pandas' own.
PandasArray: TypeAlias = Any
Types: TypeAlias = Sequence[ColumnType | None]

# What the atom '' is; as ArrowBlank in native/arrow.h.
_TEXT, _MISSING, _MISSING_AMONG_VALUES = range(3)

_DTYPES = {"c": "i1", "s": "i2", "i": "i4", "l": "i8", "C": "u1", "S": "u2", "I": "u4", "L": "u8", "f": "f4", "g": "f8",
           "tdD": "i4"}
_UNITS = {"s": "s", "m": "ms", "u": "us", "n": "ns"}
_NOT_A_TIME = -2**63
_LEAST_REPEATS = 2
_FEWEST_TEXTS_TO_GATHER = 1 << 12
_UNTYPED = ColumnType()


def _is_nullable(column: ColumnType | None) -> bool:
    return column is not None and column.may_be_missing


def nullable_columns(types: Types) -> bytes:
    return bytes(map(_is_nullable, types))


def _wider_formats(column: ColumnType) -> list[str]:
    format, family = column.format, column.family
    if family in ("moment", "time", "duration"):
        stem, unit, rest = ("ts", "s", ":") if format.startswith("td") else (format[:2], format[2], format[3:])
        return [format, *(f"{stem}{finer}{rest}" for finer in "smun"["smun".index(unit):])]
    if family == "decimal":
        return [format, *(f"d:38,{scale}" for scale in range(int(format.split(",")[1]), 19))]
    return {"integer": [format, "l", "g"], "float": [format, "g"], "boolean": ["b"]}.get(family, [])


def _choices(column: ColumnType | None) -> _native.Formats:
    """Those of a fixed width."""
    if column is not None and column.family:
        return tuple((format, _MISSING, False, ()) for format in dict.fromkeys(_wider_formats(column)))
    return tuple((format, _MISSING_AMONG_VALUES, False, ()) for format in "lg")


def _objects(table: _native.Table, types: Types, allocate: Any = None) -> list[Any]:
    """None for each column that has been converted."""
    return _native.table_objects(table, nullable_columns(types), allocate)


def table_lists(table: _native.Table, types: Types) -> list[list[Any]]:
    return list(map(read_all, _objects(table, types), types))


# ---- NumPy ----

def _unpacked(bits: Any, count: int) -> Array:
    import numpy
    return numpy.unpackbits(numpy.frombuffer(bits, "u1"), count=count, bitorder="little").view(bool)


def _converted(fetched: Fetched, number: int, choices: _native.Formats) -> tuple[Array, Array | None] | None:
    """The values, and which are missing if the values cannot show that themselves."""
    import numpy
    column = _native.column_convert(fetched[1], number, choices)
    if column is None:
        return None
    format, memory, validity = _native.column_buffers(column)
    missing = None if validity is None else ~_unpacked(validity, fetched[0])
    if format == "b":
        return _unpacked(memory, fetched[0]), missing
    values: Array = numpy.frombuffer(memory, _DTYPES.get(format, "i8"))
    if values.dtype.kind != "f" and format[0] != "t":
        return values, missing
    values = values.astype("i8") if format == "tdD" else values
    if missing is not None:
        values[missing] = _NOT_A_TIME if format[0] == "t" else numpy.nan
    if format[0] == "t":
        values = values.view(f"{'m8' if format[1] == 'D' else 'M8'}[{_UNITS.get(format[2], 'D')}]")
    return values, None


def _codes(fetched: Fetched, number: int) -> Array:
    """Takes out a column of atoms, as their places among its distinct ones."""
    _native.column_encode(fetched[1], number, None)
    pair = _converted(fetched, number, (("l", _TEXT, True, ()),))
    assert pair is not None
    return pair[0]


def _object_arrays(table: _native.Table, types: Types) -> list[Any]:
    import numpy
    arrays = _objects(table, types, numpy.empty)
    return [array if array is None or reader_of(column) is None
            else numpy.fromiter(read_all(array.tolist(), column), object, len(array))
            for array, column in zip(arrays, types)]


def _numpy_choices(column: ColumnType | None) -> _native.Formats:
    if column and column.family in ("decimal", "time"):
        return ()
    # NumPy has no missing integer or boolean.
    return tuple((format, blank if format[0] in "fgt" else _TEXT, False, ()) for format, blank, *_ in _choices(column))


def table_arrays(fetched: Fetched, types: Types) -> list[Array]:
    converted = [_converted(fetched, number, _numpy_choices(column)) if fetched[0] or column else None
                 for number, column in enumerate(types)]
    return [objects if pair is None else pair[0] for pair, objects in zip(converted, _object_arrays(fetched[1], types))]


# ---- pandas ----

def _all_categories(column: ColumnType, known: list[Any], values: list[Any]) -> list[Any]:
    """The stored ones, and then any others that have been added."""
    listed = dict.fromkeys([*known, None])
    others = [value for value in dict.fromkeys(values) if value not in listed]
    is_sortable = not column.is_ordered and set(map(type, others)) in ({str}, {int}, {float})
    return [*filter(lambda value: value is not None, listed), *(sorted(others) if is_sortable else others)]


@lru_cache(maxsize=256)
def _pandas_choices(column: ColumnType | None) -> _native.Formats:
    stays_objects = column is not None and (column.codes or column.dtype == "object"
                                            or column.family in ("decimal", "time") or column.format.startswith("td"))
    return () if stays_objects else _choices(column)


def _array_of(series: pandas.Series) -> PandasArray:
    import pandas
    if isinstance(series.dtype, pandas.api.extensions.ExtensionDtype):
        return series.array
    # What `to_numpy` gives may be read-only.
    return series.to_numpy(copy=True)


def _typed(values: Array, missing: Array | None, column: ColumnType) -> PandasArray:
    if missing is None and not column.codes and column.dtype in ("", "object") and values.dtype.kind not in "Mm":
        return values
    return _array_of(_series(values, missing, column))


def _series(values: Array, missing: Array | None, column: ColumnType) -> pandas.Series:
    import pandas
    if missing is not None:
        masked = pandas.arrays.BooleanArray if values.dtype.kind == "b" else pandas.arrays.IntegerArray
        series = pandas.Series(masked(values, missing))
    elif column.codes and list not in set(map(type, values)):
        categories = _all_categories(column, read_all(list(column.categories), column), values.tolist())
        series = pandas.Series(pandas.Categorical(values, categories, column.is_ordered))
    else:
        # With the type given, pandas does not look through the objects for dates.
        series = pandas.Series(values, dtype=object if values.dtype == object else None, copy=False)
    if values.dtype.kind == "M" and column.format[4:]:
        # By its name, it is the kind of zone that this pandas would choose.
        zone = zone_of(column.format[4:])
        series = series.dt.tz_localize("UTC").dt.tz_convert(getattr(zone, "key", zone))
    return _restored(series, column) if column.dtype else series


@cache
def _text_options() -> tuple[str, ...]:
    import pandas
    has_them = "infer_string" in dir(getattr(pandas.options, "future", None))
    return ("future.infer_string", "mode.string_storage") if has_them else ()


@cache
def _default_text_dtype(*settings: object) -> Any:
    """It depends on the settings of those options."""
    import pandas
    return pandas.Index([""]).dtype


def _text_dtype(column: ColumnType | None, default: Any) -> Any:
    """The dtype that was loaded, or the default for text. None if that is for objects, or for other values."""
    import pandas
    if column and (column.codes or column.family not in ("text", "")):
        return None
    try:
        dtype = pandas.api.types.pandas_dtype(column.dtype) if column and column.dtype else default
    except (TypeError, ImportError, NotImplementedError):
        return None
    return dtype if isinstance(dtype, pandas.StringDtype) else None


def _through_arrow(fetched: Fetched, number: int, column: ColumnType | None, dtype: Any) -> Any:
    """An array of text that needs no str for each cell, or None."""
    if not fetched[0] or not getattr(dtype, "storage", "").startswith("pyarrow"):
        return None
    import pyarrow
    formats = (("U", _MISSING if _is_nullable(column) else _TEXT, True, ()),)
    text = _native.column_convert(fetched[1], number, formats) if hasattr(pyarrow.Table, "__arrow_c_stream__") else None
    if text is None:
        return None
    stream = _native.stream_create(fetched[0], [("", text, None, False)])
    return dtype.__from_arrow__(pyarrow.table(SimpleNamespace(__arrow_c_stream__=lambda *_, **__: stream))[0])


def _restored(series: pandas.Series, column: ColumnType) -> pandas.Series:
    """Gives it the dtype that was loaded, if this pandas has it and the values still are of that sort."""
    import pandas
    try:
        dtype = pandas.api.types.pandas_dtype(column.dtype)
    except (TypeError, ImportError, NotImplementedError):
        return series
    if not column.format:
        return series.astype(dtype) if dtype.kind == "f" and series.isna().all() else series
    if column.family == "text":
        fits = pandas.api.types.infer_dtype(series, skipna=True) in ("string", "empty")
    else:
        fits = (series.dtype.kind, getattr(series.dtype, "itemsize", 0)) == (dtype.kind, getattr(dtype, "itemsize", 0))
    return series.astype(dtype) if fits and isinstance(dtype, pandas.api.extensions.ExtensionDtype) else series


def _gathered(fetched: Fetched, number: int, column: ColumnType | None, text_dtype: Any) -> PandasArray | None:
    """A column of atoms that repeat, converted once for each."""
    distinct = _native.column_distinct(fetched[1], number, fetched[0] // _LEAST_REPEATS)
    return None if distinct is None else _pandas_arrays(distinct, [column], text_dtype)[0].take(_codes(fetched, number))


def _without_objects(fetched: Fetched, number: int, column: ColumnType | None, text_dtype: Any) -> PandasArray | None:
    # Plain strs are made once for each atom anyway.
    is_text = column is None or (not column.codes and column.family in ("text", ""))
    if not is_text or (text_dtype is not None and fetched[0] >= _FEWEST_TEXTS_TO_GATHER):
        if (array := _gathered(fetched, number, column, text_dtype)) is not None:
            return array
    if pair := _converted(fetched, number, _pandas_choices(column)):
        return _typed(*pair, column or _UNTYPED)
    return None if text_dtype is None else _through_arrow(fetched, number, column, text_dtype)


def _of_objects(objects: Array, column: ColumnType | None, text_dtype: Any) -> PandasArray:
    import pandas
    array = _typed(objects, None, column or _UNTYPED)
    is_text = text_dtype is not None and array.dtype == object and pandas.api.types.infer_dtype(objects) == "string"
    return pandas.array(array, text_dtype) if is_text else array


def _pandas_arrays(fetched: Fetched, types: Types, default_text_dtype: Any) -> list[PandasArray]:
    text_dtypes = {column: _text_dtype(column, default_text_dtype) for column in set(types)}
    ready = [_without_objects(fetched, number, column, text_dtypes[column]) for number, column in enumerate(types)]
    return [_of_objects(objects, column, text_dtypes[column]) if array is None else array
            for column, array, objects in zip(types, ready, _object_arrays(fetched[1], types))]


def table_frame(fetched: Fetched, names: tuple[str, ...], types: Types) -> pandas.DataFrame:
    import pandas
    text_dtype = _default_text_dtype(*map(pandas.get_option, _text_options()))
    return frame_of(_pandas_arrays(fetched, types, text_dtype), names, text_dtype, fetched[0])


# ---- Arrow ----

def _arrow_choices(column: ColumnType | None, levels: int = 3) -> _native.Formats:
    """Text comes last, and any term fits it as its Prolog text."""
    blank = _MISSING if _is_nullable(column) else _TEXT
    item = column.item if column else None
    lists: _native.Formats = ()
    if item or (levels and not (column and column.family)):
        items = _arrow_choices(item._replace(has_missing=True) if item else None, levels and levels - 1)
        formats = ["+L"] if column and column.format == "+L" else ["+l", "+L"]
        lists = tuple((format, _MISSING if item else _MISSING_AMONG_VALUES, False, items) for format in formats)
    texts = tuple((format, blank, False, ()) for format in ("U" if column and column.format == "U" else "uU"))
    return (*_choices(column), *lists, *texts)


def _arrow_column(table: _native.Table, number: int, column: ColumnType | None) -> _native.Converted:
    converted = _native.column_convert(table, number, _arrow_choices(column))
    assert converted is not None
    return converted


_Field: TypeAlias = "tuple[_native.Converted, _native.Converted | None, bool]"


def _dictionary(terms: list[Any], column: ColumnType) -> tuple[list[int | None], _native.Converted]:
    """The code of each term, and the categories."""
    categories = _all_categories(column, list(column.categories), terms)
    codes = {None: None, **{term: code for code, term in enumerate(categories)}}
    values = _native.table_of(len(categories), [categories])
    return list(map(codes.__getitem__, terms)), _arrow_column(values, 0, column._replace(has_missing=False))


def _field(fetched: Fetched, number: int, column: ColumnType | None) -> _Field | None:
    """None for categories that are not all atoms."""
    if not column or not column.codes:
        return _arrow_column(fetched[1], number, column), None, False
    distinct = _native.column_distinct(fetched[1], number, fetched[0])
    if distinct is None:
        return None
    codes, categories = _dictionary(_objects(distinct[1], [column])[0], column)
    _native.column_encode(fetched[1], number, codes)
    return _arrow_column(fetched[1], number, ColumnType(column.codes)), categories, column.is_ordered


def _field_of_terms(terms: list[Any], column: ColumnType) -> _Field:
    if list in set(map(type, terms)):
        return _arrow_column(_native.table_of(len(terms), [terms]), 0, None), None, False
    codes, categories = _dictionary(terms, column)
    indices = _native.table_of(len(terms), [["" if code is None else code for code in codes]])
    return _arrow_column(indices, 0, ColumnType(column.codes)), categories, column.is_ordered


def table_stream(fetched: Fetched, names: Sequence[str], types: Types) -> object:
    fields = [_field(fetched, number, column) for number, column in enumerate(types)]
    return _native.stream_create(fetched[0], [
        (name, *(field or _field_of_terms(terms, column or ColumnType())))
        for name, column, field, terms in zip(names, types, fields, _objects(fetched[1], types))])
