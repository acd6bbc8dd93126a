"""Read one file of sales or one catalog."""

import datetime as dt
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np
import pandas as pd

from dp_core.config.files import FileSettings, KnownLayout, Reading
from dp_core.data.catalog import as_catalog
from dp_core.data.keys import mix
from dp_core.data.sales import OTHER_CELLS, as_delivery
from dp_core.data.summary import Totals
from dp_core.errors import ConfigError, DataError
from dp_core.files import limits
from dp_core.files.canonical import to_frame
from dp_core.files.cells import Cells, Kind
from dp_core.files.folders import files_in
from dp_core.files.formats.delimited import read_delimited
from dp_core.files.formats.in_memory import read_data_frame, read_head
from dp_core.files.formats.json_records import is_json, read_json
from dp_core.files.formats.parquet import read_parquet
from dp_core.files.formats.sheets import XLS_MAGIC, ZIP_MAGIC
from dp_core.files.formats.source import open_text
from dp_core.files.formats.workbook import read_workbook
from dp_core.files.meaning.export import Export
from dp_core.files.meaning.interpretation import interpret
from dp_core.files.meaning.known import on_trial
from dp_core.files.meaning.layout import Layout
from dp_core.files.meaning.lots import with_lots_added_up
from dp_core.files.meaning.places import ask_about_other_places
from dp_core.files.meaning.roles import OPTIONAL, REQUIRED
from dp_core.files.meaning.tax import tax_headers
from dp_core.files.meaning.wide import one_row_per_day
from dp_core.files.questions import UnsureError
from dp_core.files.rejects import Rejects, examples
from dp_core.files.trials import BEFORE_THE_HEADERS, Outcome, one_round

__all__ = ["Table", "files_in", "read_frame", "read_table"]

TRIAL_ROWS = 100_000  # of a longer table, each answer is tried on the first rows only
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
    layout: KnownLayout
    """Its headers, with what its values showed and a later, shorter file may not show again."""
    tax_headers: tuple[str, ...] = ()
    """Those that speak of tax, if the file gives no rates."""
    currency: str | None = None
    """Its code, if a column gives it."""
    weekly: bool = False
    """Whether it says that its dates are weeks."""
    pulled: bool = False
    """Whether it came through the shop's connection."""


def read_table(
    path: Path,
    settings: FileSettings,
    timezone: str,
    kind: Kind | None = None,
    present: dt.date | None = None,
    *,
    is_first: bool = False,
) -> Table:
    """Read delimited text or JSON (plain or gzipped), a spreadsheet or Parquet, as `kind` if that is given.

    Timestamps with a zone are cut into days in `timezone`, and sales dated long after `present` are rejected.
    `is_first` if no shop exists yet. A file that cannot be read raises `DataError`, and one that can be read in
    several ways `UnsureError`.
    """
    return _Source(partial(_read_file, path), kind, _zone(timezone), present, is_first).table(str(path), settings)


def read_frame(
    frame: pd.DataFrame,
    source: str,
    settings: FileSettings,
    timezone: str,
    kind: Kind | None = None,
    present: dt.date | None = None,
    *,
    is_first: bool = False,
) -> Table:
    """Read a typed table, such as a SQL result, as a file is read. `source` names it in errors; lines are rows."""
    return _Source(partial(read_data_frame, frame), kind, _zone(timezone), present, is_first).table(source, settings)


def _zone(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except ZoneInfoNotFoundError, ValueError, OSError:
        raise ConfigError(f'Unknown timezone "{name}". Use a name such as "Europe/Paris".') from None


@dataclass(frozen=True)
class _Source:
    read: _Reader
    kind: Kind | None
    zone: ZoneInfo
    present: dt.date | None
    is_first: bool

    def table(self, name: str, settings: FileSettings) -> Table:
        try:
            return self._understand(settings)[0]
        except UnsureError as doubt:
            if doubt.questions[0].topic in BEFORE_THE_HEADERS and (known := self._as_known(settings)):
                return self.table(name, known)
            error = one_round(doubt, partial(self._on_trial, settings))
        except DataError as fault:
            error = fault
        if isinstance(error, UnsureError):
            raise UnsureError(*(replace(each, source=name) for each in error.questions))
        raise DataError(f"{name}: {error}")

    def _as_known(self, settings: FileSettings) -> FileSettings | None:
        """With the encoding and the sheet of a known layout, if the table then has that layout's headers."""
        for known in settings.layouts:
            opened = settings.under(Reading(encoding=known.encoding, sheet=known.sheet))
            if opened != settings:
                with suppress(DataError):
                    if self.read(opened, self.kind, [])[0].known is known:
                        return opened
        return None

    def _on_trial(self, settings: FileSettings, answers: Reading) -> Outcome:
        table, layout = self._understand(on_trial(settings, answers))
        frame = table.frame
        if table.kind == "sales":
            totals = Totals.of_sales(as_delivery(frame, self.zone.key).facts)
        else:
            totals = Totals.of_catalog(as_catalog(frame).frame)
        if len(frame) <= TRIAL_ROWS:
            return Outcome(layout.as_known(), totals, len(table.rejected))

        def on_first_rows(other_answers: Reading) -> Outcome:
            source = replace(self, read=partial(read_head, layout.head), kind=table.kind, is_first=False)
            return source._on_trial(settings, other_answers)._replace(rows=layout.head.rows)

        return Outcome(layout.as_known(), totals, len(table.rejected), on_first_rows)

    def _understand(self, settings: FileSettings) -> tuple[Table, Layout]:
        notes: list[str] = []
        layout, cells = self.read(settings, self.kind, notes)
        cells = one_row_per_day(cells)
        export = Export(dict(cells.columns), layout.settings, self.zone, Rejects(cells), notes, layout.settled)
        frame = pd.DataFrame()
        if len(cells.lines):
            interpret(layout, export)
            frame = to_frame(layout.kind, export, self.present)
        rejected = export.rejects.conclude(settings.max_rejected_share)
        if layout.kind == "sales" and "order_id" not in frame and (others := _other_cells(cells)) is not None:
            frame[OTHER_CELLS] = others[export.rejects.kept_rows()]
        if len(rejected):
            notes.append(f"Left out {len(rejected):,} of {len(frame) + len(rejected):,} rows ({examples(rejected)}).")
        if layout.kind == "catalog":
            frame = with_lots_added_up(frame, notes)
        elif self.is_first and "store" in frame and "store" not in layout.settings.columns:
            ask_about_other_places(frame, export.raw["store"].header)
        about_tax = () if "tax_rate" in frame else tax_headers(layout.headers)
        known = layout.as_known().under(export.settled)
        return Table(
            layout.kind, frame, tuple(notes), rejected, known, about_tax, export.currency, export.weekly
        ), layout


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
