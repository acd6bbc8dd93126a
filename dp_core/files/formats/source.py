"""From a path to text: compression, encoding, and files that are not text at all."""

import codecs
import gzip
import io
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TextIO

import charset_normalizer

from dp_core.errors import DataError
from dp_core.files import limits
from dp_core.files.cells import quote
from dp_core.files.meaning.header_row import HEAD_ROWS
from dp_core.files.questions import Answer, Question, UnsureError

_BLOCK_BYTES = 1 << 20
# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = {
    (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE): "utf-32",
    (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE): "utf-16",
}
_OTHER_FORMATS = {
    b"PK\x03\x04": "a gzipped spreadsheet or archive",
    b"\xd0\xcf\x11\xe0": "a gzipped spreadsheet",
    b"PAR1": "a gzipped Parquet file",
    b"%PDF": "a PDF",
    b"SQLite format": "a database",
}
_CODE_PAGES = [
    *("cp1250", "cp1251", "cp1252", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874"),
    *("cp932", "cp949", "gb18030", "big5", "euc_jp"),
]
_WESTERN = re.compile(r"[À-ÏÑ-ÖØ-Üß-ïñ-öø-üÿŒœ€£¥©®™°µ½¼×«»ºª¡¿\xa0\u2013\u2014\u2018\u2019“”„…•]{1,3}")  # noqa: RUF001
# How well decoded words must fit some language before a guessed code page is trusted.
_MIN_COHERENCE = 0.3
_SET_ENCODING = 'Save the file as UTF-8, or set encoding under [files] in maxrev.toml, such as "{}".'


@contextmanager
def open_text(path: Path, encoding: str | None, notes: list[str]) -> Iterator[TextIO]:
    """The file's text with plain line ends. `encoding` is for files that are not Unicode."""
    try:
        encoding = _choose_encoding(path, encoding, notes)
        with io.TextIOWrapper(_open_bytes(path), encoding=encoding) as text:
            yield text
    except EOFError, zlib.error, gzip.BadGzipFile:
        raise DataError("the gzip data is truncated or damaged. Export or copy the file again.") from None
    except UnicodeError:
        raise DataError(f"the text is truncated or is not {encoding}. {_SET_ENCODING.format('cp1252')}") from None


def _open_bytes(path: Path) -> io.BufferedReader | gzip.GzipFile:
    with path.open("rb") as file:
        compressed = file.read(2) == b"\x1f\x8b"
    return gzip.GzipFile(path) if compressed else path.open("rb")


def _choose_encoding(path: Path, setting: str | None, notes: list[str]) -> str:
    with _open_bytes(path) as file:
        head = file.read(4096)
    if isinstance(file, gzip.GzipFile):
        _measure_gzip(path)
    _count_lines(path)
    if wide := _wide_encoding(head):
        return wide
    _refuse_binary(head)
    fault = _first_fault_in_utf8(path)
    if fault is None:
        return "utf-8-sig"
    line, block = fault
    if setting and not codecs.lookup(setting).name.startswith("utf"):
        return setting

    # The separators and digits around the words would only blur the guess.
    words = list(dict.fromkeys(cell for cell in re.split(rb"[\r\n\t,;\"]", block) if not cell.isascii()))
    sample = b" ".join(words)
    # Whole cells are counted: in a Chinese code page many pairs of bytes pass for UTF-8 by chance.
    faulty = sum("\ufffd" in word.decode("utf-8", "replace") for word in words)
    if setting or head.startswith(codecs.BOM_UTF8) or len(words) - faulty >= faulty:
        raise DataError(
            f"line {line} has a byte that is not UTF-8, the file's encoding. Retype that line, or export the file "
            "again as UTF-8. If the whole file is in another encoding, set encoding under [files] in maxrev.toml."
        )
    encoding = _guess_code_page(sample, line)
    example = quote(sample.decode(encoding, "replace"))
    notes.append(f"Text read as {encoding}: {example}. If that looks wrong, set encoding under [files].")
    return encoding


def _measure_gzip(path: Path) -> None:
    """A gzip file does not state its full size. Judging it while it unpacks stops a bomb early."""
    with path.open("rb") as packed, gzip.GzipFile(fileobj=packed) as file:
        while file.read(_BLOCK_BYTES):
            limits.require_modest_expansion(file.tell(), packed.tell(), limits.FILE_BYTES)


def _count_lines(path: Path) -> None:
    """Before any is kept in memory."""
    lines = 0
    with _open_bytes(path) as file:
        while block := file.read(_BLOCK_BYTES):
            lines += _line_ends(block)
            limits.require_at_most(lines - HEAD_ROWS, limits.ROWS, "rows")


def _wide_encoding(head: bytes) -> str | None:
    for marks, encoding in _BYTE_ORDER_MARKS.items():
        if head.startswith(marks):
            return encoding
    # Without a mark, UTF-16 shows as a zero in every other byte.
    even = head[0::2].count(0)
    odd = head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 50:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _refuse_binary(head: bytes) -> None:
    kind = next((name for magic, name in _OTHER_FORMATS.items() if head.startswith(magic)), None)
    # Fixed-width exports pad text with zeros, so these alone prove nothing.
    controls = len(re.findall(rb"[\x01-\x08\x0e-\x19]", head))
    if kind or controls > len(head) / 50 or head.startswith(b"\0"):
        raise DataError(f"this is {kind or 'binary data'}, not delimited text. Export the table as CSV.")


def _first_fault_in_utf8(path: Path) -> tuple[int, bytes] | None:
    """The first line that is not UTF-8, and the bytes around it."""
    decoder = codecs.getincrementaldecoder("utf-8")()
    line = 1
    with _open_bytes(path) as file:
        while block := file.read(_BLOCK_BYTES):
            try:
                decoder.decode(block, final=not file.peek(1))
            except UnicodeDecodeError as error:
                return line + _line_ends(error.object[: error.start]), error.object
            line += _line_ends(block)
    return None


def _line_ends(block: bytes) -> int:
    return block.count(b"\n") or block.count(b"\r")


def _guess_code_page(sample: bytes, line: int) -> str:
    # A few accented letters are too little for statistics, and are nearly always Windows' Western page.
    runs = re.findall(r"[^\x00-\x7f]+", sample.decode("cp1252", "replace"))
    short_runs = sum(len(run) == 1 for run in runs) >= len(runs) / 2
    if short_runs and all(_WESTERN.fullmatch(run) for run in runs):
        return "cp1252"
    found = charset_normalizer.from_bytes(sample, cp_isolation=_CODE_PAGES)
    if (best := found.best()) is not None and best.coherence >= _MIN_COHERENCE:
        return best.encoding
    readings: dict[str, str] = {}
    for page in (*(each.encoding for each in found), *_CODE_PAGES):
        with suppress(UnicodeError):
            readings.setdefault(quote(sample.decode(page), 20), page)
    answers = [Answer.that(f"it reads {text}", encoding=page) for text, page in readings.items()]
    raise UnsureError(
        Question(
            "encoding", f"Line {line} is not UTF-8, and the file does not show its encoding. How does it read?", answers
        )
    )
