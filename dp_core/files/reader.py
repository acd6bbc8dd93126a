"""Read one file of sales or one catalog."""

import datetime as dt
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import get_args
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np
import pandas as pd

from dp_core.config.files import ColumnName, FileSettings
from dp_core.errors import ConfigError, DataError
from dp_core.files import limits
from dp_core.files.canonical import to_frame
from dp_core.files.cells import Cells, Column, Kind
from dp_core.files.delimited import read_delimited
from dp_core.files.folders import files_in
from dp_core.files.layout import OPTIONAL, Layout, resolve_layout
from dp_core.files.parquet import read_parquet
from dp_core.files.rejects import Rejects, examples
from dp_core.files.tax import tax_headers
from dp_core.files.typed import from_series, numbered
from dp_core.files.vendors.base import Export, Vendor
from dp_core.files.workbook import read_workbook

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


def read_table(
    path: Path, settings: FileSettings, timezone: str, kind: Kind | None = None, present: dt.date | None = None
) -> Table:
    """Read delimited text (plain or gzipped), xlsx or Parquet. The header tells the kind unless `kind` does.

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
    return _understand(partial(_frame_cells, frame), source, settings, timezone, kind, present)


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
        rejects = Rejects(cells)
        columns = cells.columns
        frame = pd.DataFrame()
        if len(cells.lines):
            if layout.vendor:
                columns = _translate(layout.vendor, Export(columns, settings, zone, rejects, notes))
            frame = to_frame(layout.kind, columns, settings, zone, rejects, notes, present)
        rejected = rejects.conclude(settings.max_rejected_share)
    except DataError as error:
        raise DataError(f"{source}: {error}") from None
    if len(rejected):
        notes.append(f"Left out {len(rejected):,} of {len(frame) + len(rejected):,} rows ({examples(rejected)}).")
    return Table(layout.kind, frame, tuple(notes), rejected, () if "tax_rate" in frame else tax_headers(layout.headers))


def _read_file(path: Path, settings: FileSettings, kind: Kind | None, notes: list[str]) -> tuple[Layout, Cells]:
    try:
        if path.is_dir():
            raise DataError("this is a folder. Name a file in it.")
        limits.require_at_most(path.stat().st_size, limits.FILE_BYTES, "bytes")
        if not path.is_file():
            raise DataError("this is a pipe or a device. Save the data to a file first.")
        with path.open("rb") as file:
            read = {b"PAR1": read_parquet, b"PK\x03\x04": read_workbook}.get(file.read(4), read_delimited)
        return read(path, settings, kind, notes)
    except FileNotFoundError:
        raise DataError("there is no such file. Check the path.") from None
    except OSError as error:
        raise DataError(f"it cannot be opened ({error.strerror}). Check the path and its permissions.") from None


def _frame_cells(
    frame: pd.DataFrame, settings: FileSettings, kind: Kind | None, notes: list[str]
) -> tuple[Layout, Cells]:
    layout = resolve_layout([str(header) for header in frame.columns], settings, kind, notes)
    columns = {name: from_series(layout.headers[at], frame.iloc[:, at]) for name, at in layout.positions.items()}
    return layout, numbered(columns, np.arange(1, len(frame) + 1))


def _translate(vendor: Vendor, export: Export) -> dict[str, Column]:
    """A vendor's fields as canonical columns. Those that the shop added or mapped take precedence."""
    added = {name: column for name, column in export.raw.items() if name in get_args(ColumnName)}
    columns = vendor.translate(export) | added
    if "promo" in added:
        columns.pop("compare_at_price", None)
    if "price" in added:
        columns.pop("revenue", None)
    unread = {name for name, header in export.settings.columns.items() if not header} & set(OPTIONAL[vendor.kind])
    return {name: column for name, column in columns.items() if name not in unread}
