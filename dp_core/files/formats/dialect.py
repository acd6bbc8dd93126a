"""Find the separator and the header row of delimited text."""

import csv
import re
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple, TextIO

from dp_core.config.files import FileSettings
from dp_core.errors import DataError
from dp_core.files import limits
from dp_core.files.cells import quote
from dp_core.files.meaning.header_row import HEAD_ROWS, Merit, is_data, merits, numbered_headers

_SEPARATORS = ",;\t|"


@dataclass(frozen=True)
class Dialect:
    separator: str
    headers: list[str]
    header_end: int
    """The line on which the header ends, from 1."""
    width: int
    """Cells in a row: more or fewer than the header has when only one of them ends in a separator."""


class _Row(NamedTuple):
    merit: Merit
    separator: str
    start: int  # the line, from 0
    cells: list[str]
    span: int


def read_header(text: TextIO, settings: FileSettings, notes: list[str]) -> Dialect:
    """Take the likeliest row as the header, and leave `text` on the line after it."""
    lines = list(islice(iter(lambda: text.readline(limits.LINE_CHARACTERS + 1), ""), HEAD_ROWS))
    if not "".join(lines).strip():
        raise DataError("the file is empty. Export it again.")
    if lines[0].lstrip().startswith("<"):
        raise DataError(f"it begins with {quote(lines[0].strip())} and is not a table. Export it as CSV.")
    limits.require_at_most(max(map(len, lines)), limits.LINE_CHARACTERS, "characters in a line")
    declared = re.fullmatch(r'"?sep=([^\w"\n])"?\W*', lines[0], re.ASCII | re.IGNORECASE)
    marks = declared[1] if declared and declared[1].isascii() else (settings.separator or "") + _SEPARATORS

    rows = [row for mark in marks for row in _rows(lines, mark, settings)]
    if not rows:
        raise DataError(
            f"no columns were found in {quote(''.join(lines).strip())}. A table needs at least item_id and "
            "price; if it has them, set separator under [files] in maxrev.toml."
        )
    merit, separator, start, headers, span = max(rows, key=lambda row: (row.merit, -row.start, len(row.cells)))
    if is_data(merit):
        headers, span = numbered_headers(len(headers)), 0
        notes.append("The table has no header, so its columns go by their numbers.")
    elif any(line.strip() for line in lines[:start]):
        notes.append(f"The header is on line {start + 1}; the lines above it were skipped.")
    end = start + span
    text.seek(0)
    for _ in range(end):
        text.readline()
    width = _row_width(headers, lines[end:], separator)
    limits.require_at_most(width, limits.COLUMNS, "columns")
    return Dialect(separator, headers, end, width)


def _rows(lines: list[str], separator: str, settings: FileSettings) -> list[_Row]:
    """Those of several cells. One is tried from every line, as a title's stray quote would swallow the header."""
    records = [(start, *_record(lines[start:], separator)) for start in range(len(lines))]
    records = [
        (start, cells[: limits.COLUMNS + 1], span) for start, cells, span in records if sum(map(bool, cells)) > 1
    ]
    found = merits([cells for _, cells, _ in records], settings)
    return [_Row(merit, separator, *record) for merit, record in zip(found, records, strict=True)]


def split_cells(record: str, separator: str) -> list[str]:
    return _record([record], separator)[0]


def _record(lines: list[str], separator: str) -> tuple[list[str], int]:
    """The first record's cells and the number of lines it takes."""
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=separator != " ")
    try:
        return next(reader, []), reader.line_num
    except csv.Error:
        return [], 1


def _row_width(headers: list[str], lines: list[str], separator: str) -> int:
    named = max((index for index, header in enumerate(headers, start=1) if header), default=len(headers))
    widths = [width for line in lines if (width := len(split_cells(line, separator))) >= named]
    return max(widths, key=widths.count, default=len(headers))
