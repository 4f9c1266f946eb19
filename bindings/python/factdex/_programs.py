"""Programs in Souffle's language."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping

from . import _native
from ._database import Database
from ._files import Path
from ._inputs import Reading, text_input
from ._reports import Profile, profile_of
from ._requests import options_of


class Program:
    """A Souffle program, in a file or as `text`. It is read each time that it is used.

    `include` names the folders to include from, and `macros` are for the preprocessor. In each method, `facts` is the
    folder of the .input files, which are in `encoding`, or a Database with a predicate for each .input.
    """

    def __init__(self, path: Path | None = None, *, text: str | None = None, include: Path | Iterable[Path] = (),
                 macros: Mapping[str, object] | None = None) -> None:
        if (path is None) == (text is None):
            raise TypeError("a Program needs a path or text=, and not both")
        self._input = text_input(text or "", Reading()) if path is None else Reading().of(os.fsencode(path), None)
        self._include = list(map(os.fsencode, [include] if isinstance(include, str | os.PathLike) else include))
        self._macros = [f"{name}={value}" for name, value in (macros or {}).items()]

    def run(self, facts: Path | Database | None = None, *, encoding: str | None = None, timeout: float | None = None,
            threads: int | None = None, memory: int | None = None) -> Database:
        """Gives a database in memory with the relations of .output and .printsize. No file is written."""
        return Database(_native.program_run(self._call(facts, encoding, timeout, threads, memory)))

    def write(self, facts: Path | Database | None = None, *, to: Path, encoding: str | None = None,
              timeout: float | None = None, threads: int | None = None, memory: int | None = None) -> str:
        """Writes each .output into the folder `to`, and returns what the program prints."""
        return _native.program_write(self._call(facts, encoding, timeout, threads, memory), os.fsencode(to))

    def profile(self, facts: Path | Database | None = None, *, encoding: str | None = None,
                timeout: float | None = None, threads: int | None = None, memory: int | None = None) -> Profile:
        """Runs it, and says where the time went. If that passes a limit, it gives what it has."""
        return profile_of(
            lambda handle: _native.program_run(self._call(facts, encoding, timeout, threads, memory, handle)))

    def open(self, facts: Path | Database | None = None, *, encoding: str | None = None, threads: int | None = None,
             memory: int | None = None) -> Database:
        """Gives a database in which each relation is a predicate, of which only what a goal needs is derived."""
        return Database(_native.program_open(self._call(facts, encoding, None, threads, memory)))

    def _call(self, facts: Path | Database | None, encoding: str | None, timeout: float | None, threads: int | None,
              memory: int | None, profile: _native.Profile | None = None) -> _native.ProgramCall:
        source = facts._handle if isinstance(facts, Database) else None if facts is None else os.fsencode(facts)
        return (self._input, self._include, self._macros, source, encoding,
                options_of("unifiable", "auto", None, False, threads, memory, None, timeout)._replace(profile=profile))
