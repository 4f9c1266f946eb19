"""Making and changing databases."""

from __future__ import annotations

import errno
import os
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import NamedTuple, TypeAlias

from . import _native
from ._database import Database, empty_database, open, require_handle
from ._files import Path
from ._inputs import Input, Reading, Source, add_sources, comma_list, text_input
from ._requests import instance_of, positive
from ._tables import TableWriter
from ._terms import Compound, Term

Key: TypeAlias = str | int | Iterable[str | int]


class Changes(NamedTuple):
    """Numbers of clauses."""

    added: int
    removed: int
    skipped: int  # as bad, under skip_errors
    repeated: int  # left out for an equal one, or for a later one with their key


class Reject(NamedTuple):
    """A clause or a row that skip_errors left out."""

    file: str
    line: int
    message: str
    text: str


def writer_options(threads: int | None, memory: int | None, *, replace: bool = False, skip_errors: bool = False,
                   wait: bool = True, strict: bool = False,
                   rejects: list[Reject] | None = None) -> _native.WriterOptions:
    if rejects is not None and not isinstance(rejects, list):
        raise TypeError("rejects must be a list, to which they are appended")
    if rejects is not None and not skip_errors:
        raise ValueError("rejects needs skip_errors=True")

    def keep(file: bytes, line: int, message: bytes, text: bytes) -> None:
        assert rejects is not None
        rejects.append(Reject(os.fsdecode(file), line, message.decode(errors="replace"), text.decode(errors="replace")))
    return (positive("threads", threads, 31), positive("memory", memory), replace, skip_errors, wait, strict,
            None if rejects is None else keep)


class Writer:
    """A transaction, from `create`, `update` or `Database.extend`. A change that fails aborts all of it.

    As a context manager it commits at the end of the block, or aborts on an exception.
    """

    def __init__(self, handle: _native.Writer, base: Callable[[], Database] = empty_database,
                 target: Path | None = None) -> None:
        require_handle(handle, "a Writer comes from factdex.create, factdex.update or Database.extend")
        self._handle = handle
        self._base = base  # for its operators and its columns
        self._tables = TableWriter(handle, lambda indicator: base()._columns.get(indicator))
        self._target = target  # a file that the commit will replace
        self._lock = threading.Lock()
        self._has_ended = self._has_failed = False

    def add(self, *inputs: Input, text: str | None = None, tables: Mapping[str, Input] | None = None,
            name: str | None = None, format: str | None = None, encoding: str | None = None,
            delimiter: str | None = None, quote: str | None = None, types: str | None = None,
            header: bool | None = None, missing: str | Iterable[str] | None = None, base: str | None = None,
            replace: bool = False, key: Key | None = None, distinct: bool = False) -> None:
        """Appends the clauses of each input, then those of `tables`, which names each of its own, then those of `text`.

        An input is the path of a file or a folder, an open file, a Compound or an iterable of them, or with `name`
        a DataFrame, an Arrow table or an iterable of rows.

        With `replace`, their predicates lose their old clauses. With `key`, a fact replaces those that have its values
        in these columns, given by name or by position from 1. With `distinct`, repeated clauses are left out.
        """
        with self._change(), self._tables.replacing(replace):
            reading = Reading(format, encoding, name, delimiter, quote, types, header, missing, base).checked()
            sources = [Source(given, reading) for given in inputs]
            sources += [Source(given, reading._replace(name=own), True) for own, given in (tables or {}).items()]
            for source in sources:
                self._require_other_file(source.input)
            is_group = replace or distinct or key is not None
            if is_group:
                _native.begin_group(self._handle, replace, distinct, None if key is None else comma_list("key", key))
            add_sources(self._handle, self._tables, sources, [] if text is None else [text_input(text, reading)])
            if is_group:
                _native.end_group(self._handle)

    def remove(self, head: str | Compound, **parameters: Term) -> int:
        """Removes the clauses whose head unifies with `head`, and returns how many. Parameters are as in `query`."""
        with self._change():
            term = instance_of(self._base()._goal(head), parameters)
            before = self._changes().removed
            if isinstance(head, str) and not parameters:
                # Only text shows the engine a variable that looks like a value without its quotes.
                _native.remove_each(self._handle, text_input(f"{head.rstrip().removesuffix('.')}\n.", Reading()))
            else:
                _native.remove(self._handle, term)
            return self._changes().removed - before

    def drop(self, *predicates: str) -> None:
        """Removes each "name/arity" with its declarations, column types and indexes."""
        with self._change():
            for predicate in predicates:
                _native.drop(self._handle, predicate)
                self._tables.forget(self._base()._indicator(predicate))

    @property
    def changes(self) -> Changes:
        """What the transaction has done so far."""
        with self._change():
            return self._changes()

    def _changes(self) -> Changes:
        _native.end_group(self._handle)
        return Changes(*_native.changes(self._handle))

    def _require_other_file(self, source: object) -> None:
        """The engine sees to the paths that it reads itself."""
        if self._target is None:
            return
        path = source if isinstance(source, (str, os.PathLike)) else getattr(source, "name", None)
        is_target = False
        with suppress(OSError):
            is_target = isinstance(path, (str, os.PathLike)) and os.path.samefile(path, self._target)
        if is_target:
            raise FileExistsError(errno.EEXIST, "the database would replace its own input", path)

    def add_index(self, predicate: str, method: str, arguments: Iterable[int] = ()) -> None:
        """Stores one more index for a "name/arity", limited to some arguments (from 1) if they are given."""
        with self._change():
            numbers = set(arguments)
            if not numbers <= set(range(1, 65)):
                raise ValueError("an index's arguments are numbered from 1 to 64")
            _native.add_index(self._handle, predicate, method, sum(1 << number - 1 for number in numbers))

    def commit(self) -> Database:
        """Makes all changes durable, or none, and returns the result."""
        with self._change():
            self._has_ended = True
            return Database(_native.commit(self._handle))

    def abort(self) -> None:
        with self._turn():
            self._has_ended = True
            _native.abort(self._handle)

    def __enter__(self) -> Writer:
        return self

    def __exit__(self, kind: type[BaseException] | None, *rest: object) -> None:
        if kind is not None:
            self.abort()
        elif not self._has_ended:
            self.commit()

    @contextmanager
    def _turn(self) -> Iterator[None]:
        # Waiting would never end for an iterable that calls the writer that is reading it.
        if not self._lock.acquire(blocking=False):
            raise RuntimeError("the writer is in use by another call")
        try:
            yield
        finally:
            self._lock.release()

    @contextmanager
    def _change(self) -> Iterator[None]:
        with self._turn():
            if self._has_ended:
                raise ValueError("the writer has ended")
            if self._has_failed:
                raise ValueError("an earlier change failed, so nothing of this transaction was kept")
            try:
                yield
            except BaseException:
                self._has_failed = True
                _native.abort(self._handle)
                raise


def create(path: Path | None = None, *, replace: bool = False, skip_errors: bool = False, strict: bool = False,
           rejects: list[Reject] | None = None, threads: int | None = None, memory: int | None = None) -> Writer:
    """Starts a new database: at `path`, where it appears only on commit, or in memory.

    With `strict`, a warning about an input is an error. What `skip_errors` leaves out is appended to `rejects`.
    """
    options = writer_options(threads, memory, replace=replace, skip_errors=skip_errors, strict=strict, rejects=rejects)
    return Writer(_native.begin(None if path is None else os.fsencode(path), False, options), target=path)


def update(path: Path, *, wait: bool = True, skip_errors: bool = False, strict: bool = False,
           rejects: list[Reject] | None = None, threads: int | None = None, memory: int | None = None) -> Writer:
    """Starts a transaction on a database file. There is one at a time, across processes; readers never wait."""
    options = writer_options(threads, memory, skip_errors=skip_errors, wait=wait, strict=strict, rejects=rejects)
    handle = _native.begin(os.fsencode(path), True, options)
    base = open(path)
    return Writer(handle, lambda: base)


def load(*inputs: Input, to: Path | None = None, replace: bool = False, text: str | None = None,
         tables: Mapping[str, Input] | None = None, name: str | None = None, format: str | None = None,
         encoding: str | None = None, delimiter: str | None = None, quote: str | None = None, types: str | None = None,
         header: bool | None = None, missing: str | Iterable[str] | None = None, base: str | None = None,
         key: Key | None = None, distinct: bool = False, skip_errors: bool = False, strict: bool = False,
         rejects: list[Reject] | None = None, threads: int | None = None, memory: int | None = None) -> Database:
    """Makes a database, in the file `to` or in memory. It is `create`, `Writer.add` and `Writer.commit` in one.

    `replace` is that of `create`, and is about the file.
    """
    writer = create(to, replace=replace, skip_errors=skip_errors, strict=strict, rejects=rejects, threads=threads,
                    memory=memory)
    writer.add(*inputs, text=text, tables=tables, name=name, format=format, encoding=encoding, delimiter=delimiter,
               quote=quote, types=types, header=header, missing=missing, base=base, key=key, distinct=distinct)
    return writer.commit()


def compact(path: Path, *, wait: bool = True, threads: int | None = None, memory: int | None = None) -> None:
    """Rewrites a database file with its segments merged, its dead space gone and its indexes rebuilt."""
    _native.compact(os.fsencode(path), writer_options(threads, memory, wait=wait))
