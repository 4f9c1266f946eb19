"""The C module. It is private to the package, and its handles are capsules."""

from collections.abc import Callable, Iterator
from typing import Any, NewType, TypeAlias

from ._requests import Request
from ._terms import Hit, Term

VERSION: str

Database = NewType("Database", object)
Writer = NewType("Writer", object)
Cursor = NewType("Cursor", object)
Profile = NewType("Profile", object)
Table = NewType("Table", object)
TermIndex = NewType("TermIndex", object)
ClauseSet = NewType("ClauseSet", object)
Import = NewType("Import", object)
Dealer = NewType("Dealer", object)
Converted = NewType("Converted", object)

# A term, the names of its parameters, and the names of its columns as they first appear, or None for whole answers.
NativeGoal: TypeAlias = tuple[Term, tuple[str, ...], tuple[str, ...] | None]
# For each parameter, its value in each goal.
Values: TypeAlias = tuple[list[Term], ...]
# match, index, limit, any_order, threads, memory, max_depth, timeout, profile, patience
QueryOptions: TypeAlias = tuple[int, str, int, bool, int, int, int, float, Profile | None, float]
# threads, memory, replace, skip_errors, wait, strict, and what takes each reject
WriterOptions: TypeAlias = tuple[int, int, bool, bool, bool, bool, Callable[[bytes, int, bytes, bytes], None] | None]
# path, text, format, encoding, name, delimiter, quote, types, header, missing, base, is_one_table
NativeInput: TypeAlias = tuple[bytes, bytes | None, str | None, str | None, str | None, str | None, str | None,
                               str | None, int, str | None, str | None, bool]
# name, arity, clauses, has_rules, is_tabled, and for each column its name, type, kinds and annotation
PredicateRow: TypeAlias = tuple[str, int, int, bool, bool, list[tuple[str | None, str | None, int, str | None]]]
# Terms, with None for a missing one; or a format with its values and their validity bits; or a stream's column.
ColumnSource: TypeAlias = list[Any] | tuple[str, Any, Any] | tuple[Import, int]
# Each is an Arrow format, what '' is, whether an integer may not pass for a float, and the formats for a list's items.
Formats: TypeAlias = tuple[tuple[str, int, bool, Any], ...]
# A program, its include folders and macros, its facts, their encoding, and the limits.
ProgramCall: TypeAlias = tuple[NativeInput, list[bytes], list[str], bytes | Database | None, str | None, QueryOptions]
# The class of a row, or None for the value of the one column; `nullable` as for table_objects; a function or None for
# each column, which its values pass through; and whether answers may be fetched before they are asked for.
RowForm: TypeAlias = tuple[type | None, bytes, tuple[Callable[[Any], Any] | None, ...] | None, bool]
# An option's name and value; or a parameter's name, the types that need no conversion, and what converts the others.
Keyword: TypeAlias = tuple[str, object] | tuple[str, tuple[type, ...], Callable[[Any], Any]]
# A goal's text; or a Compound's name, and for each argument a variable's name or None for a constant.
GoalKey: TypeAlias = str | tuple[str | None, ...]
# A goal's key, the keywords of the call, the class of its answers, its request without values, and its rows.
Statement: TypeAlias = tuple[GoalKey, tuple[Keyword, ...], type[Bound], Request, RowForm]
# Each is a term, its value, and the names of its variables.
Entries: TypeAlias = dict[int, tuple[Term, Any, list[str]]]

# ---- Databases and terms ----

def open(path: bytes, /) -> Database: ...
def was_read(db: Database, path: bytes, /) -> bool: ...
def check(db: Database, /) -> None: ...
def predicate(db: Database, number: int, /) -> PredicateRow | None: ...
def dump(db: Database, descriptor: int, predicate: str | None, format: str, /) -> None: ...
def parse(db: Database, text: str, /) -> Term: ...
def print_term(term: Term, /) -> str: ...
def variables(term: Term, /) -> list[str]:
    """Their names, as they first appear, with each `_` apart."""
def copy(term: Term, names: list[str] | None, /) -> Term:
    """The term in its plain types, with its variables named by their numbers."""

# ---- Writers ----

def begin(target: bytes | Database | None, updates: bool, options: WriterOptions, /) -> Writer: ...
def begin_group(writer: Writer, replace: bool, distinct: bool, key: str | None, /) -> None: ...
def end_group(writer: Writer, /) -> None: ...
def add_input(writer: Writer, input: NativeInput, others: list[NativeInput], /) -> None: ...
def add_clauses(writer: Writer, clauses: list[Term], /) -> None: ...
def name_columns(writer: Writer, name: str, names: list[str | None], types: list[str | None], /) -> list[int]: ...
def add_columns(writer: Writer, name: str, rows: int, columns: list[tuple[str, ColumnSource, int]], /) -> None:
    """Each column has a label for errors, and the bits that say how to store it."""
def remove(writer: Writer, head: Term, /) -> None: ...
def remove_each(writer: Writer, heads: NativeInput, /) -> None: ...
def drop(writer: Writer, predicate: str, /) -> None: ...
def derive(db: Database, predicates: list[str], options: QueryOptions, writer: Writer, /) -> None: ...
def changes(writer: Writer, /) -> tuple[int, int, int, int]: ...
def add_index(writer: Writer, predicate: str, method: str, arguments: int, /) -> None: ...
def commit(writer: Writer, /) -> Database: ...
def abort(writer: Writer, /) -> None: ...
def compact(path: bytes, options: WriterOptions, /) -> None: ...

# ---- Queries. A table comes with its number of rows, and can be read once. ----

def prepare(db: Database, goal: NativeGoal, values: Values, options: QueryOptions, /) -> Cursor: ...
def instantiate(goal: NativeGoal, values: Values, /) -> Term: ...
def fetch(cursor: Cursor, /) -> tuple[int, Table]: ...
def iterate(cursor: Cursor, form: RowForm, /) -> Iterator[Any]: ...
def count(cursor: Cursor, /) -> int: ...
def explain(cursor: Cursor, format: str, runs: bool = True, /) -> str: ...
def why(cursor: Cursor, format: str, /) -> str: ...
def profile_create() -> Profile: ...
def profile_measure(profile: Profile, number: int,
                    /) -> tuple[int, str, int, int, str | None, int, int, float, float, int, int, int] | None:
    """kind, name, arity, clause, rule, calls, answers, self and total seconds, rounds, derived rows and new rows."""
def batch_answers(db: Database, goal: NativeGoal, values: Values, options: QueryOptions, first: int, end: int,
                  /) -> tuple[int, Table]:
    """The first column numbers the goals."""
def batch_counts(db: Database, goal: NativeGoal, values: Values, options: QueryOptions, first: int, end: int,
                 /) -> list[int]: ...
def table_of(rows: int, columns: list[list[Any]], /) -> Table: ...
def table_objects(table: Table, nullable: bytes, empty: Callable[[int, str], Any] | None, /) -> list[Any]:
    """For each column a list, or an array made by numpy.empty, or None if it has been converted.

    In a column whose byte is set, '' is None and "" is ''."""
def column_distinct(table: Table, column: int, most: int, /) -> tuple[int, Table] | None:
    """Its values as they first appear. None unless they are all stored atoms, and no more than `most`."""
def column_encode(table: Table, column: int, codes: list[int | None] | None, /) -> None:
    """Replaces each of those by its code, by default its place. None leaves a value as it is."""

class Asker:
    """It has Source.query, which calls the subclass's `_ask_anew` unless the call fits a statement."""
    def _remember(self, statement: Statement, /) -> None: ...
    def _forget(self) -> None: ...

class Bound:
    """A statement with values. It has `first`, `count`, `__iter__` and `__bool__` as Answers do, and calls the
    subclass's `_prepare` when it has no cursor to use again."""
    _unbound: Request
    _values: tuple[Term, ...]

# ---- Arrow ----

def stream_open(stream: object, /) -> Import: ...
def stream_fields(stream: Import, /) -> list[tuple[str | None, str, list[tuple[str, int, bool]] | None]]:
    """Each column's name and format, and unless it has no term, for each level its format, flags and dictionary."""
def stream_next(stream: Import, /) -> int | None:
    """Moves to the next batch, and gives its number of rows."""
def stream_dictionary(stream: Import, column: int, /) -> list[Term]: ...
def column_convert(table: Table, column: int, formats: Formats, /) -> Converted | None:
    """Takes a column out of its table, in the first format that fits."""
def column_buffers(column: Converted, /) -> tuple[str, Any, Any]:
    """Its format, its values, and its validity bits or None."""
def stream_create(rows: int, columns: list[tuple[str, Converted, Converted | None, bool]], /) -> object:
    """A column has a name and values, and perhaps a dictionary, which may be ordered."""

# ---- Souffle programs ----

def program_run(call: ProgramCall, /) -> Database: ...
def program_write(call: ProgramCall, folder: bytes, /) -> str: ...
def program_open(call: ProgramCall, /) -> Database: ...

# ---- Shards ----

def owners(key: NativeGoal, values: Values, count: int, shards: int, /) -> bytes:
    """The shard of the key in each of `count` goals, or -1 where it is not ground, in 32 bits."""
def table_pack(table: Table, /) -> bytes: ...
def packed_rows(table: bytes, /) -> int: ...
def table_join(parts: list[tuple[bytes, bytes | None]], width: int, goals: int, limit: int, /) -> tuple[int, Table]:
    """Packed tables as one, with at most `limit` rows for each goal unless that is 0. For a batch, each comes with the
    numbers of its goals among all `goals`, in 64 bits, and the rows are put in their order. Otherwise `goals` is 0."""
def dealer_create(spill_file: int, shards: int, most_bytes: int, /) -> Dealer: ...
def deal_while_reading(dealer: Dealer, writer: Writer, keys: list[tuple[str, int, int]], /) -> None:
    """Takes the facts that the writer offers. Each key is a name, an arity and an argument from 0, or -1 to leave the
    predicate alone; the default is 0. The dealer must outlive the writer."""
def deal_answers(dealer: Dealer, cursor: Cursor, key: int, /) -> Term | None:
    """With the key -1 they go to all shards. It stops at one whose key is not ground, and returns that."""
def dealer_flush(dealer: Dealer, /) -> tuple[bytes, list[tuple[str, int]]]:
    """The pieces since the last call, each a shard or -1, an offset and a size in 64 bits; and the predicates of which
    it took facts from the writer."""
def add_packed(writer: Writer, facts: bytes, /) -> None: ...

# ---- The term index ----

def index_create() -> TermIndex: ...
def index_insert(index: TermIndex, entries: Entries, key: int, term: Term, value: Any, /) -> None: ...
def index_remove(index: TermIndex, entries: Entries, key: int, term: Term, /) -> None: ...
def index_find(index: TermIndex, entries: Entries, query: Term, retrieval: int, /) -> TermSearch: ...

class TermSearch(Iterator[Hit]):
    def __next__(self) -> Hit: ...
    def _keys(self) -> list[int]:
        """Those of the entries that are left."""

# ---- Clause sets. The numbers are those of the enums in factdex.h. ----

def set_create() -> ClauseSet: ...
def set_describe(set: ClauseSet, /) -> tuple[int, int]:
    """Its size, and an address that only equal sets share."""
def set_contains(set: ClauseSet, term: Term, /) -> bool: ...
def set_update(set: ClauseSet, change: int, terms: list[Term], /) -> ClauseSet: ...
def set_combine(operation: int, left: ClauseSet, right: ClauseSet, /) -> ClauseSet: ...
def set_compare(relation: int, left: ClauseSet, right: ClauseSet, /) -> bool: ...
def set_load(set: ClauseSet, db: Database, /) -> ClauseSet: ...
def set_prepare(set: ClauseSet, solves: bool, goal: NativeGoal, values: Values, options: QueryOptions, /) -> Cursor: ...
def add_set(writer: Writer, set: ClauseSet, /) -> None: ...
