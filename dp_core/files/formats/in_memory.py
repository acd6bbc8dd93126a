"""Tables whose columns can be had one at a time: a query's result, and what the other readers make of their files."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from dp_core.config.files import FileSettings
from dp_core.data.keys import mix
from dp_core.files.cells import Cells, Column, Kind
from dp_core.files.head import SAMPLE_ROWS, Head
from dp_core.files.meaning.layout import Layout, resolve_layout
from dp_core.files.typed import from_objects, from_series


def read_data_frame(
    frame: pd.DataFrame, settings: FileSettings, kind: Kind | None, notes: list[str]
) -> tuple[Layout, Cells]:
    headers = [str(header).strip() for header in frame.columns]
    head = Head(headers, lambda at: from_objects(headers[at], frame.iloc[:SAMPLE_ROWS, at]))
    layout = resolve_layout(head, settings, kind, notes)
    return layout, numbered(
        layout, lambda at: from_series(head.headers[at], frame.iloc[:, at]), np.arange(1, len(frame) + 1)
    )


def read_head(head: Head, settings: FileSettings, kind: Kind | None, notes: list[str]) -> tuple[Layout, Cells]:
    layout = resolve_layout(head, settings, kind, notes)
    return layout, numbered(layout, head.column, np.arange(1, head.rows + 1))


def numbered(layout: Layout, read: Callable[[int], Column], lines: np.ndarray) -> Cells:
    """The layout's cells, without the rows that are blank in every wanted column. `read` takes a position."""
    columns = {name: read(position) for name, position in layout.positions.items()}
    blank = np.ones(len(lines), dtype=bool)
    for column in columns.values():
        blank &= column.rows_matching(r"\s*")
    if blank.any():
        columns = {name: column.select(~blank) for name, column in columns.items()}
    unread = None
    for position in layout.unread:
        unread = mix(0 if unread is None else unread, read(position).codes[~blank])
    empty = pd.DataFrame({"line": lines[blank], "reason": "blank in every column that is read", "unreadable": False})
    return Cells(columns, lines[~blank], empty, unread)
