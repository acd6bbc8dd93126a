"""The table that the owner keeps in the workspace, and that is laid over every catalog."""

import datetime as dt
from pathlib import Path
from zoneinfo import ZoneInfo

import pandas as pd

from dp_core.config import Settings
from dp_core.config.files import ColumnName, FileSettings
from dp_core.data.catalog import FURTHER, as_catalog
from dp_core.data.days import day_of
from dp_core.data.ids import restore_ids
from dp_core.data.own_columns import OWN_COLUMNS
from dp_core.errors import DataError
from dp_core.files.reader import read_table
from dp_core.operations.parcels import known_ids
from dp_core.store.workspace import Workspace

NAMES = ("columns.csv", "columns.xlsx", "columns.ods")
_OF_THE_SHELF: tuple[ColumnName, ...] = (
    "price",
    "promo",
    "in_stock",
    "published",
    "stock",
    "sale_price",
    "discount",
    "status",
)


def own_columns_exist(workspace: Workspace) -> bool:
    return any((workspace.root / name).exists() for name in NAMES)


def own_columns_file(workspace: Workspace) -> Path | None:
    found = [path for name in NAMES if (path := workspace.root / name).exists()]
    if len(found) > 1:
        raise DataError(f"{workspace.root} has both {found[0].name} and {found[1].name}. Keep one.")
    return found[0] if found else None


def read_own_columns(workspace: Workspace, settings: Settings) -> pd.DataFrame | None:
    path = own_columns_file(workspace)
    return read_columns_file(path, workspace, settings) if path else None


def read_columns_file(path: Path, workspace: Workspace, settings: Settings) -> pd.DataFrame:
    """No row may be left out: it may hold a bound that a price would then break."""
    # What the shop's exports needed does not hold for this table, but for how its numbers and dates are written.
    written = settings.files.model_dump(include={"decimal", "date_order"})
    files = FileSettings(columns=dict.fromkeys(_OF_THE_SHELF, ""), keep=("*",), products=("*",), **written)
    table = read_table(path, files, settings.timezone, "catalog")
    for row in table.rejected.itertuples():
        raise DataError(f"{path}, line {row.line}: {row.reason}. Correct that row, or delete it.")
    frame = table.frame.assign(item_id=restore_ids(table.frame["item_id"], known_ids(workspace))[0])
    try:
        frame = as_catalog(frame, settings.timezone).frame
    except DataError as error:
        raise DataError(f"{path}: {error}") from None
    saved_on = day_of(dt.datetime.fromtimestamp(path.stat().st_mtime, ZoneInfo(settings.timezone)).date())
    frame["competitor_day"] = frame["competitor_day"].fillna(saved_on).where(frame["competitor_price"].notna())
    frame["fixed"] = frame["fixed"].astype(float).where(frame["fixed"] >= 0)
    given = [name for name in frame if (name in OWN_COLUMNS or name.startswith(FURTHER)) and frame[name].notna().any()]
    return frame[["key", "item_id", "store", *given]]
