"""Read one file of sales or one catalog."""

from dataclasses import dataclass
from pathlib import Path
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import pandas as pd

from dp_core.errors import ConfigError, DataError
from dp_core.files.canonical import to_frame
from dp_core.files.delimited import read_delimited
from dp_core.files.layout import Kind
from dp_core.files.rejects import Rejects, examples
from dp_core.files.settings import FileSettings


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


def read_table(path: Path, settings: FileSettings, timezone: str, kind: Kind | None = None) -> Table:
    """Read delimited text, plain or gzipped. The header tells the kind unless `kind` does.

    Timestamps with a zone are cut into days in `timezone`. A file that cannot be read, or can be read
    in two ways, raises `DataError`.
    """
    try:
        zone = ZoneInfo(timezone)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise ConfigError(f'Unknown timezone "{timezone}". Use a name such as "Europe/Paris".') from None
    notes: list[str] = []
    try:
        layout, cells = read_delimited(path, settings, kind, notes)
        rejects = Rejects(cells)
        frame = to_frame(layout.kind, cells.columns, settings, zone, rejects, notes)
        rejected = rejects.conclude(settings.max_rejected_share)
    except DataError as error:
        raise DataError(f"{path}: {error}") from None
    if len(rejected):
        notes.append(f"Left out {len(rejected):,} of {len(frame) + len(rejected):,} rows ({examples(rejected)}).")
    return Table(layout.kind, frame, tuple(notes), rejected)
