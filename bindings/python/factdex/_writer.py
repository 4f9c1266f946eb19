"""Making and changing databases."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

from . import _native
from ._database import Database, Path, empty_database, open, require_handle
from ._inputs import Input, Reading, add_input, text_input
from ._requests import instance_of, positive
from ._terms import Compound, Term


def writer_options(threads: int | None, memory: int | None, *, replace: bool = False, skip_errors: bool = False,
                   wait: bool = True) -> _native.WriterOptions:
    return positive("threads", threads, 31), positive("memory", memory), replace, skip_errors, wait


class Writer:
    """A transaction, from `create`, `update` or `Database.extend`. A change that fails aborts all of it.

    As a context manager it commits at the end of the block, or aborts on an exception.
    """

    def __init__(self, handle: _native.Writer, base: Callable[[], Database] = empty_database) -> None:
        require_handle(handle, "a Writer comes from factdex.create, factdex.update or Database.extend")
        self._handle = handle
        self._base = base  # for its operators
        self._lock = threading.Lock()
        self._has_ended = self._has_failed = False

    def add(self, *inputs: Input, text: str | None = None, name: str | None = None, format: str | None = None,
            encoding: str | None = None, delimiter: str | None = None, quote: str | None = None,
            types: str | None = None, header: bool | None = None) -> None:
        """Appends the clauses of each input, and then those of `text`.

        An input is the path of a file or a folder, an open file, a Compound or an iterable of them, or with `name`
        a DataFrame or an iterable of rows.
        """
        with self._change():
            reading = Reading(format, encoding, name, delimiter, quote, types, header).checked()
            for source in inputs:
                add_input(self._handle, source, reading)
            if text is not None:
                _native.add_input(self._handle, text_input(text, reading))

    def remove(self, head: str | Compound, **parameters: Term) -> int:
        """Removes the clauses whose head unifies with `head`, and returns how many. Parameters are as in `query`."""
        with self._change():
            return _native.remove(self._handle, instance_of(self._base()._goal(head), parameters))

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


def create(path: Path | None = None, *, replace: bool = False, skip_errors: bool = False, threads: int | None = None,
           memory: int | None = None) -> Writer:
    """Starts a new database: at `path`, where it appears only on commit, or in memory."""
    options = writer_options(threads, memory, replace=replace, skip_errors=skip_errors)
    return Writer(_native.begin(None if path is None else os.fsencode(path), False, options))


def update(path: Path, *, wait: bool = True, skip_errors: bool = False, threads: int | None = None,
           memory: int | None = None) -> Writer:
    """Starts a transaction on a database file. There is one at a time, across processes; readers never wait."""
    options = writer_options(threads, memory, skip_errors=skip_errors, wait=wait)
    handle = _native.begin(os.fsencode(path), True, options)
    base = open(path)
    return Writer(handle, lambda: base)


def load(*inputs: Input, to: Path | None = None, replace: bool = False, text: str | None = None,
         name: str | None = None, format: str | None = None, encoding: str | None = None, delimiter: str | None = None,
         quote: str | None = None, types: str | None = None, header: bool | None = None, skip_errors: bool = False,
         threads: int | None = None, memory: int | None = None) -> Database:
    """Makes a database, in the file `to` or in memory. It is `create`, `Writer.add` and `Writer.commit` in one."""
    writer = create(to, replace=replace, skip_errors=skip_errors, threads=threads, memory=memory)
    writer.add(*inputs, text=text, name=name, format=format, encoding=encoding, delimiter=delimiter, quote=quote,
               types=types, header=header)
    return writer.commit()


def compact(path: Path, *, wait: bool = True, threads: int | None = None, memory: int | None = None) -> None:
    """Rewrites a database file with its segments merged, its dead space gone and its indexes rebuilt."""
    _native.compact(os.fsencode(path), writer_options(threads, memory, wait=wait))
