"""Sales with one column for each day."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from dp_core.files import limits
from dp_core.files.cells import Cells, Column
from dp_core.files.meaning.roles import role_of
from dp_core.files.moments import looks_like_dates
from dp_core.files.text import BLANK, tidy
from dp_core.files.typed import from_objects


def day_columns(headers: Sequence[str]) -> tuple[int, ...]:
    """The positions of the headers that are dates."""
    if not any(character.isdigit() for header in headers for character in header):
        return ()
    column = from_objects("the header", headers)
    serial = column.rows_matching(r"[3-5]\d{4}")  # a spreadsheet's day numbers
    return tuple(np.flatnonzero(looks_like_dates(column)[column.codes] | (serial & (serial.sum() > 1))).tolist())


def one_row_per_day(cells: Cells) -> Cells:
    """Each filled cell of a day's column becomes a row, which keeps its line. A blank cell says nothing."""
    days = [tidy(column) for name, column in cells.columns.items() if role_of(name) == "day"]
    if not days:
        return cells
    limits.require_at_most(len(days) * len(cells.lines), limits.ROWS, "cells of days")
    starts = np.cumsum([0, *(len(day.values) for day in days[:-1])], dtype=np.int32)
    units = Column(
        "a day's cell",
        pa.concat_arrays([day.values for day in days]),
        np.stack([day.codes + start for day, start in zip(days, starts, strict=True)], axis=1).ravel(),
        np.concatenate([np.zeros(len(day.values), bool) if day.typed is None else day.typed for day in days]),
    )
    filled = np.flatnonzero(~units.rows_matching(BLANK))
    rows, day = np.divmod(filled, len(days))
    columns = {name: column.select(rows) for name, column in cells.columns.items() if role_of(name) != "day"}
    columns["date"] = from_objects("the header", [each.header for each in days]).select(day)
    columns["units"] = units.select(filled)
    return replace(
        cells, columns=columns, lines=cells.lines[rows], unread=None if cells.unread is None else cells.unread[rows]
    )
