"""What a stored column holds, so that its terms can become again the Python values that they were.

Types are named by the format strings of Arrow's C data interface. They are stored as JSON, in the annotation of a
column's type.
"""

from __future__ import annotations

import json
from typing import Any, NamedTuple

from ._terms import Term

# Bits of fdx_column's `kinds`.
VARIABLES, INTEGERS, FLOATS, ATOMS, COMPOUNDS = 1 << 0, 1 << 1, 1 << 2, 1 << 5, 1 << 8
ANY_KIND = (1 << 9) - 1

NUMERIC_TYPES = ("number", "integer", "unsigned", "float")

# More are stored only if they are ordered.
MOST_CATEGORIES = 1 << 12

_FAMILIES = {"b": "boolean", "u": "text", "U": "text", "f": "float", "g": "float", "d:": "decimal", "td": "moment",
             "ts": "moment", "tt": "time", "tD": "duration", "+l": "list", "+L": "list",
             **dict.fromkeys("cCsSiIlL", "integer")}


class ColumnType(NamedTuple):
    format: str = ""  # empty for any terms
    has_missing: bool = False  # '' is a missing value, and empty text is the string ""
    holds_keys: bool = False  # of floats: the whole ones are stored as integers
    dtype: str = ""  # pandas' name, where the format does not imply it
    codes: str = ""  # for categories, the format of their indices
    categories: tuple[Term, ...] = ()
    is_ordered: bool = False
    item: ColumnType | None = None

    @property
    def family(self) -> str:
        return _FAMILIES.get(self.format[:2], "")

    @property
    def is_numeric(self) -> bool:
        return self.family in ("integer", "float", "decimal", "duration")

    @property
    def may_be_missing(self) -> bool:
        """An empty cell of a file that was added later is missing too, unless it could be a value."""
        return self.has_missing or self.family not in ("text", "")

    def followed_by(self, later: ColumnType) -> ColumnType:
        """The type of a column that has got more rows."""
        families = {self.family, later.family} - {""}
        wins = not self.format or (self.format == "tdD" and later.family == "moment")
        agrees = len(families) < 2 or (self.is_numeric and later.is_numeric and "duration" not in families)
        kept = (later if wins else self) if agrees else ColumnType()
        categories = tuple(dict.fromkeys(self.categories + later.categories)) if kept.codes else ()
        return kept._replace(has_missing=self.has_missing or later.has_missing,
                             holds_keys=self.holds_keys or later.holds_keys,
                             categories=categories if kept.is_ordered or len(categories) <= MOST_CATEGORIES else ())

    def annotation(self) -> str:
        return json.dumps(self._as_json(), separators=(",", ":"))

    def _as_json(self) -> dict[str, Any]:
        fields = {name: value for name, value in self._asdict().items() if value}
        return {**fields, "item": self.item._as_json()} if self.item else fields


def _from_json(fields: dict[str, Any]) -> ColumnType:
    known = ColumnType(**{name: fields[name] for name in ColumnType._fields if name in fields})
    return known._replace(categories=tuple(known.categories), item=_from_json(fields["item"]) if known.item else None)


class StoredColumn(NamedTuple):
    name: str | None = None
    table_type: str | None = None  # as in fdx_column
    kinds: int = ANY_KIND
    type: ColumnType | None = None

    def holds_only(self, kind: int, rather_than: int) -> bool:
        return self.kinds & (kind | rather_than | VARIABLES) == kind

    def merged(self, other: StoredColumn) -> StoredColumn:
        """For values that come from either."""
        mine, theirs = self.type, other.type
        return StoredColumn(None, self.table_type if self.table_type == other.table_type else None,
                            self.kinds | other.kinds, mine.followed_by(theirs) if mine and theirs else None)


def stored_column(name: str | None, table_type: str | None, kinds: int, annotation: str | None) -> StoredColumn:
    try:
        return StoredColumn(name, table_type, kinds, _from_json(json.loads(annotation or "")))
    except (ValueError, TypeError):
        # It has none, or another program's.
        return StoredColumn(name, table_type, kinds, ColumnType("l") if table_type in NUMERIC_TYPES else None)
