"""Asking, and the forms that answers take. They are the same for a database, a clause set and shards."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import namedtuple
from collections.abc import Iterable, Iterator
from functools import lru_cache, partial
from itertools import repeat
from typing import TYPE_CHECKING, Any, TypeAlias, cast

from . import _native
from ._column_types import ColumnType
from ._errors import Error
from ._frames import Array, Fetched, Types, nullable_columns, table_arrays, table_frame, table_lists, table_stream
from ._reports import Profile, Proof, read_proof
from ._requests import Goal, Match, Request, columns_of, goal_of, is_column, list_of, options_of, request_of
from ._terms import Compound, Term, Variable
from ._values import cell_reader

if TYPE_CHECKING:
    import os

    import pandas
    import polars
    import pyarrow

# The class of each row, or None for the value of the one column.
RowType: TypeAlias = type[tuple[Any, ...]] | None


class Source(ABC):
    """What can be asked a goal."""

    __slots__ = ()

    def query(self, goal: str | Compound, *, match: Match = "unifiable", limit: int | None = None,
              timeout: float | None = None, index: str = "auto", any_order: bool = False, threads: int | None = None,
              memory: int | None = None, max_depth: int | None = None, **parameters: Term) -> Answers:
        """The answers to a goal, given as Prolog text or as a term.

        A keyword that names a variable of the goal binds it: query("parent(P, Child)", P="ada").
        """
        options = options_of(match, index, limit, any_order, threads, memory, max_depth, timeout)
        return Answers(self, request_of(self._goal(goal), {name: [parameters[name]] for name in parameters}, options))

    def _goal(self, goal: str | Compound) -> Goal:
        return self._parse(goal) if isinstance(goal, str) else self._traced(goal_of(goal))

    def _traced(self, goal: Goal) -> Goal:
        return goal

    def _parse(self, text: str) -> Goal:
        return self._traced(goal_of(self._read(text)))

    @abstractmethod
    def _read(self, text: str) -> Term: ...

    @abstractmethod
    def _iterate(self, request: Request, row: RowType) -> Iterator[Any]: ...

    @abstractmethod
    def _table(self, request: Request) -> Fetched: ...

    @abstractmethod
    def _counts(self, request: Request) -> list[int]: ...

    @abstractmethod
    def _explain(self, request: Request, format: str, run: bool) -> str: ...

    def _why(self, request: Request, format: str) -> str:
        raise TypeError("only a Database gives proofs")

    def _profile(self, request: Request) -> Profile:
        raise TypeError("only a Database gives profiles")


class BatchSource(Source):
    """What can also be asked many goals at once."""

    def batch(self, goals: str | Compound | Iterable[str | Compound], *, match: Match = "unifiable",
              limit: int | None = None, timeout: float | None = None, index: str = "auto", any_order: bool = False,
              threads: int | None = None, memory: int | None = None, max_depth: int | None = None,
              **parameters: Term | Iterable[Term]) -> Batch:
        """The answers to many goals, which run on all cores. `limit` and `timeout` are for each goal.

        Give one goal and a sequence of values for its parameters, as in batch("parent(P, Child)", P=["ada", "anne"]),
        or a sequence of goals.
        """
        options = options_of(match, index, limit, any_order, threads, memory, max_depth, timeout)
        if not is_column(goals):
            values, size = columns_of(parameters)
            return Batch(self, request_of(self._goal(cast("str | Compound", goals)), values, options, size))
        if parameters:
            raise TypeError(f"{next(iter(parameters))} is not an option, and a sequence of goals takes no parameters")
        terms: list[Term] = []
        try:
            for goal in list_of(goals):
                terms.append(self._read(goal) if isinstance(goal, str) else goal)
        except Error as error:
            error.goal = len(terms)
            raise
        return Batch(self, Request(Variable("Goal"), ("Goal",), (terms,), None, options, len(terms)))


def row_form(row: RowType, types: Types | None, may_read_ahead: bool) -> _native.RowForm:
    """Only stored facts are read ahead: with rules, the next answer may take for ever, or be an error."""
    if types is None:
        return row, b"", None, may_read_ahead
    readers = tuple(map(cell_reader, types))
    return row, nullable_columns(types), readers if any(readers) else None, may_read_ahead


def table_rows(fetched: Fetched, types: Types, row: RowType) -> Iterator[Any]:
    columns = table_lists(fetched[1], types)
    if row is None:
        return iter(columns[0])
    return map(partial(tuple.__new__, row), zip(*columns) if columns else repeat((), fetched[0]))


def column_types(request: Request) -> Types:
    """For each column of its table."""
    types = request.types or (None,) * (1 if request.columns is None else len(request.columns))
    return types if request.size is None else (ColumnType("l"), *types)


class _ArrowOnly:
    """Some libraries would sooner take an iterable's rows than its stream."""

    def __init__(self, results: _Results) -> None:
        self.__arrow_c_stream__ = results.__arrow_c_stream__


@lru_cache(maxsize=1024)
def row_type(names: tuple[str, ...]) -> type[tuple[Any, ...]]:
    make_type: Any = namedtuple
    row = make_type("Row", names, rename=True)
    # Pickle cannot find a class that was made here by its name.
    row.__reduce__ = lambda self: (_make_row, (names, tuple(self)))
    return cast("type[tuple[Any, ...]]", row)


def _make_row(names: tuple[str, ...], values: tuple[Any, ...]) -> tuple[Any, ...]:
    return tuple.__new__(row_type(names), values)


class _Results:
    """Nothing runs until the answers are used, and each use runs the goal anew."""

    def __init__(self, source: Source, request: Request) -> None:
        self._source = source
        self._request = request

    @property
    def columns(self) -> tuple[str, ...]:
        """The goal's free variables, but for those that start with `_`. Other matches give one column, `answer`."""
        request = self._request
        names = ("answer",) if request.columns is None else request.columns
        return names if request.size is None else ("goal", *names)

    def __iter__(self) -> Iterator[Any]:
        """A named tuple for each answer."""
        return self._source._iterate(self._request, row_type(self.columns))

    def __bool__(self) -> bool:
        """Whether there is an answer."""
        return any(self._source._counts(self._request.limited(1)))

    def profile(self) -> Profile:
        """Counts the answers, and says where the time went. If that passes a limit, it gives what it has."""
        return self._source._profile(self._request)

    def to_numpy(self) -> dict[str, Array]:
        """An array for each column: of numbers, booleans or times if all of its values fit, or else of objects."""
        names = self._distinct_names()
        return dict(zip(names, table_arrays(self._source._table(self._request), column_types(self._request))))

    def to_pandas(self) -> pandas.DataFrame:
        """A DataFrame. A column that comes from a loaded table has the type that it had there."""
        names, request = self._distinct_names(), self._request
        return table_frame(self._source._table(request), names, column_types(request))

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        """Arrow's PyCapsule interface, through which pyarrow, Polars and DuckDB read the answers."""
        names = self._distinct_names()
        return table_stream(self._source._table(self._request), names, column_types(self._request))

    def to_arrow(self) -> pyarrow.Table:
        import pyarrow
        return pyarrow.table(_ArrowOnly(self))

    def to_polars(self) -> polars.DataFrame:
        import polars
        return polars.DataFrame(_ArrowOnly(self))

    def to_parquet(self, path: str | os.PathLike[str], **options: Any) -> None:
        """Writes a Parquet file, which replaces any other only when it is whole. The options are pyarrow's."""
        from ._parquet import write_parquet
        write_parquet(self, path, options)

    def _distinct_names(self) -> tuple[str, ...]:
        names = self.columns
        if len(set(names)) < len(names):
            raise ValueError("a batch has a column named goal, so its variable needs another name")
        return names

    def __repr__(self) -> str:
        return f"<factdex.{type(self).__name__} with columns {self.columns}>"


class Answers(_Results):
    """The answers to one goal."""

    def first(self) -> Any:
        """The first row, or None."""
        return next(iter(_Results(self._source, self._request.limited(1))), None)

    def count(self) -> int:
        return self._source._counts(self._request)[0]

    def terms(self) -> Iterator[Term]:
        """Each answer as one term: the goal with its bindings, or for the other matches the stored clause."""
        return self._source._iterate(self._request._replace(columns=None, types=None), None)

    def explain(self, format: str = "text", *, run: bool = True) -> str:
        """The plan as "text", "json" or "dot". It runs the goal for each step's rows and time, unless told not to."""
        return self._source._explain(self._request, format, run)

    def proof(self) -> Proof:
        """A proof of the first answer. If there is none it is false, and says how far each rule gets."""
        return read_proof(self.why("jsonl"))

    def why(self, format: str = "text") -> str:
        """The same as "text", "json" or "dot"."""
        return self._source._why(self._request, format)


class Batch(_Results):
    """The answers to many goals, in the order of the goals. The first column, `goal`, numbers them from 0."""

    def counts(self) -> list[int]:
        """How many answers each goal has."""
        return self._source._counts(self._request)
