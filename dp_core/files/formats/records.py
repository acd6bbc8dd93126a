"""Split delimited text into records, a block at a time, keeping count of the lines."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TextIO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from dp_core.errors import DataError
from dp_core.files import limits
from dp_core.files.formats.dialect import Dialect

BLOCK_CHARACTERS = 1 << 23
# Added to each block: if it does not come back as a record of its own, a quote is still open.
_PROBE = "end"


@dataclass(frozen=True)
class Block:
    rows: pa.Table
    """The records that have the usual number of cells."""
    lines: np.ndarray
    ragged: list[tuple[int, str]]
    """Line and text of the other records."""
    ends_mid_line: bool


def read_blocks(text: TextIO, dialect: Dialect) -> Iterator[Block]:
    line = dialect.header_end + 1
    unfinished = ""
    while fresh := text.read(BLOCK_CHARACTERS) + text.readline(limits.LINE_CHARACTERS + 1):
        # A cell may span the seam of two blocks, but no real one is as long as a block.
        if len(unfinished) > BLOCK_CHARACTERS:
            raise _open_quote(line)
        _require_short_lines(fresh)
        # The parser gives an empty line as many cells as a full one.
        limits.require_at_most(fresh.count("\n\n") * dialect.width, limits.SHEET_CELLS // 3, "cells on empty lines")
        block, line, unfinished = _split(unfinished + fresh, line, dialect)
        limits.require_at_most(line - dialect.header_end - 1, limits.ROWS, "rows")
        yield block
    if unfinished:
        raise _open_quote(line)


def _require_short_lines(text: str) -> None:
    start = 0
    limit = limits.LINE_CHARACTERS
    while len(text) - start > limit:
        end = text.rfind("\n", start, start + limit)
        limits.require_at_most(limit + (end < 0), limit, "characters in a line")
        start = end + 1


def _split(text: str, first_line: int, dialect: Dialect) -> tuple[Block, int, str]:
    """The finished records, the line after them, and the text of a record left open."""
    ends_mid_line = not text.endswith("\n")
    text = text.replace("\0", "") + ("\n" if ends_mid_line else "")
    rows, ragged = _parse(text + _PROBE, dialect)
    count = len(rows) + len(ragged)
    regular = np.ones(count, dtype=bool)
    regular[list(ragged)] = False

    spans = np.ones(count, dtype=np.int64)
    if count != text.count("\n") + 1:
        spans[regular] += sum(pc.count_substring(cells, "\n").to_numpy() for cells in rows.columns)
        spans[~regular] += np.array([record.count("\n") for record in ragged.values()], dtype=np.int64)
    starts = spans.cumsum() - spans

    # The last record is the probe, or else the open record that swallowed it.
    closed = ragged.pop(count - 1, None) == _PROBE
    unfinished = ""
    if not closed or spans.max() > 1:
        lines = text.split("\n")
        unfinished = "\n".join(lines[starts[-1] :])
        well_quoted = _well_quoted(dialect.separator)
        for record in np.flatnonzero(spans[:-1] > 1):
            if not well_quoted.fullmatch("\n".join(lines[starts[record] : starts[record + 1]])):
                raise _open_quote(first_line + int(starts[record]))
    starts += first_line
    kept = starts[:-1][regular[:-1]]
    others = [(int(starts[record]), cells) for record, cells in ragged.items()]
    return Block(rows.slice(0, len(kept)), kept, others, ends_mid_line), int(starts[-1]), unfinished


def _parse(text: str, dialect: Dialect) -> tuple[pa.Table, dict[int, str]]:
    ragged: dict[int, str] = {}

    def set_aside(row: csv.InvalidRow) -> str:
        if len(ragged) <= limits.MALFORMED_ROWS:
            ragged[row.number - 1] = row.text
        return "skip"

    data = text.encode()
    names = [str(index) for index in range(dialect.width)]
    rows = csv.read_csv(
        pa.BufferReader(data),
        # Arrow numbers the records only when it reads on one thread.
        csv.ReadOptions(column_names=names, use_threads=False, block_size=len(data) + 1),
        csv.ParseOptions(
            delimiter=dialect.separator,
            newlines_in_values=True,
            ignore_empty_lines=False,
            invalid_row_handler=set_aside,
        ),
        csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
    )
    limits.require_at_most(len(ragged), limits.MALFORMED_ROWS, "rows that do not fit the header")
    return rows, ragged


def _well_quoted(separator: str) -> re.Pattern[str]:
    """A record whose quotes close at the ends of cells. A stray quote swallows rows and does not."""
    mark = re.escape(separator)
    cell = rf'(?:"(?:[^"]++|"")*+" *|(?!")[^{mark}\n]*+)'
    return re.compile(rf"{cell}(?:{mark}{cell})*+")


def _open_quote(line: int) -> DataError:
    return DataError(
        f"a quote opened on line {line} is not closed, so the file is truncated or the quote is a stray one. "
        "Correct that line, or export the file again."
    )
