"""The engine's errors as exceptions, its warnings as warnings, and its notes as log records."""

from __future__ import annotations

import errno
import logging
import os
import re
import sys
import warnings
from contextvars import ContextVar
from types import FrameType
from typing import TypeAlias

# severity, status, message, hint, file, line, column, excerpt, caret, errno
Report: TypeAlias = tuple[int, int, bytes, bytes, bytes, int, int, bytes, int, int]

NOTE, WARNING, ERROR = range(3)
USAGE, INPUT, GOAL, IO, MEMORY, LIMIT, DAMAGED, VERSION, BUSY, EXISTS, CANCELLED = range(2, 13)

# On a Dask worker, reports are kept for the client.
diverted_reports: ContextVar[list[Report] | None] = ContextVar("diverted_reports", default=None)


class Error(Exception):
    """A fault in data or in a goal. The attributes that do not apply are None."""

    hint: str | None = None
    file: str | None = None
    line: int | None = None
    column: int | None = None
    goal: int | None = None
    errors: tuple[Error, ...] = ()
    _picture = ""

    @property
    def message(self) -> str:
        return super().__str__()

    def __str__(self) -> str:
        place = ":".join(str(part) for part in (self.file, self.line, self.column) if part)
        if self.goal is not None:
            place = f"goal {self.goal} of the batch"
        lines = [f"{place}: {self.message}" if place else self.message, self._picture]
        if self.hint:
            lines.append(f"hint: {self.hint}")
        if len(self.errors) > 1:
            lines.append(f"the `errors` attribute lists {len(self.errors)} errors")
        return "\n".join(filter(None, lines))


class InputError(Error):
    """Text or a term cannot be read or stored."""


class GoalError(Error):
    """A predicate is unknown, or solving the goal raised an error."""


class LimitError(Error):
    """A limit on size, depth or time was passed."""


class DamagedError(Error):
    """The file is damaged, is not a database, or is of a newer format."""


class BusyError(Error):
    """Another writer holds the database."""


class FactdexWarning(UserWarning):
    """A choice that was made in reading, a clause that was skipped, or a goal that looks mistaken."""


_CLASSES = {INPUT: InputError, GOAL: GoalError, LIMIT: LimitError, DAMAGED: DamagedError, VERSION: DamagedError,
            BUSY: BusyError}
_OPTIONS = {"--no-header": "header=False", "--header": "header=True", "--skip-errors": "skip_errors=True",
            "--force": "replace=True", "--any-order": "any_order=True", "--from": "format=",
            "--strict": "strict=True", "--distinct": "distinct=True", "--replace": "replace=True", "--table": "tables=",
            **{f"--{name.replace('_', '-')}": f"{name}="
               for name in """delimiter encoding format name quote types missing base key timeout memory
                              max_depth""".split()}}


def _advice(text: bytes) -> str:
    """The engine's hints name the command's options."""
    return re.sub(r"(?<!\S)--[a-z-]+", lambda flag: _OPTIONS.get(flag[0], flag[0]), text.decode(errors="replace"))


def _error_of(report: Report) -> Error:
    _, status, message, hint, file, line, column, excerpt, caret, _ = report
    error = _CLASSES.get(status, Error)(message.decode(errors="replace"))
    error.hint = _advice(hint) or None
    if line and not file and not column:
        error.goal = line - 1
    else:
        error.file, error.line, error.column = os.fsdecode(file) or None, line or None, column or None
    if excerpt:
        error._picture = f"  {excerpt.decode(errors='replace')}\n  {' ' * caret}^"
    return error


def failure(report: Report, earlier: list[Report]) -> BaseException:
    """The exception for a call that failed."""
    announce([other for other in earlier if other[0] == NOTE])
    status, error = report[1], _error_of(report)
    if status == USAGE:
        return ValueError(str(error))
    if status == IO:
        return OSError(report[-1], str(error)) if report[-1] else OSError(str(error))
    if status == EXISTS:
        return FileExistsError(errno.EEXIST, f"{error.message}; {error.hint or 'replace=True would replace it'}")
    if status == MEMORY:
        return MemoryError(str(error))
    if status == CANCELLED:
        return InterruptedError(errno.EINTR, "the call was stopped by SIGINT")
    error.errors = tuple(_error_of(other) for other in earlier if other[0] == ERROR)
    return error


def _depth_of_caller() -> int:
    frame: FrameType | None = sys._getframe(1)
    depth = 1
    while frame and frame.f_globals.get("__name__", "").startswith("factdex."):
        frame, depth = frame.f_back, depth + 1
    return depth


def announce(reports: list[Report]) -> None:
    diverted = diverted_reports.get()
    if diverted is not None:
        diverted += reports
        return
    for report in reports:
        if report[0] == NOTE:
            logging.getLogger("factdex").info("%s", _error_of(report))
        else:
            warnings.warn(str(_error_of(report)), FactdexWarning, stacklevel=_depth_of_caller())
