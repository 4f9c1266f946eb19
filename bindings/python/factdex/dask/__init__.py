"""A fact base beyond one machine: shards, each an ordinary database, that the workers of a Dask cluster answer from.

    shards = factdex.dask.load(client, "edges-1.csv", "edges-2.csv", to="/shared/graph", name="edge")
    shards.batch("edge(From, To)", From=["a", "b"]).counts()

docs/scaling.md is the manual.
"""

from ._loading import load
from ._locality import NotLocalError
from ._shards import Shards, open

__all__ = ["load", "open", "Shards", "NotLocalError"]

Shards.__module__ = NotLocalError.__module__ = __name__
