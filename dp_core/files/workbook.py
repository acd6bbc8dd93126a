"""Read one sheet of an xlsx workbook into cells."""

import zipfile
import zlib
from itertools import islice
from pathlib import Path

import numpy as np
from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from dp_core.config.files import FileSettings
from dp_core.errors import DataError
from dp_core.files.cells import Cells, Kind
from dp_core.files.layout import HEAD_ROWS, Layout, header_merit, listed, resolve_layout
from dp_core.files.typed import from_objects, numbered, spell
from dp_core.files.workbook_size import require_modest_workbook


def read_workbook(path: Path, settings: FileSettings, kind: Kind | None, notes: list[str]) -> tuple[Layout, Cells]:
    try:
        require_modest_workbook(path)
        # Given a path, the library would trust its extension.
        with path.open("rb") as file, CalamineWorkbook.from_filelike(file) as book:
            sheet = _choose_sheet(book, settings, kind, notes)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, CalamineError):
        raise DataError("the spreadsheet is truncated, damaged or encrypted. Save it again as xlsx.") from None
    header_row, layout = _find_header(sheet, settings, kind, notes)
    cells: dict[str, list[object]] = {name: [] for name in layout.positions}
    lines = []
    for line, row in enumerate(islice(sheet.iter_rows(), header_row, None), start=header_row + 1):
        if row.count("") < len(row):
            lines.append(line)
            for name, position in layout.positions.items():
                cells[name].append(row[position])
    columns = {name: from_objects(layout.headers[at], cells.pop(name)) for name, at in layout.positions.items()}
    return layout, numbered(columns, np.array(lines, dtype=np.int64))


def _choose_sheet(book: CalamineWorkbook, settings: FileSettings, kind: Kind | None, notes: list[str]) -> CalamineSheet:
    """The sheet named in the settings, or else the only visible one that holds a table."""
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    names = [sheet.name for sheet in sheets if sheet.name.casefold() == (settings.sheet or "").casefold()]
    if not names:
        names = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
        if settings.sheet:
            notes.append(f"[files] names sheet {settings.sheet!r}, but this workbook has no such sheet.")
    if len(names) == 1 == len(sheets):
        return book.get_sheet_by_name(names[0])

    usable = []
    faults = []
    chosen = None
    for name in names:
        sheet = book.get_sheet_by_name(name)
        try:
            _find_header(sheet, settings, kind, [])
        except DataError as error:
            faults.append(f"In {name!r}, {error}")
        else:
            usable.append(name)
            chosen = sheet
    if chosen is None:
        raise DataError(f"no sheet holds {kind or 'sales or a catalog'}. {' '.join(faults[:3])}")
    if len(usable) > 1:
        raise DataError(
            f'sheets {listed(usable)} each hold a table. Set sheet = "{usable[0]}" under [files] in maxrev.toml.'
        )
    others = [sheet.name for sheet in sheets if sheet.name != chosen.name]
    notes.append(f"Read sheet {chosen.name!r}, and not {listed(others)}.")
    return chosen


def _find_header(
    sheet: CalamineSheet, settings: FileSettings, kind: Kind | None, notes: list[str]
) -> tuple[int, Layout]:
    """The header's row number, from 1, and what it announces."""
    if sheet.start is None:
        raise DataError("the sheet is empty. Export it again.")
    head = [[spell(cell)[0] for cell in row] for row in islice(sheet.iter_rows(), HEAD_ROWS)]
    best = max(range(len(head)), key=lambda row: (sum(map(bool, head[row])) > 1, header_merit(head[row], settings)))
    if any(map(any, head[:best])):
        notes.append(f"The header is on row {best + 1}; the rows above it were skipped.")
    return best + 1, resolve_layout(head[best], settings, kind, notes)
