"""Read a Parquet file into cells."""

from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from dp_core.config.files import FileSettings
from dp_core.errors import DataError
from dp_core.files import limits
from dp_core.files.cells import Cells, Column, Kind
from dp_core.files.layout import Layout, resolve_layout
from dp_core.files.typed import from_arrow, numbered

_ROW_BYTES = 16  # the least that a row takes once read, however well it was packed
_SHORT_TEXT_BYTES = 64


def read_parquet(path: Path, settings: FileSettings, kind: Kind | None, notes: list[str]) -> tuple[Layout, Cells]:
    try:
        metadata = pq.read_metadata(path)
        headers = metadata.schema.to_arrow_schema().names
        layout = resolve_layout(headers, settings, kind, notes)
        groups = [metadata.row_group(index) for index in range(metadata.num_row_groups)]
        rows = sum(group.num_rows for group in groups)
        limits.require_at_most(rows, limits.ROWS, "rows")
        unpacked = max(sum(group.total_byte_size for group in groups), rows * _ROW_BYTES)
        limits.require_modest_expansion(unpacked, path.stat().st_size, limits.FILE_BYTES)

        wanted = {name: headers[position] for name, position in layout.positions.items()}
        # As a dictionary, a long text that is repeated is held once.
        flat = {metadata.schema.column(index).path for index in range(metadata.num_columns)}
        with pq.ParquetFile(path, read_dictionary=list(flat.intersection(wanted.values()))) as file:
            columns = {name: from_arrow(header, file.read([header]).column(0)) for name, header in wanted.items()}
    except (pa.ArrowException, OSError, UnicodeError):
        raise DataError("the Parquet data is truncated or damaged. Export or copy the file again.") from None
    unpacked += sum(map(_long_text_bytes, columns.values()))
    limits.require_modest_expansion(unpacked, path.stat().st_size, limits.FILE_BYTES)
    return layout, numbered(columns, np.arange(1, rows + 1))


def _long_text_bytes(column: Column) -> int:
    """What the column's long texts will take once each row has its copy."""
    lengths = pc.binary_length(column.values).to_numpy()
    return int(np.where(lengths > _SHORT_TEXT_BYTES, lengths, 0)[column.codes].sum())
