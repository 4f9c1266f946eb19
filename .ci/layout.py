"""Checks that no folder has over 30 source files, that docs/layout.md lists each folder of C, and that no two types
in one program share a name.

usage: layout.py FILE...    (paths from the root of the project)
"""

import re
import sys
from collections import Counter, defaultdict
from pathlib import Path
from typing import Iterator

from includes import CLIENTS

MOST_FILES = 30
# Each of their files is a program of its own, or one of a set from which a program takes one.
UNCHECKED = ("tests/", "perf/", "examples/", "simd/vector/bits")
NOT_CODE = re.compile(r'/\*.*?\*/|"(?:\\.|[^"\\\n])*"|\'(?:\\.|[^\'\\\n])*\'|^#(?:\\\n|[^\n])*'
                      r"| __attribute__\(\(vector_size\(\w+\)\)\)",
                      re.DOTALL | re.MULTILINE)
INNERMOST_BRACES = re.compile(r"\{[^{}]*\}")
# Once bodies are @: a tag that has one, a function type, and any other typedef but a forward declaration.
DEFINITIONS = [re.compile(r"\b(?:struct|union|enum) (\w+) ?@"),
               re.compile(r"^typedef (?!ARRAY)[^;@(]*?(?:\(\*(\w+)\)|(\w+))\(", re.MULTILINE),
               re.compile(r"^typedef (?!(?:struct|union) \w+ \w+;)[^;]*?(\w+)(?:\[\w+\])*;", re.MULTILINE)]


def type_names(source: Path) -> set[str]:
    text, bodies = NOT_CODE.sub("", source.read_text(encoding="utf-8")), 1
    while bodies:
        text, bodies = INNERMOST_BRACES.subn("@", text)
    return {name for pattern in DEFINITIONS for match in pattern.finditer(text) for name in match.groups() if name}


def program_of(source: Path) -> str:
    if source.parts[0] == "bindings":
        return source.parts[1]
    return source.parts[0] if source.parts[0] in CLIENTS else "library"


def faults(sources: list[Path]) -> Iterator[str]:
    for folder, count in Counter(source.parent for source in sources).items():
        if count > MOST_FILES:
            yield f"{folder}: error: {count} source files, where {MOST_FILES} is the most"
    listed = Path("docs/layout.md").read_text(encoding="utf-8")
    for folder in sorted({source.parent for source in sources if source.suffix == ".c"}):
        if not f"{folder}/".startswith(UNCHECKED) and f"`{folder}/`" not in listed:
            yield f"{folder}: error: docs/layout.md does not say what this folder is for"
    homes: dict[tuple[str, str], list[str]] = defaultdict(list)
    for source in sources:
        if source.suffix in (".c", ".h") and not str(source).startswith(UNCHECKED):
            for name in type_names(source):
                homes[program_of(source), name].append(str(source))
    for (_, name), files in sorted(homes.items()):
        if len(files) > 1:
            yield f"{files[0]}: error: the type {name} is also defined in {', '.join(files[1:])}"


def main() -> int:
    found = list(faults([Path(name) for name in sys.argv[1:]]))
    for fault in found:
        print(fault)
    return 1 if found else 0


if __name__ == "__main__":
    sys.exit(main())
