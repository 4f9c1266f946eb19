"""Putting the shards' answers together."""

from __future__ import annotations

from collections.abc import Sequence

import numpy

from .._answers import Array, Arrays


def _joined(arrays: list[Array]) -> Array:
    # NumPy would turn integers into floats to join them, and lose digits.
    if len({array.dtype for array in arrays}) > 1:
        arrays = [array.astype(object) for array in arrays]
    return numpy.concatenate(arrays) if arrays else numpy.empty(0, object)


def concatenated(parts: Sequence[Arrays], width: int) -> Arrays:
    filled = [arrays for count, arrays in parts if count]
    return sum(count for count, _ in parts), [_joined([arrays[place] for arrays in filled]) for place in range(width)]


def in_goal_order(answers: Arrays, limit: int) -> Arrays:
    """The first column numbers the goals. At most `limit` rows of each are kept, unless it is 0."""
    order = numpy.argsort(answers[1][0], kind="stable")
    if limit:
        goals = answers[1][0][order]
        order = order[numpy.arange(len(goals)) - numpy.searchsorted(goals, goals) < limit]
    return len(order), [array[order] for array in answers[1]]


def narrowed(array: Array) -> Array:
    """The column with the type that one database would give it."""
    kinds = set(map(type, array)) if array.dtype == object else set()
    if not kinds or not kinds <= {int, float}:
        return array
    integers = [value for value in array if isinstance(value, int)] or [0]
    kind, least, most = ("float64", -2**53, 2**53) if float in kinds else ("int64", -2**63, 2**63 - 1)
    return array.astype(kind) if least <= min(integers) and max(integers) <= most else array
