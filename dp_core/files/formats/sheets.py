"""The sheets of an xlsx, ods or xls file. A cell that holds an error, such as #REF!, comes as text that says so."""

import io
import struct
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cache, partial
from pathlib import Path
from typing import IO, NamedTuple

import xlrd
from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from dp_core.errors import DataError
from dp_core.files import limits
from dp_core.files.formats import ods, xlsx
from dp_core.files.text import ERROR_MARK

XLS_MAGIC = b"\xd0\xcf\x11\xe0"
ZIP_MAGIC = b"PK\x03\x04"
_LAST_XLS_DAY = 2_950_000  # near the year 9999
_LEAST_XLS_ROW_CELLS = 16  # an empty row takes the library as much memory as that many cells
_DAMAGED = "the spreadsheet is truncated, damaged or encrypted. Save it again as xlsx."


class Sheet(NamedTuple):
    name: str
    visible: bool
    rows: Callable[[], Iterator[list[object]]]  # from the first, all of one length; an empty cell is ""


@contextmanager
def open_sheets(path: Path) -> Iterator[list[Sheet]]:
    with path.open("rb") as file:
        is_xls = file.read(4) == XLS_MAGIC
    if is_xls:
        yield _xls_sheets(path)
        return
    try:
        with ExitStack() as stack:
            # Given a path, the library would trust its extension.
            book = stack.enter_context(CalamineWorkbook.from_filelike(stack.enter_context(_measured(path))))
            load = cache(partial(book.get_sheet_by_name, load_merged_cells=False))
            yield [
                Sheet(each.name, each.visible == SheetVisibleEnum.Visible, partial(_rows, load, each.name))
                for each in book.sheets_metadata
                if each.typ == SheetTypeEnum.WorkSheet
            ]
    except zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, CalamineError:
        raise DataError(_DAMAGED) from None


def _rows(load: Callable[[str], CalamineSheet], name: str) -> Iterator[list[object]]:
    sheet = load(name)
    return iter([]) if sheet.start is None else map(list, sheet.iter_rows())


def _measured(path: Path) -> IO[bytes]:
    """The file, once it is known to fit in memory. The library reads errors as blanks, so a copy has them as text."""
    with zipfile.ZipFile(path) as archive:
        names = {name.lower() for name in archive.namelist()}
        if not names & {"xl/workbook.xml", "content.xml"}:
            raise DataError("this is a zip archive, and not an xlsx or ods spreadsheet. Unpack it, or save it as xlsx.")
        unpacked = sum(part.file_size for part in archive.infolist())
        limits.require_modest_expansion(unpacked, path.stat().st_size, limits.WORKBOOK_BYTES)
        kind = xlsx if "xl/workbook.xml" in names else ods
        copied, with_errors = kind.measure(archive)
        limits.require_modest_expansion(unpacked + copied, path.stat().st_size, limits.WORKBOOK_BYTES)
        if not with_errors:
            return path.open("rb")
        copy = tempfile.TemporaryFile()  # noqa: SIM115 (the caller closes it)
        with zipfile.ZipFile(copy, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as rewritten:
            for name in archive.namelist():
                content = archive.read(name)
                rewritten.writestr(name, kind.errors_as_text(content) if name in with_errors else content)
        copy.seek(0)
        return copy


def _xls_sheets(path: Path) -> list[Sheet]:
    limits.require_at_most(path.stat().st_size, limits.WORKBOOK_BYTES, "bytes")
    try:
        book = xlrd.open_workbook(
            file_contents=path.read_bytes(), logfile=io.StringIO(), ragged_rows=True, on_demand=True
        )
        cells = 0
        for number in range(book.nsheets):
            sheet = book.sheet_by_index(number)
            cells += sheet.nrows * max(sheet.ncols, _LEAST_XLS_ROW_CELLS)
            limits.require_few_cells(cells)
    except DataError:
        raise
    except xlrd.XLRDError, xlrd.compdoc.CompDocError, struct.error, AssertionError, LookupError, ValueError:
        raise DataError(_DAMAGED) from None
    return [Sheet(each.name, not each.visibility, partial(_xls_rows, each, book.datemode)) for each in book.sheets()]


def _xls_rows(sheet: xlrd.sheet.Sheet, date_mode: int) -> Iterator[list[object]]:
    def value(cell: xlrd.sheet.Cell) -> object:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value, "#") + ERROR_MARK
        if cell.ctype == xlrd.XL_CELL_DATE and 0 <= cell.value < _LAST_XLS_DAY:
            moment = xlrd.xldate_as_datetime(cell.value, date_mode)
            return moment.time() if cell.value < 1 else moment if cell.value % 1 else moment.date()
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    for row in sheet.get_rows():
        yield [*map(value, row), *[""] * (sheet.ncols - len(row))]
