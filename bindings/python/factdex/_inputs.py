"""The kinds of input that a writer takes."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterable, Iterator, Mapping, Set
from typing import IO, TYPE_CHECKING, Any, NamedTuple, TypeAlias

from . import _native
from ._errors import InputError
from ._requests import CHUNK, chunks
from ._sets import ClauseSet
from ._terms import Compound

if TYPE_CHECKING:
    import pandas

Input: TypeAlias = "str | os.PathLike[str] | IO[str] | IO[bytes] | pandas.DataFrame | Compound | Iterable[Any]"


class Reading(NamedTuple):
    """How to read an input, as in fdx_input."""

    format: str | None = None
    encoding: str | None = None
    name: str | None = None
    delimiter: str | None = None
    quote: str | None = None
    types: str | None = None
    header: bool | None = None

    def checked(self) -> Reading:
        # To pandas, header=0 means that there is one, so a number must not pass for a truth value.
        if self.header is not None and not isinstance(self.header, bool):
            raise TypeError(f"header must be True, False or None, not {self.header!r}")
        for option, value in self._asdict().items():
            if option != "header" and not isinstance(value, str | None):
                raise TypeError(f"{option} must be a str or None, not {value!r}")
        return self

    def of(self, path: bytes, text: bytes | None) -> _native.NativeInput:
        return (path, text, self.format, self.encoding, self.name, self.delimiter, self.quote, self.types,
                0 if self.header is None else 1 if self.header else 2)


def text_input(text: str | bytes, reading: Reading, path: bytes = b"") -> _native.NativeInput:
    if isinstance(text, str):
        return reading._replace(encoding="UTF-8").of(path, text.encode())
    return reading.of(path, text)


def add_input(writer: _native.Writer, source: Any, reading: Reading) -> None:
    if isinstance(source, (str, os.PathLike)):
        _native.add_input(writer, reading.of(os.fsencode(source), None))
    elif _is_frame(source):
        _add_values(writer, _frame_rows(source), reading, needs_name=True)
        if len(source) == 0 and len(source.columns) > 0:
            _declare_table(writer, reading, len(source.columns))
    elif hasattr(source, "read"):
        name = getattr(source, "name", "")
        path = os.fsencode(name if isinstance(name, str) else "")
        _native.add_input(writer, text_input(source.read(), reading, path))
    elif isinstance(source, Compound):
        _add_values(writer, [source], reading)
    elif isinstance(source, Iterable) and not isinstance(source, (bytes, bytearray, Mapping)):
        _add_values(writer, source, reading)
    else:
        raise TypeError(f"cannot load a {type(source).__name__}: give a path, a file, a DataFrame, or an iterable")


def _add_values(writer: _native.Writer, values: Iterable[Any], reading: Reading, needs_name: bool = False) -> None:
    for option, value in reading._asdict().items():
        if option != "name" and value is not None:
            raise TypeError(f"{option} is for text, and Python values are stored as they are")
    if reading.name is not None:
        _add_rows(writer, reading.name, values)
    elif needs_name:
        raise TypeError("a DataFrame needs name=, for its predicate")
    elif isinstance(values, ClauseSet):
        _native.add_set(writer, values._handle)
    else:
        _add_clauses(writer, values)


def _add_clauses(writer: _native.Writer, clauses: Iterable[Any]) -> None:
    for chunk in chunks(clauses):
        # A str would be stored as an atom, though it was surely meant as a path or as text.
        for kind in set(map(type, chunk)):
            if not issubclass(kind, Compound):
                raise TypeError(f"a clause must be a Compound, not a {kind.__name__}: "
                                "rows need name=, text needs text=, and paths are separate arguments")
        _native.add_clauses(writer, chunk)


def _tuple_of(row: Any) -> tuple[Any, ...]:
    if type(row) is not list and (isinstance(row, (str, bytes, Mapping, Set)) or not isinstance(row, Iterable)):
        raise TypeError(f"a row must be a sequence of values, not a {type(row).__name__}")
    return tuple(row)


def _add_rows(writer: _native.Writer, name: str, rows: Iterable[Any]) -> None:
    done, width = 0, None
    # Each row is copied as it comes, since a reader may fill one list again and again.
    for chunk in chunks(row if isinstance(row, tuple) else _tuple_of(row) for row in rows):
        width = len(chunk[0]) if width is None else width
        if set(map(len, chunk)) != {width}:
            number = next(number for number, row in enumerate(chunk) if len(row) != width)
            raise InputError(f"row {done + number} of {name} has {len(chunk[number])} values, but row 0 has {width}")
        _native.add_rows(writer, name, chunk)
        done += len(chunk)


def _declare_table(writer: _native.Writer, reading: Reading, width: int) -> None:
    """Without a row to make it known, a goal on the predicate would be an error."""
    _native.add_input(writer, text_input("", reading._replace(format="facts", types=",".join(["auto"] * width))))


def _is_frame(source: object) -> bool:
    return "pandas" in sys.modules and isinstance(source, sys.modules["pandas"].DataFrame)


def _cells(column: pandas.Series) -> list[Any]:
    cells: list[Any] = column.tolist()
    for row in column.isna().to_numpy().nonzero()[0].tolist():
        cells[row] = None
    return cells


def _frame_rows(frame: pandas.DataFrame) -> Iterator[tuple[Any, ...]]:
    for name, kind in frame.dtypes.items():
        if kind.kind in "mMc":
            raise TypeError(f"column {name!r} holds {kind}, which is not a term: convert it to text or to numbers")
    if len(frame) and not len(frame.columns):
        raise ValueError("the DataFrame has no columns, and its index is not stored")
    for first in range(0, len(frame), 8 * CHUNK):
        yield from zip(*(_cells(column) for _, column in frame.iloc[first:first + 8 * CHUNK].items()))
