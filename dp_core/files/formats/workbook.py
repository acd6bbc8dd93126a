"""Read one sheet of a spreadsheet into cells."""

from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from dp_core.config.files import FileSettings
from dp_core.errors import DataError
from dp_core.files.cells import Cells, Kind, listed, quote
from dp_core.files.formats.in_memory import numbered
from dp_core.files.formats.sheets import Sheet, open_sheets
from dp_core.files.head import SAMPLE_ROWS, Head
from dp_core.files.meaning.header_row import HEAD_ROWS, is_data, merits, numbered_headers
from dp_core.files.meaning.layout import Layout, resolve_layout
from dp_core.files.questions import Answer, Question, UnsureError
from dp_core.files.typed import from_objects, spell


class _Found(NamedTuple):
    sheet: Sheet
    header_row: int  # from 1
    layout: Layout
    notes: list[str]


def read_workbook(path: Path, settings: FileSettings, kind: Kind | None, notes: list[str]) -> tuple[Layout, Cells]:
    with open_sheets(path) as sheets:
        sheet, header_row, layout, remarks = _choose_sheet(sheets, settings, kind, notes)
        notes += remarks
        cells: dict[int, list[object]] = {at: [] for at in (*layout.positions.values(), *layout.unread)}
        lines = []
        for line, row in enumerate(islice(sheet.rows(), header_row, None), start=header_row + 1):
            if row.count("") < len(row):
                lines.append(line)
                for position, column in cells.items():
                    column.append(row[position])
    return layout, numbered(layout, lambda at: from_objects(layout.headers[at], cells[at]), np.array(lines, np.int64))


def _choose_sheet(sheets: list[Sheet], settings: FileSettings, kind: Kind | None, notes: list[str]) -> _Found:
    """The sheet named in the settings, or else the only visible one that clearly holds a table."""
    candidates = [sheet for sheet in sheets if sheet.name.casefold() == (settings.sheet or "").casefold()]
    if not candidates:
        candidates = [sheet for sheet in sheets if sheet.visible]
        if settings.sheet:
            notes.append(f"[files] names sheet {settings.sheet!r}, but this workbook has no such sheet.")
    if len(candidates) == 1 == len(sheets):
        return _find_table(sheets[0], settings, kind)

    found = []
    faults = {}
    for sheet in candidates:
        try:
            found.append(_find_table(sheet, settings, kind))
        except DataError as error:
            faults[sheet.name] = error
    unclear = {name: error for name, error in faults.items() if isinstance(error, UnsureError)}
    if not found and len(unclear) == 1:
        raise next(iter(unclear.values()))
    if not found and not unclear:
        causes = " ".join(f"In {name!r}, {error}" for name, error in islice(faults.items(), 3))
        raise DataError(f"no sheet holds {kind or 'sales or a catalog'} that can be read as it is. {causes}")
    surest = max((each.layout.certainty for each in found), default=())
    best = [each for each in found if each.layout.certainty == surest]
    if len(best) != 1:
        names = [each.sheet.name for each in best] or list(unclear)
        answers = [Answer.that(f"it is {quote(name)}", sheet=name) for name in names]
        raise UnsureError(Question("sheet", f"Sheets {listed(names)} each hold a table. Which is to be read?", answers))
    chosen = best[0]
    others = [sheet.name for sheet in sheets if sheet.name != chosen.sheet.name]
    notes.append(f"Read sheet {chosen.sheet.name!r}, and not {listed(others)}.")
    return chosen


def _find_table(sheet: Sheet, settings: FileSettings, kind: Kind | None) -> _Found:
    rows = list(islice(sheet.rows(), HEAD_ROWS + SAMPLE_ROWS))
    top = [[spell(cell)[0] for cell in row] for row in rows[:HEAD_ROWS]]
    if not any(map(any, top)):
        raise DataError("the sheet is empty. Export it again.")
    found = merits(top, settings)
    best = found.index(max(found))
    headers, first = top[best], best + 1
    notes = [f"The header is on row {first}; the rows above it were skipped."] if any(map(any, top[:best])) else []
    if is_data(found[best]):
        headers, first = numbered_headers(len(headers)), best
        notes = ["The table has no header, so its columns go by their numbers."]
    head = Head(headers, lambda at: from_objects(headers[at], (row[at] for row in rows[first:])))
    return _Found(sheet, first, resolve_layout(head, settings, kind, notes), notes)
