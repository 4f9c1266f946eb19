"""Parquet, which pyarrow reads and writes."""

from __future__ import annotations

import os
import re
from types import ModuleType
from typing import Any

from ._files import Path, replacing

_ENDINGS = (".parquet", ".pq")


def _pyarrow() -> ModuleType:
    try:
        import pyarrow.parquet
    except ImportError as error:
        raise ImportError("Parquet needs the package pyarrow", name="pyarrow") from error
    module: ModuleType = pyarrow
    return module


def is_parquet(source: object, format: str | None) -> bool:
    if format is not None:
        return format == "parquet"
    return isinstance(source, (str, os.PathLike)) and os.fsdecode(source).rstrip("/").lower().endswith(_ENDINGS)


def parquet_name(source: Any) -> str | None:
    path = source if isinstance(source, (str, os.PathLike)) else getattr(source, "name", None)
    return os.path.splitext(os.path.basename(os.path.abspath(os.fsdecode(path))))[0] if path else None


def _data_columns(schema: Any) -> list[str]:
    """pandas stores an index that has no name as a column."""
    return [name for name in schema.names if not re.fullmatch(r"__index_level_\d+__", name)]


def read_parquet(source: Any) -> Any:
    """A stream of its batches. A folder is the parts of one table, whose subfolders may be named as in year=2020."""
    pyarrow = _pyarrow()
    if isinstance(source, (str, os.PathLike)):
        # To pyarrow, other text may be the address of a server.
        source = os.path.abspath(os.fsdecode(source))
    if isinstance(source, str) and os.path.isdir(source):
        from pyarrow.dataset import dataset
        parts = dataset(source, format="parquet", partitioning="hive")
        # The first file alone would decide which columns there are.
        schema = pyarrow.unify_schemas([parts.schema, *(part.physical_schema for part in parts.get_fragments())])
        return parts.replace_schema(schema).scanner(columns=_data_columns(schema)).to_reader()
    file = pyarrow.parquet.ParquetFile(source)
    columns = _data_columns(file.schema_arrow)
    schema = pyarrow.schema(map(file.schema_arrow.field, columns))
    return pyarrow.RecordBatchReader.from_batches(schema, file.iter_batches(columns=columns))


def write_parquet(answers: Any, path: Path, options: dict[str, Any]) -> None:
    pyarrow = _pyarrow()
    table = answers.to_arrow()
    with replacing(path) as file:
        pyarrow.parquet.write_table(table, file, **options)
