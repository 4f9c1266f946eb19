"""Goals that are asked again and again. native/statements.c runs them, from what is worked out here once."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

from . import _native
from ._answers import Answers, row_form, row_type
from ._column_types import StoredColumn
from ._requests import Goal, Request
from ._terms import Compound, Variable
from ._values import parameters_for, plain_types

if TYPE_CHECKING:
    from ._database import Database

_OPTION_TYPES = (type(None), bool, int, float, str)


class _BoundAnswers(_native.Bound, Answers):
    _source: Database

    @cached_property
    def _request(self) -> Request:  # type: ignore[override]
        return self._unbound._replace(values=tuple([value] for value in self._values))

    def _prepare(self, is_for_first: int) -> _native.Cursor:
        return self._source._prepare(self._request.limited(1) if is_for_first else self._request)

    def __reduce__(self) -> tuple[type, tuple[Database, Request]]:
        return Answers, (self._source, self._request)


_BoundAnswers.__name__ = Answers.__name__


def _parameter(column: StoredColumn | None, value: Any) -> Any:
    return parameters_for([value], column, in_batch=False)[0]


def _without_values(request: Request, key: _native.GoalKey) -> Request:
    """The constants of a shape become the first parameters, under names that no program uses."""
    if isinstance(key, str):
        return request._replace(values=())
    names = [f"\0{at}" if name is None else name for at, name in enumerate(key[1:])]
    constants = [own for own, name in zip(names, key[1:]) if name is None]
    return request._replace(term=Compound(str(key[0]), *map(Variable, names)),
                            parameters=(*constants, *request.parameters), values=())


def statement_of(key: _native.GoalKey, goal: Goal, keywords: Mapping[str, Any], answers: Answers,
                 may_read_ahead: bool) -> _native.Statement | None:
    """None if an option is of a type whose values could change."""
    request = answers._request
    described: list[_native.Keyword] = []
    for name, value in keywords.items():
        if name in request.parameters:
            column = goal.origins.get(name)
            described.append((name, plain_types(column), partial(_parameter, column)))
        elif type(value) in _OPTION_TYPES:
            described.append((name, value))
        else:
            return None
    return (key, tuple(described), _BoundAnswers, _without_values(request, key),
            row_form(row_type(answers.columns), request.types, may_read_ahead))
