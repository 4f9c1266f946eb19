"""Putting the shards' answers together."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TypeAlias

import numpy

from .._frames import Array

# Some answers: how many, and their values by column.
Arrays: TypeAlias = tuple[int, Sequence[Array]]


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
