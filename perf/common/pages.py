"""Figures as text, and tables that replace their like in a page of the manual."""

import re
from collections.abc import Iterable
from pathlib import Path

Table = list[list[str]]
PERFORMANCE = Path(__file__).resolve().parents[2] / "docs/performance.md"


def duration(seconds: float) -> str:
    if seconds >= 1:
        return f"{seconds:.{1 if seconds >= 10 else 2}f} s"
    if seconds < 1e-3:
        return f"{seconds * 1e6:.0f} µs"
    return f"{seconds * 1e3:.{0 if seconds >= 0.01 else 1}f} ms"


def times(ratio: float) -> str:
    return f"{ratio:.{0 if ratio >= 10 else 1}f}×"


def line_of(cells: Iterable[object]) -> str:
    return "| " + " | ".join(map(str, cells)) + " |\n"


def markdown(table: Table) -> str:
    return line_of(table[0]) + "|---" * len(table[0]) + "|\n" + "".join(map(line_of, table[1:]))


def print_heading(*cells: str) -> None:
    print(markdown([list(cells)]), end="", flush=True)


def print_row(*cells: object) -> None:
    print(line_of(cells), end="", flush=True)


def print_table(heading: list[str], rows: Iterable[list[str]]) -> Table:
    """Prints each row as soon as it is measured."""
    table = [heading]
    print_heading(*heading)
    for row in rows:
        print_row(*row)
        table.append(row)
    return table


def replace_table(page: Path, name: str, table: Table) -> None:
    """Replaces the table that follows the line `<!-- ./dev bench NAME -->`."""
    marker = f"<!-- ./dev bench {name} -->\n"
    text, found = re.subn(re.escape(marker) + r"(\|.*\n)*", lambda _: marker + markdown(table), page.read_text())
    if found != 1:
        raise SystemExit(f"{page} needs one line {marker}")
    page.write_text(text)
