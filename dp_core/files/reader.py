"""Read one file of sales or one catalog."""

import datetime as dt
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np
import pandas as pd

from dp_core.config.files import FileSettings
from dp_core.data.keys import mix
from dp_core.data.sales import OTHER_CELLS
from dp_core.errors import ConfigError, DataError
from dp_core.files import limits
from dp_core.files.canonical import to_frame
from dp_core.files.cells import Cells, Kind
from dp_core.files.folders import files_in
from dp_core.files.formats.delimited import read_delimited
from dp_core.files.formats.in_memory import read_data_frame
from dp_core.files.formats.json_records import is_json, read_json
from dp_core.files.formats.parquet import read_parquet
from dp_core.files.formats.sheets import XLS_MAGIC, ZIP_MAGIC
from dp_core.files.formats.source import open_text
from dp_core.files.formats.workbook import read_workbook
from dp_core.files.meaning.export import Export
from dp_core.files.meaning.interpretation import interpret
from dp_core.files.meaning.layout import Layout
from dp_core.files.meaning.roles import OPTIONAL, REQUIRED
from dp_core.files.meaning.tax import tax_headers
from dp_core.files.meaning.wide import one_row_per_day
from dp_core.files.questions import Answer, UnsureError
from dp_core.files.rejects import Rejects, examples

__all__ = ["Table", "files_in", "read_frame", "read_table"]

_Reader = Callable[[FileSettings, Kind | None, list[str]], tuple[Layout, Cells]]


@dataclass(frozen=True)
class Table:
    """A file as it was understood."""

    kind: Kind
    frame: pd.DataFrame
    """Canonical, typed columns; one row for each accepted row of the file, in file order."""
    notes: tuple[str, ...]
    """What was assumed or left out, in sentences for the user."""
    rejected: pd.DataFrame
    """`line` (from 1, as an editor counts) and `reason` of each row that is not in `frame`."""
    tax_headers: tuple[str, ...] = ()
    """Those that speak of tax, if the file gives no rates."""
    settled: tuple[Answer, ...] = ()
    """Settings that the file's numbers decided."""
    currency: str | None = None
    """Its code, if a column gives it."""


def read_table(
    path: Path, settings: FileSettings, timezone: str, kind: Kind | None = None, present: dt.date | None = None
) -> Table:
    """Read delimited text or JSON (plain or gzipped), a spreadsheet or Parquet, as `kind` if that is given.

    Timestamps with a zone are cut into days in `timezone`, and sales dated long after `present` are rejected. A file
    that cannot be read, or can be read in two ways, raises `DataError`.
    """
    return _understand(partial(_read_file, path), str(path), settings, timezone, kind, present)


def read_frame(
    frame: pd.DataFrame,
    source: str,
    settings: FileSettings,
    timezone: str,
    kind: Kind | None = None,
    present: dt.date | None = None,
) -> Table:
    """Read a typed table, such as a SQL result, as a file is read. `source` names it in errors; lines are rows."""
    return _understand(partial(read_data_frame, frame), source, settings, timezone, kind, present)


def _understand(
    read: _Reader, source: str, settings: FileSettings, timezone: str, kind: Kind | None, present: dt.date | None
) -> Table:
    try:
        zone = ZoneInfo(timezone)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise ConfigError(f'Unknown timezone "{timezone}". Use a name such as "Europe/Paris".') from None
    notes: list[str] = []
    try:
        layout, cells = read(settings, kind, notes)
        cells = one_row_per_day(cells)
        export = Export(dict(cells.columns), settings, zone, Rejects(cells), notes, list(layout.settled))
        frame = pd.DataFrame()
        if len(cells.lines):
            interpret(layout, export)
            frame = to_frame(layout.kind, export, present)
        rejected = export.rejects.conclude(settings.max_rejected_share)
    except UnsureError as error:
        raise error.about(source) from None
    except DataError as error:
        raise DataError(f"{source}: {error}") from None
    if layout.kind == "sales" and "order_id" not in frame and (others := _other_cells(cells)) is not None:
        frame[OTHER_CELLS] = others[export.rejects.kept_rows()]
    if len(rejected):
        notes.append(f"Left out {len(rejected):,} of {len(frame) + len(rejected):,} rows ({examples(rejected)}).")
    about_tax = () if "tax_rate" in frame else tax_headers(layout.headers)
    return Table(layout.kind, frame, tuple(notes), rejected, about_tax, tuple(export.settled), export.currency)


def _other_cells(cells: Cells) -> np.ndarray | None:
    """A hash of what a row holds besides its canonical cells: only rows that agree in that too are copies."""
    others = cells.unread
    for name, column in cells.columns.items():
        if name not in (*REQUIRED["sales"], *OPTIONAL["sales"], "revenue"):
            others = mix(0 if others is None else others, column.codes)
    return others


def _read_file(path: Path, settings: FileSettings, kind: Kind | None, notes: list[str]) -> tuple[Layout, Cells]:
    try:
        if path.is_dir():
            raise DataError("this is a folder. Name a file in it.")
        limits.require_at_most(path.stat().st_size, limits.FILE_BYTES, "bytes")
        if not path.is_file():
            raise DataError("this is a pipe or a device. Save the data to a file first.")
        with path.open("rb") as file:
            magic = file.read(4)
        if magic in (b"PAR1", ZIP_MAGIC, XLS_MAGIC):
            return (read_parquet if magic == b"PAR1" else read_workbook)(path, settings, kind, notes)
        with open_text(path, settings.encoding, notes) as text:
            return (read_json if is_json(text) else read_delimited)(text, settings, kind, notes)
    except FileNotFoundError:
        raise DataError("there is no such file. Check the path.") from None
    except OSError as error:
        raise DataError(f"it cannot be opened ({error.strerror}). Check the path and its permissions.") from None
