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
from dp_core.files.meaning.layout import HEAD_ROWS, Layout, header_merit, resolve_layout
from dp_core.files.questions import Answer, UnsureError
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
    if not found:
        doubts = {name: error for name, error in faults.items() if isinstance(error, UnsureError) and error.questions}
        opening = f"no sheet holds {kind or 'sales or a catalog'} that can be read as it is"
        for name in sorted(doubts, key=lambda name: len(doubts[name].questions))[:1]:
            raise doubts[name].about(f"{opening}. In {name!r}")
        raise DataError(f"{opening}. {' '.join(f'In {name!r}, {error}' for name, error in islice(faults.items(), 3))}")
    surest = max(each.layout.certainty for each in found)
    chosen, *rivals = (each for each in found if each.layout.certainty == surest)
    if rivals:
        raise UnsureError(
            f"sheets {listed([each.sheet.name for each in (chosen, *rivals)])} each hold a table.",
            [Answer(f"it is {quote(each.sheet.name)}", ("sheet",), each.sheet.name) for each in (chosen, *rivals)],
        )
    others = [sheet.name for sheet in sheets if sheet.name != chosen.sheet.name]
    notes.append(f"Read sheet {chosen.sheet.name!r}, and not {listed(others)}.")
    return chosen


def _find_table(sheet: Sheet, settings: FileSettings, kind: Kind | None) -> _Found:
    rows = list(islice(sheet.rows(), HEAD_ROWS + SAMPLE_ROWS))
    top = [[spell(cell)[0] for cell in row] for row in rows[:HEAD_ROWS]]
    if not any(map(any, top)):
        raise DataError("the sheet is empty. Export it again.")
    best = max(range(len(top)), key=lambda row: (sum(map(bool, top[row])) > 1, header_merit(top[row], settings)))
    notes = [f"The header is on row {best + 1}; the rows above it were skipped."] if any(map(any, top[:best])) else []
    head = Head(top[best], lambda at: from_objects(top[best][at], (row[at] for row in rows[best + 1 :])))
    return _Found(sheet, best + 1, resolve_layout(head, settings, kind, notes), notes)
