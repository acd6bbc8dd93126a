"""Read CSV and its relatives into cells."""

import re
from collections import defaultdict
from typing import TextIO

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from dp_core.config.files import FileSettings
from dp_core.data.keys import keys_of
from dp_core.errors import DataError
from dp_core.files import limits
from dp_core.files.cells import Cells, Column, Kind, quote
from dp_core.files.formats.dialect import Dialect, read_header, split_cells
from dp_core.files.formats.records import Block, read_blocks
from dp_core.files.head import SAMPLE_ROWS, Head
from dp_core.files.meaning.further import is_further
from dp_core.files.meaning.layout import Layout, resolve_layout
from dp_core.files.text import TOTAL
from dp_core.files.typed import from_objects

_REMARK = re.compile(rf"#\s|\d+ (?:record|row)|```|[-=_\x1a]+$|(?:{TOTAL})(?:\W|$)", re.IGNORECASE)

Malformed = tuple[int, str, bool]


def read_delimited(text: TextIO, settings: FileSettings, kind: Kind | None, notes: list[str]) -> tuple[Layout, Cells]:
    dialect = read_header(text, settings, notes)
    layout = None
    parts: dict[int, list[pa.DictionaryArray]] = defaultdict(list)
    lines = []
    unread = []
    malformed = []
    for block in read_blocks(text, dialect):
        layout = layout or resolve_layout(
            _head(dialect.headers, _usable_rows(block, dialect)[0]), settings, kind, notes
        )
        needed = [at for name, at in layout.positions.items() if not is_further(name)]
        least = max(needed) + 1 if layout.vendor and layout.vendor.has_short_rows else None
        rows, row_lines, faults = _usable_rows(block, dialect, least)
        for position in set(layout.positions.values()):
            parts[position].append(_encoded(rows, position))
        if layout.unread:
            joined = pc.binary_join_element_wise(*(rows.column(at) for at in layout.unread), "\0")
            unread.append(keys_of(joined.to_pandas()))
        lines.append(row_lines)
        malformed.append(pd.DataFrame(faults, columns=["line", "reason", "unreadable"]))
        limits.require_at_most(sum(map(len, malformed)), limits.MALFORMED_ROWS, "rows that do not fit the header")
    if not layout:
        raise DataError("there is a header but no rows. Check the export's dates and filters.")
    read = {at: Column.from_parts(layout.headers[at], parts.pop(at)) for at in list(parts)}
    columns = {name: read[position] for name, position in layout.positions.items()}
    return layout, Cells(
        columns, np.concatenate(lines), pd.concat(malformed), np.concatenate(unread) if unread else None
    )


def _encoded(rows: pa.Table, position: int) -> pa.DictionaryArray:
    return rows.column(position).combine_chunks().dictionary_encode()


def _head(headers: list[str], rows: pa.Table) -> Head:
    def column(position: int) -> Column:
        if position >= rows.num_columns:  # the header alone ends in a separator
            return from_objects(headers[position], [""] * min(len(rows), SAMPLE_ROWS))
        return Column.from_parts(headers[position], [_encoded(rows[:SAMPLE_ROWS], position)])

    return Head(headers, column)


def _usable_rows(
    block: Block, dialect: Dialect, least_cells: int | None = None
) -> tuple[pa.Table, np.ndarray, list[Malformed]]:
    rows, lines, faults = _mend_ragged(block, dialect, least_cells)
    # Text past the last header means that a separator inside a cell has shifted the row.
    shifted = ~_all_blank(rows.columns[len(dialect.headers) :], len(rows))
    reason = f"more cells than the header's {len(dialect.headers)}"
    faults += [(line, reason, True) for line in lines[shifted].tolist()]
    keep = ~shifted & ~_all_blank(rows.columns, len(rows))
    return (rows, lines, faults) if keep.all() else (rows.filter(keep), lines[keep], faults)


def _mend_ragged(
    block: Block, dialect: Dialect, least_cells: int | None
) -> tuple[pa.Table, np.ndarray, list[Malformed]]:
    """Take back the rows that only lack the others' closing separator, or have a space before a quote."""
    named = max(index for index, header in enumerate(dialect.headers, start=1) if header)
    mended: dict[int, list[str]] = {}
    faults: list[Malformed] = []
    for line, record in block.ragged:
        cells = [cell.strip() for cell in split_cells(record, dialect.separator)]
        if cells and not any(cells):
            continue
        # A longer row is never mended: `4,99,` may be one price followed by a blank cell.
        if (least_cells or named) <= len(cells) <= dialect.width and not any(cells[named:]):
            mended[line] = cells + [""] * (dialect.width - len(cells))
        elif _is_remark(cells):
            faults.append((line, f"not a row of data: {quote(record)}", False))
        elif record.strip():
            is_last = line == block.ragged[-1][0] and line > block.lines.max(initial=0)
            if block.ends_mid_line and is_last and len(cells) < named:
                raise DataError(
                    f"the file is truncated: it ends in the middle of line {line}, {quote(record)}. "
                    "Export or copy it again."
                )
            faults.append((line, f"{len(cells)} cells where the header has {named}: {quote(record)}", True))
    if not mended:
        return block.rows, block.lines, faults
    extra = pa.table(list(zip(*mended.values(), strict=True)), schema=block.rows.schema)
    lines = np.concatenate([block.lines, list(mended)])
    order = lines.argsort(kind="stable")
    return pa.concat_tables([block.rows, extra]).take(order), lines[order], faults


def _is_remark(cells: list[str]) -> bool:
    is_sentence = len(cells) == 1 and cells[0][:1].isalpha() and " " in cells[0]
    return is_sentence or bool(cells and _REMARK.match(" ".join(cells[:2]) if cells[0].isdigit() else cells[0]))


def _all_blank(columns: list[pa.ChunkedArray], length: int) -> np.ndarray:
    blank = np.ones(length, dtype=bool)
    for cells in columns:
        if not blank.any():
            break
        blank &= pc.or_(pc.equal(cells, ""), pc.utf8_is_space(cells)).to_numpy()
    return blank
