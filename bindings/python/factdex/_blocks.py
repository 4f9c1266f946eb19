"""Making a DataFrame of arrays that are ready, by the way that pandas leaves open for pyarrow. Its constructor
would look at each of them again, which takes longer than finding a thousand answers."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache, lru_cache
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas


@cache
def _assembler() -> Callable[..., pandas.DataFrame]:
    import pandas
    if int(pandas.__version__.split(".")[0]) >= 3:
        from pandas.api.internals import create_dataframe_from_blocks
        assemble: Callable[..., pandas.DataFrame] = create_dataframe_from_blocks
        return assemble
    from pandas.core.internals import BlockManager, make_block

    def assemble_older(blocks: list[tuple[Any, Any]], index: pandas.Index, columns: pandas.Index) -> pandas.DataFrame:
        manager = BlockManager([make_block(*block, ndim=2) for block in blocks], [columns, index],
                               verify_integrity=False)
        is_wrapped_apart = hasattr(pandas.DataFrame, "_from_mgr")
        return pandas.DataFrame._from_mgr(manager, manager.axes) if is_wrapped_apart else pandas.DataFrame(manager)
    return assemble_older


@lru_cache(maxsize=256)
def _labels(names: tuple[str, ...], text_dtype: Any) -> pandas.Index:
    """They depend on pandas' default dtype for text, which a program may change."""
    import pandas
    return pandas.DataFrame(dict.fromkeys(names, ())).columns


def frame_of(arrays: Sequence[Any], names: tuple[str, ...], text_dtype: Any, row_count: int) -> pandas.DataFrame:
    """It takes over the arrays, which are NumPy's or pandas' own."""
    import numpy
    import pandas
    blocks = [(array[None] if isinstance(array, numpy.ndarray) else array, numpy.array([number]))
              for number, array in enumerate(arrays)]
    labels = _labels(names, text_dtype).copy(deep=True)
    return _assembler()(blocks, pandas.RangeIndex.from_range(range(row_count)), labels)
