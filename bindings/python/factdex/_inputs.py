"""The kinds of input that a writer takes."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterable, Mapping
from typing import IO, TYPE_CHECKING, Any, NamedTuple, Protocol, TypeAlias, cast

from . import _native
from ._answers import Answers, Batch
from ._parquet import is_parquet, parquet_name, read_parquet
from ._requests import chunks
from ._sets import ClauseSet
from ._tables import TableWriter, table_of_arrow, table_of_frame, table_of_rows
from ._terms import Compound

if TYPE_CHECKING:
    import pandas


class ArrowTable(Protocol):
    def __arrow_c_stream__(self, requested_schema: Any = None) -> object: ...


Input: TypeAlias = ("str | os.PathLike[str] | IO[str] | IO[bytes] | pandas.DataFrame | ArrowTable | Compound"
                    " | Iterable[Any]")


class Reading(NamedTuple):
    """How to read an input, as in fdx_input."""

    format: str | None = None
    encoding: str | None = None
    name: str | None = None
    delimiter: str | None = None
    quote: str | None = None
    types: str | None = None
    header: bool | None = None
    missing: str | Iterable[str] | None = None
    base: str | None = None

    def checked(self) -> Reading:
        # To pandas, header=0 means that there is one, so a number must not pass for a truth value.
        if self.header is not None and not isinstance(self.header, bool):
            raise TypeError(f"header must be True, False or None, not {self.header!r}")
        for option, value in self._asdict().items():
            if option not in ("header", "missing") and not isinstance(value, str | None):
                raise TypeError(f"{option} must be a str or None, not {value!r}")
        return self._replace(missing=None if self.missing is None else comma_list("missing", self.missing))

    def of(self, path: bytes, text: bytes | None, is_one_table: bool = False) -> _native.NativeInput:
        return (path, text, self.format, self.encoding, self.name, self.delimiter, self.quote, self.types,
                0 if self.header is None else 1 if self.header else 2, cast("str | None", self.missing), self.base,
                is_one_table)


def comma_list(option: str, items: str | int | Iterable[str | int]) -> str:
    """As the command takes it."""
    if isinstance(items, (str, int)):
        return str(items)
    texts = list(map(str, items))
    if any("," in text for text in texts):
        raise ValueError(f"an item of {option} cannot hold a comma")
    return ",".join(texts)


def text_input(text: str | bytes, reading: Reading, path: bytes = b"") -> _native.NativeInput:
    if isinstance(text, str):
        return reading._replace(encoding="UTF-8").of(path, text.encode())
    return reading.of(path, text)


class Source(NamedTuple):
    input: Any
    reading: Reading
    is_one_table: bool = False


def _as_text(source: Source) -> _native.NativeInput | None:
    """None unless the engine is to read it."""
    given, reading, is_one_table = source
    if is_parquet(given, reading.format):
        return None
    if isinstance(given, (str, os.PathLike)):
        return reading.of(os.fsencode(given), None, is_one_table)
    if _is_frame(given) or _is_arrow(given) or not hasattr(given, "read"):
        return None
    name = getattr(given, "name", "")
    return text_input(given.read(), reading, os.fsencode(name if isinstance(name, str) else ""))


def add_sources(writer: _native.Writer, tables: TableWriter, sources: list[Source],
                last: list[_native.NativeInput]) -> None:
    """The first text names the others, so that their tables are typed together."""
    texts = list(map(_as_text, sources))
    others = [*filter(None, texts), *last][1:]
    for source, text in [*zip(sources, texts), *((None, text) for text in last)]:
        if text:
            _native.add_input(writer, text, others)
            others = []
        elif source:
            _add_values(writer, tables, source.input, source.reading)


def _add_values(writer: _native.Writer, tables: TableWriter, source: Any, reading: Reading) -> None:
    if is_parquet(source, reading.format):
        reading = reading._replace(format=None, name=reading.name or parquet_name(source))
        source = read_parquet(source)
    if _is_frame(source) or _is_arrow(source):
        _require_no_text_options(reading)
        if reading.name is None:
            raise TypeError(f"a {type(source).__name__} needs name=, for its predicate")
        tables.add(reading.name, table_of_frame(source) if _is_frame(source) else table_of_arrow(source))
    elif isinstance(source, (Compound, Iterable)) and not isinstance(source, (bytes, bytearray, Mapping)):
        _require_no_text_options(reading)
        values = [source] if isinstance(source, Compound) else source
        if reading.name is not None:
            tables.add(reading.name, table_of_rows(reading.name, values))
        elif isinstance(values, ClauseSet):
            _native.add_set(writer, values._handle)
        else:
            _add_clauses(writer, values)
    else:
        raise TypeError(f"cannot load a {type(source).__name__}: give a path, a file, a DataFrame, an Arrow table or "
                        "an iterable, or several by name as tables=")


def _require_no_text_options(reading: Reading) -> None:
    for option, value in reading._asdict().items():
        if option != "name" and value is not None:
            raise TypeError(f"{option} is for text, and Python values are stored as they are")


def _add_clauses(writer: _native.Writer, clauses: Iterable[Any]) -> None:
    for chunk in chunks(clauses):
        # A str would be stored as an atom, though it was surely meant as a path or as text.
        for kind in set(map(type, chunk)):
            if not issubclass(kind, Compound):
                raise TypeError(f"a clause must be a Compound, not a {kind.__name__}: "
                                "rows need name=, text needs text=, and paths are separate arguments")
        _native.add_clauses(writer, chunk)


def _is_frame(source: object) -> bool:
    return "pandas" in sys.modules and isinstance(source, sys.modules["pandas"].DataFrame)


def _is_arrow(source: object) -> bool:
    # Answers hold any terms, which only their rows give exactly.
    return hasattr(source, "__arrow_c_stream__") and not isinstance(source, (Answers, Batch))
