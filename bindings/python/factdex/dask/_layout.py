"""A folder of shards: shards.json, and the subfolder that it names, with a database for each shard.

Each load fills a new subfolder and then replaces shards.json, so a reader never sees shards of two loads.
"""

from __future__ import annotations

import json
import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

from .._errors import DamagedError

Indicator: TypeAlias = tuple[str, int]  # a predicate's name and arity

MANIFEST = "shards.json"
_FORMAT = 1


def indicator_text(indicator: Indicator) -> str:
    return f"{indicator[0]}/{indicator[1]}"


@dataclass(frozen=True)
class Layout:
    folder: Path
    generation: str
    shards: int
    keys: dict[Indicator, int]  # of the sharded predicates, from 0; the others are on every shard

    @staticmethod
    def new_generation() -> str:
        return f"shards-{os.urandom(8).hex()}"

    def path(self, shard: int) -> Path:
        return self.folder / self.generation / f"{shard}.fdx"

    def publish(self) -> None:
        keys = [{"name": name, "arity": arity, "argument": key + 1} for (name, arity), key in self.keys.items()]
        manifest = {"format": _FORMAT, "folder": self.generation, "shards": self.shards, "keys": keys}
        draft = self.folder / self.generation / MANIFEST
        with draft.open("w") as file:
            json.dump(manifest, file, indent=1)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(self.folder / MANIFEST)
        descriptor = os.open(self.folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)

    @staticmethod
    def read(folder: Path) -> Layout:
        text = (folder / MANIFEST).read_bytes()
        try:
            stored = json.loads(text)
            if stored["format"] != _FORMAT:
                raise DamagedError(f"{folder / MANIFEST} is of a newer format")
            keys = {(key["name"], key["arity"]): key["argument"] - 1 for key in stored["keys"]}
            layout = Layout(folder, stored["folder"], stored["shards"], keys)
            # A later load deletes this subfolder, so it must be one that a load made.
            is_sound = re.fullmatch("shards-[0-9a-f]{16}", layout.generation) and layout.shards > 0
        except (ValueError, KeyError, TypeError):
            is_sound = False
        if not is_sound or not all(key in range(arity) for (_, arity), key in keys.items()):
            raise DamagedError(f"{folder / MANIFEST} is damaged")
        return layout
