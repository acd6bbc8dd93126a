"""Read a Parquet file into cells."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from dp_core.config.files import FileSettings
from dp_core.errors import DataError
from dp_core.files import limits
from dp_core.files.cells import Cells, Column, Kind
from dp_core.files.formats.in_memory import numbered
from dp_core.files.head import SAMPLE_ROWS, Head
from dp_core.files.meaning.further import is_further
from dp_core.files.meaning.layout import Layout, resolve_layout
from dp_core.files.typed import from_arrow, from_objects

_ROW_BYTES = 16  # the least that a row takes once read, however well it was packed
_SHORT_TEXT_BYTES = 64


def read_parquet(path: Path, settings: FileSettings, kind: Kind | None, notes: list[str]) -> tuple[Layout, Cells]:
    try:
        metadata = pq.read_metadata(path)
        groups = [metadata.row_group(index) for index in range(metadata.num_row_groups)]
        rows = sum(group.num_rows for group in groups)
        limits.require_at_most(rows, limits.ROWS, "rows")
        unpacked = max(sum(group.total_byte_size for group in groups), rows * _ROW_BYTES)
        limits.require_modest_expansion(unpacked, path.stat().st_size, limits.FILE_BYTES)

        schema = metadata.schema.to_arrow_schema()
        headers = schema.names
        flat = [field.name for field in schema if not pa.types.is_nested(field.type)]
        # As a dictionary, a long text that is repeated is held once.
        with pq.ParquetFile(path, read_dictionary=flat) as file:

            def first_rows(at: int) -> Column:
                batch = (
                    next(file.iter_batches(SAMPLE_ROWS, columns=[headers[at]]), None) if headers[at] in flat else None
                )
                return (
                    from_objects(headers[at], [""] * min(rows, SAMPLE_ROWS))
                    if batch is None
                    else from_arrow(headers[at], batch.column(0))
                )

            layout = resolve_layout(Head(headers, first_rows), settings, kind, notes)
            readable = {
                name: at for name, at in layout.positions.items() if headers[at] in flat or not is_further(name)
            }
            layout = replace(
                layout, positions=readable, unread=tuple(at for at in layout.unread if headers[at] in flat)
            )
            cells = numbered(
                layout,
                lambda at: from_arrow(layout.headers[at], file.read([headers[at]]).column(0)),
                np.arange(1, rows + 1),
            )
    except pa.ArrowException, OSError, UnicodeError:
        raise DataError("the Parquet data is truncated or damaged. Export or copy the file again.") from None
    unpacked += sum(map(_long_text_bytes, cells.columns.values()))
    limits.require_modest_expansion(unpacked, path.stat().st_size, limits.FILE_BYTES)
    return layout, cells


def _long_text_bytes(column: Column) -> int:
    """What the column's long texts will take once each row has its copy."""
    lengths = pc.binary_length(column.values).to_numpy()
    return int(np.where(lengths > _SHORT_TEXT_BYTES, lengths, 0)[column.codes].sum())
