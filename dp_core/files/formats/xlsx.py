"""Look through an xlsx file as a stream, because the sheet reader allocates whatever the file asks for."""

import re
import zipfile
from collections.abc import Iterator
from typing import NamedTuple

from dp_core.files import limits
from dp_core.files.text import ERROR_MARK

_CHUNK_BYTES = 1 << 20
_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c\s(?:[^<>]*?\s)?r=["']([A-Za-z]{1,7})(\d{1,10})["'][^<>]*(?<!/)>""")
_UNNUMBERED_CELL = re.compile(rb"<(?:\w+:)?c(?![^<>]*\sr=)[\s>/]")
_ROW_NUMBER = re.compile(rb"""<(?:\w+:)?row\s(?:[^<>]*?\s)?r=["'](\d{1,10})""")
# From the cell's type, past any formula, to the end of its value.
_ERROR_CELL = re.compile(
    rb"""(<(?:\w+:)?c\s(?:[^<>]*?\s)?t=)["']e["']([^<>]*>\s*(?:<(?:\w+:)?f\b[^<]*(?:</(?:\w+:)?f>)?\s*)?"""
    rb"""<(?:\w+:)?v>[^<]*)</"""
)
_SHARED_TEXT = re.compile(rb"""t=["']s["'][^<>]*>\s*<(?:\w+:)?v>(\d{1,10})""")


class _Size(NamedTuple):
    cells: int
    copied: int
    has_errors: bool


def measure(archive: zipfile.ZipFile) -> tuple[int, set[str]]:
    """Bytes of shared text once each cell has its copy, and the parts in which a cell holds an error."""
    parts = archive.infolist()
    lengths = [
        len(text)
        for part in parts
        if part.filename.lower().endswith("sharedstrings.xml")
        for chunk in _chunks(archive, part, b"si>")
        for text in re.split(rb"</(?:\w+:)?si>|<(?:\w+:)?si/>", chunk)[:-1]
    ]
    cells = copied = 0
    with_errors = set()
    for part in (each for each in parts if each.filename.lower().endswith((".xml", ".rels"))):
        sheet = _measure_sheet(archive, part, lengths, cells)
        cells += sheet.cells
        copied += sheet.copied
        with_errors |= {part.filename} if sheet.has_errors else set()
    return copied, with_errors


def errors_as_text(sheet: bytes) -> bytes:
    return _ERROR_CELL.sub(rb'\1"str"\2' + ERROR_MARK.encode() + rb"</", sheet)


def _measure_sheet(archive: zipfile.ZipFile, part: zipfile.ZipInfo, lengths: list[int], earlier_cells: int) -> _Size:
    """One far cell costs the whole rectangle up to it."""
    height = width = copied = rows_seen = 0
    has_errors = False
    for chunk in _chunks(archive, part, b"row>"):
        if b"row" not in chunk:
            continue
        if cells := _FILLED_CELL.findall(chunk):
            letters, rows = map(set, zip(*cells, strict=True))
            width = max(width, *map(_column_number, letters))
            height = max(height, *map(int, rows))
        rows_seen += chunk.count(b"row>")
        if _UNNUMBERED_CELL.search(chunk):
            width = max(width, *(len(_UNNUMBERED_CELL.findall(row)) for row in chunk.split(b"row>")))
            height = max(height, rows_seen // 2, *map(int, _ROW_NUMBER.findall(chunk)))
        limits.require_at_most(width, limits.COLUMNS, "columns")
        limits.require_few_cells(earlier_cells + width * height)
        copied += sum(lengths[index] for index in map(int, _SHARED_TEXT.findall(chunk)) if index < len(lengths))
        has_errors |= b't="e"' in chunk or b"t='e'" in chunk
    return _Size(width * height, copied, has_errors)


def _chunks(archive: zipfile.ZipFile, part: zipfile.ZipInfo, end: bytes) -> Iterator[bytes]:
    """Pieces that stop after `end`. Reading to the last byte also exposes a size that the archive understates."""
    rest = b""
    with archive.open(part) as file:
        while block := file.read(_CHUNK_BYTES):
            whole, mark, rest = (rest + block).rpartition(end)
            if len(rest) > 8 * _CHUNK_BYTES:
                whole = whole + mark + rest
                rest = b""
                mark = b""
            yield whole + mark
    yield rest


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters.upper())))
