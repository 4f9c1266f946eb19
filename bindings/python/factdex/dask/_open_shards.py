"""The shards that a process keeps open. Opening is cheap, but a shard's pages are mapped and verified, and some indexes
built, only as goals need them, and that would start anew for each task."""

from __future__ import annotations

import os
import threading
import time
import weakref
from typing import NamedTuple

from .. import _database

_MOST_SHARDS = 256
_DEFAULT_BYTES = 1 << 30
_WATCH_SECONDS = 2.0


class _File(NamedTuple):
    path: str
    inode: int
    modified: int
    size: int


def _file_at(path: str) -> _File:
    status = os.stat(path)
    return _File(path, status.st_ino, status.st_mtime_ns, status.st_size)


def _is_there(file: _File) -> bool:
    try:
        return _file_at(file.path) == file
    except OSError:
        return False


def _watch(reference: weakref.ref[OpenShards]) -> None:
    """An open file keeps its disk space, and no goal may ever come to find that it is deleted."""
    while (shards := reference()) and shards._drop_deleted():
        del shards
        time.sleep(_WATCH_SECONDS)


class OpenShards:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._open: dict[_File, _database.Database] = {}  # the one used last comes last
        self._is_watched = False

    def get(self, path: str, most_bytes: int = 0) -> _database.Database:
        """Opening another lets go of the oldest, until the files fit in `most_bytes`."""
        file = _file_at(path)
        with self._lock:
            if (db := self._open.pop(file, None)) is not None:
                self._open[file] = db
                return db
        db = _database.open(path)
        with self._lock:
            kept = list({**self._open, file: db})[-_MOST_SHARDS:]
            while sum(one.size for one in kept) > (most_bytes or _DEFAULT_BYTES):
                del kept[0]
            self._open = {one: self._open.get(one, db) for one in kept}
            if not self._is_watched:
                threading.Thread(target=_watch, args=(weakref.ref(self),), name="factdex-shards", daemon=True).start()
                self._is_watched = True
        return db

    def _drop_deleted(self) -> bool:
        """Returns whether any are left to watch."""
        with self._lock:
            files = list(self._open)
        deleted = [file for file in files if not _is_there(file)]
        with self._lock:
            for file in deleted:
                # The traceback of a failed goal may hold it too.
                if (db := self._open.pop(file, None)) is not None:
                    db.close()
            self._is_watched = bool(self._open)
            return self._is_watched
