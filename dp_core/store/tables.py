"""The store's Parquet files."""

import errno
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from dp_core.data.catalog import FRAME, FURTHER
from dp_core.data.facts import FACTS, column
from dp_core.errors import WorkspaceError

ROW_GROUP = 16_384  # small enough that a shard reads little beyond its own keys


def as_table(frame: pd.DataFrame) -> pa.Table:
    """NaN stays NaN: turning it into a null takes a pass over each column, and reads back the same."""
    return pa.table({name: pa.array(values, from_pandas=values.dtype.kind != "f") for name, values in frame.items()})


def write_parquet(table: pa.Table, path: Path) -> None:
    # A column that is declared to have no nulls is a third faster to write and to read.
    schema = pa.schema(field.with_nullable(table[field.name].null_count > 0) for field in table.schema)
    pq.write_table(
        pa.Table.from_arrays(table.columns, schema=schema),
        path,
        ROW_GROUP,
        compression={field.name: _compression(field) for field in schema},
        use_dictionary=[field.name for field in schema if _has_few_values(field)],
        write_statistics=[name for name in ("day", "key") if name in schema.names],
        write_batch_size=ROW_GROUP,
    )


def _compression(field: pa.Field) -> str:
    """With zstd, numbers would be a fifth smaller and take twice as long."""
    return "zstd" if field.type == pa.large_string() else "lz4"


def _has_few_values(field: pa.Field) -> bool:
    return field.name != "item_id" if field.type == pa.large_string() else pa.types.is_signed_integer(field.type)


def without_blank_columns(table: pa.Table) -> pa.Table:
    """Most shops give few of the optional columns, and a blank one takes as long to read as a full one."""

    def is_blank(values: pa.ChunkedArray) -> bool:
        if pa.types.is_floating(values.type):
            return bool(np.isnan(values.to_numpy()).all())
        return pa.types.is_large_string(values.type) and values.null_count == len(values)

    return table.drop_columns([name for name in table.column_names if is_blank(table[name])])


def in_schema(table: pa.Table, schema: pa.Schema) -> pa.Table:
    """A column that the file lacks is blank: it was left out, or an earlier release did not have it."""

    def blank(kind: pa.DataType) -> pa.Array:
        return pa.array(np.full(len(table), np.nan)) if pa.types.is_floating(kind) else pa.nulls(len(table), kind)

    stored = set(table.column_names)
    return pa.Table.from_arrays(
        [table[field.name] if field.name in stored else blank(field.type) for field in schema], schema=schema
    )


def read_parquet(path: Path, columns: list[str] | None = None, **ranges: tuple[int, int]) -> pa.Table:
    """The rows whose named columns lie in the given closed ranges, from the row groups that may hold some."""
    try:
        with pq.ParquetFile(path) as file:
            groups = [file.metadata.row_group(number) for number in range(file.num_row_groups)]
            wanted = set(range(len(groups)))
            for name, (low, high) in ranges.items():
                place = file.schema_arrow.get_field_index(name)
                spans = {number: groups[number].column(place).statistics for number in wanted}
                wanted = {
                    number for number, span in spans.items() if not span or (span.min <= high and span.max >= low)
                }
            table = file.read_row_groups(sorted(wanted), columns, use_threads=False)  # waking them costs more
    except (OSError, pa.ArrowInvalid) as error:
        if isinstance(error, OSError) and error.errno not in (None, errno.ENOENT):  # of the disk, so it may pass
            raise
        again = "" if path.parent.name == "runs" else "Load what it held again with maxrev ingest, or "
        remedy = f"{again}restore it from a backup.".capitalize()
        raise WorkspaceError(f"{path} is missing or damaged. {remedy}") from error
    inside = np.ones(len(table), bool)
    for name, (low, high) in ranges.items():
        inside &= (column(table, name) >= low) & (column(table, name) <= high)
    return table if inside.all() else table.filter(inside)


def read_facts(path: Path, **ranges: tuple[int, int]) -> pa.Table:
    return in_schema(read_parquet(path, None, **ranges), FACTS)


def read_catalog(path: Path, columns: list[str] | None, keys: tuple[int, int]) -> pd.DataFrame:
    stored = read_parquet(path, columns, key=keys)
    further = [field.with_nullable(True) for field in stored.schema if field.name.startswith(FURTHER)]
    schema = pa.schema(map(FRAME.field, columns) if columns else [*FRAME, *further])
    return in_schema(stored, schema).to_pandas(use_threads=False)


def is_whole(path: Path) -> bool:
    try:
        read_parquet(path)
    except WorkspaceError:
        return False
    return True
