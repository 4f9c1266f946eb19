"""Writing a file whole or not at all."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import BinaryIO, TypeAlias

Path: TypeAlias = "str | os.PathLike[str]"


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A file to write to. It takes its name only when whole, so a failure loses nothing."""
    if os.path.exists(path) and not os.path.isfile(path):
        with open(path, "wb") as stream:
            yield stream
        return
    target = os.path.realpath(path)
    partial_path = f"{target}.{os.urandom(4).hex()}.partial"
    with open(partial_path, "xb") as file:
        try:
            if os.path.exists(target):
                os.fchmod(file.fileno(), os.stat(target).st_mode & 0o777)
            yield file
            file.flush()
            os.replace(partial_path, target)
        except BaseException:
            os.unlink(partial_path)
            raise
