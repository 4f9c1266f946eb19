"""Asking, and the forms that answers take. They are the same for a database, a clause set and shards."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import namedtuple
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache, partial
from itertools import repeat
from typing import TYPE_CHECKING, Any, TypeAlias, cast

from . import _native
from ._errors import Error
from ._requests import Goal, Match, Request, columns_of, goal_of, is_column, list_of, options_of, request_of
from ._terms import Compound, Term, Variable

if TYPE_CHECKING:
    import numpy
    import pandas

Array: TypeAlias = "numpy.ndarray[Any, Any]"
# Some answers: how many, and their values by column.
Lists: TypeAlias = tuple[int, Sequence[list[Any]]]
Arrays: TypeAlias = tuple[int, Sequence[Array]]

ALL_ROWS = (1 << 62) - 1
_MOST_ROWS_AHEAD = 4096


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
        return self._parse(goal) if isinstance(goal, str) else goal_of(goal)

    @abstractmethod
    def _parse(self, text: str) -> Goal: ...

    @abstractmethod
    def _lists(self, request: Request) -> Iterator[Lists]: ...

    @abstractmethod
    def _arrays(self, request: Request) -> Arrays: ...

    @abstractmethod
    def _counts(self, request: Request) -> list[int]: ...

    @abstractmethod
    def _explain(self, request: Request) -> str: ...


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
                terms.append(self._parse(goal).term if isinstance(goal, str) else goal)
        except Error as error:
            error.goal = len(terms)
            raise
        return Batch(self, Request(Variable("Goal"), ("Goal",), (terms,), None, options, len(terms)))


def cursor_lists(cursor: _native.Cursor, may_read_ahead: bool) -> Iterator[Lists]:
    """Only stored facts are read ahead: with rules, the next answer may take for ever, or be an error."""
    wanted = 8 if may_read_ahead else 1
    while True:
        count, table = _native.fetch(cursor, wanted)
        yield count, _native.table_lists(table)
        if count < wanted:
            return
        wanted = min(8 * wanted, _MOST_ROWS_AHEAD) if may_read_ahead else 1


def table_arrays(fetched: tuple[int, _native.Table], widens: bool = True) -> Arrays:
    import numpy
    return fetched[0], _native.table_arrays(fetched[1], numpy.empty, widens)


@lru_cache(maxsize=1024)
def _row_type(names: tuple[str, ...]) -> type[tuple[Any, ...]]:
    make_type: Any = namedtuple
    row = make_type("Row", names, rename=True)
    # Pickle cannot find a class that was made here by its name.
    row.__reduce__ = lambda self: (_make_row, (names, tuple(self)))
    return cast("type[tuple[Any, ...]]", row)


def _make_row(names: tuple[str, ...], values: tuple[Any, ...]) -> tuple[Any, ...]:
    return tuple.__new__(_row_type(names), values)


class _Results:
    """Nothing runs until the answers are used, and each use runs the goal anew."""

    __slots__ = ("_source", "_request")

    def __init__(self, source: Source, request: Request) -> None:
        self._source = source
        self._request = request

    @property
    def columns(self) -> tuple[str, ...]:
        """The goal's free variables, but for those that start with `_`. Other matches give one column, `answer`."""
        names = ("answer",) if self._request.columns is None else self._request.columns
        return names if self._request.size is None else ("goal", *names)

    def __iter__(self) -> Iterator[Any]:
        """A named tuple for each answer."""
        make_row = partial(tuple.__new__, _row_type(self.columns))
        for count, columns in self._source._lists(self._request):
            yield from map(make_row, zip(*columns) if columns else repeat((), count))

    def __bool__(self) -> bool:
        """Whether there is an answer."""
        return any(self._source._counts(self._request.limited(1)))

    def to_numpy(self) -> dict[str, Array]:
        """An array for each column: of int64 or float64 if all of its values fit that type, or else of objects."""
        return self._named_arrays()[1]

    def to_pandas(self) -> pandas.DataFrame:
        """The arrays of `to_numpy` as a DataFrame."""
        import pandas
        count, arrays = self._named_arrays()
        index = pandas.RangeIndex(count)
        # With the type given, pandas does not look through the objects for dates.
        columns = {name: pandas.Series(array, index, array.dtype, copy=False) for name, array in arrays.items()}
        return pandas.DataFrame(columns, index, copy=False)

    def _named_arrays(self) -> tuple[int, dict[str, Array]]:
        names = self.columns
        if len(set(names)) < len(names):
            raise ValueError("a batch has a column named goal, so its variable needs another name")
        count, arrays = self._source._arrays(self._request)
        named = dict(zip(names, arrays))
        if self._request.size is not None:
            named["goal"] = named["goal"].astype("int64", copy=False)
        return count, named

    def __repr__(self) -> str:
        return f"<factdex.{type(self).__name__} with columns {self.columns}>"


class Answers(_Results):
    """The answers to one goal."""

    __slots__ = ()

    def first(self) -> Any:
        """The first row, or None."""
        return next(iter(_Results(self._source, self._request.limited(1))), None)

    def count(self) -> int:
        return self._source._counts(self._request)[0]

    def terms(self) -> Iterator[Term]:
        """Each answer as one term: the goal with its bindings, or for the other matches the stored clause."""
        for _, (terms,) in self._source._lists(self._request._replace(columns=None)):
            yield from terms

    def explain(self) -> str:
        """Runs the goal, and describes for people how it was answered."""
        return self._source._explain(self._request)


class Batch(_Results):
    """The answers to many goals, in the order of the goals. The first column, `goal`, numbers them from 0."""

    __slots__ = ()

    def counts(self) -> list[int]:
        """How many answers each goal has."""
        return self._source._counts(self._request)
