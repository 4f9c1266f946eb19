"""Checks that includes point one way: a layer uses itself, the layers below it and the public headers.

usage: includes.py FILE...    (paths from the root of the project)
"""

import re
import sys
from pathlib import Path
from typing import Iterator

# From the bottom up.
LIBRARY = ["simd", "engine/base", "engine/term", "engine/builtin", "engine/store", "engine/index", "engine/context",
           "engine/relation", "engine/datalog", "engine/prolog", "engine/query", "engine/update", "engine/sets",
           "engine/term_index", "engine/factor", "loader", "api"]
# These see only themselves and the public headers.
CLIENTS = ["include", "cli", "bindings", "examples"]
INCLUDE = re.compile(r'\s*#\s*include\s*["<]([^">]+)[">]')


def layer_of(path: Path) -> str:
    return "/".join(path.parts[:2]) if path.parts[0] == "engine" else path.parts[0]


def may_include(user: str, used: str) -> bool:
    if user in ("tests", "perf") or used in (user, "include"):
        return True
    return user in LIBRARY and used in LIBRARY[:LIBRARY.index(user)]


def resolve(name: str, source: Path) -> Path | None:
    """The project's file that an include names, or None for a system header."""
    for folder in (source.parent, Path(), Path("include")):
        path = (folder / name).resolve()
        if path.is_file() and path.is_relative_to(Path.cwd()):
            return path.relative_to(Path.cwd())
    return None


def faults(source: Path) -> Iterator[str]:
    user = layer_of(source)
    if user not in [*LIBRARY, *CLIENTS, "tests", "perf"]:
        yield f"{source}: error: {user} is not a layer that .ci/includes.py knows"
    for number, line in enumerate(source.read_text(encoding="utf-8").splitlines(), 1):
        match = INCLUDE.match(line)
        target = resolve(match[1], source) if match else None
        if target and not may_include(user, layer_of(target)):
            yield f"{source}:{number}: error: {user} must not include {target}"


def main() -> int:
    found = [fault for name in sys.argv[1:] for fault in faults(Path(name))]
    for fault in found:
        print(fault)
    return 1 if found else 0


if __name__ == "__main__":
    sys.exit(main())
