"""Changes one item's cells in the owner's own columns, and leaves the rest of that table as it was written."""

import csv
import io
import math
import os
import tempfile
from collections.abc import Mapping
from pathlib import Path

import pandas as pd
import pyarrow as pa

from dp_core.config import Settings
from dp_core.config.files import FileSettings
from dp_core.data.spreadsheets import guarded
from dp_core.errors import DataError
from dp_core.files.meaning.headers import CATALOG_SYNONYMS, match_headers
from dp_core.operations.own_columns import NAMES, own_columns_file, read_columns_file
from dp_core.store.atomic import write_atomically
from dp_core.store.workspace import Workspace

AMOUNTS = ("cost", "min_price", "max_price")
EDITABLE = (*AMOUNTS, "family")
Cells = Mapping[str, float | str | None]
Rows = list[list[str]]


def own_cells(table: pd.DataFrame | None, item_id: str) -> dict[str, float | str]:
    """Those of an item's row for all stores that are filled."""
    if table is None:
        return {}
    rows = table[(table["item_id"] == item_id) & table["store"].isna()].filter(EDITABLE)
    return {name: value for row in rows.to_dict("records") for name, value in row.items() if pd.notna(value)}


def set_cells(workspace: Workspace, settings: Settings, item_id: str, cells: Cells) -> None:
    """None empties a cell. The file is replaced only if it reads back as meant. The caller holds the lock."""
    path = own_columns_file(workspace) or workspace.root / NAMES[0]
    if path.suffix != ".csv":
        raise DataError(f"Your own columns are in {path.name}. Change the item there, or save that as {NAMES[0]}.")
    before = read_columns_file(path, workspace, settings) if path.exists() else None
    wanted = {name: value for name, value in (own_cells(before, item_id) | dict(cells)).items() if value is not None}
    _refuse_unusable(cells, wanted)
    rows, separator = _read(path)
    for decimal_mark in ".,":
        changed = _with_cells(rows, item_id, {name: _as_text(value, decimal_mark) for name, value in cells.items()})
        if len(changed) == 1:
            path.unlink(missing_ok=True)
            return
        text = io.StringIO()
        csv.writer(text, delimiter=separator, lineterminator="\n").writerows(changed)
        after = _read_back(text.getvalue(), workspace, settings)
        if after is not None and own_cells(after, item_id) == wanted and _same_but_for(item_id, before, after):
            _replace(path, text.getvalue())
            return
    raise DataError(f"{path.name} would not read as meant with that change, so it is untouched. Change it by hand.")


def _refuse_unusable(cells: Cells, wanted: Cells) -> None:
    for name, value in cells.items():
        if name not in EDITABLE:
            raise DataError(f"'{name}' cannot be set for an item. These can: {', '.join(EDITABLE)}.")
        is_amount = isinstance(value, int | float) and not isinstance(value, bool) and 0 < value < math.inf
        if value is not None and name in AMOUNTS and not is_amount:
            raise DataError(f"The {name} must be a number above 0, not {value!r}.")
        if value is not None and name not in AMOUNTS and not (isinstance(value, str) and value.strip()):
            raise DataError(f"The {name} must be a name, not {value!r}.")
    if float(wanted.get("min_price") or 0) > float(wanted.get("max_price") or math.inf):
        raise DataError("The lowest price is above the highest.")


def _read(path: Path) -> tuple[Rows, str]:
    """With the character between its cells."""
    if not path.exists():
        return [["item_id"]], ","
    try:
        text = path.read_text("utf-8-sig")
    except UnicodeDecodeError:
        raise DataError(f"{path.name} is not in UTF-8. Save it as that, or change the item there.") from None
    separator = max(",;\t|", key=text.partition("\n")[0].count)
    return [row for row in csv.reader(io.StringIO(text), delimiter=separator) if row], separator


def _as_text(value: float | str | None, decimal_mark: str) -> str:
    if value is None or isinstance(value, str):
        return guarded(pa.array([value or ""]))[0].as_py()
    # Never three decimals, which could be read as thousands.
    decimals = next((count for count in (2, 4, 6) if round(value, count) == value), 10)
    return f"{value:.{decimals}f}".replace(".", decimal_mark)


def _with_cells(rows: Rows, item_id: str, texts: Mapping[str, str]) -> Rows:
    """An item whose row has nothing left loses it."""
    headers = list(rows[0])
    found = match_headers(headers, CATALOG_SYNONYMS, FileSettings())
    for name in [name for name, text in texts.items() if text and name not in found]:
        found[name] = len(headers)
        headers.append(name)
    body = [row + [""] * (len(headers) - len(row)) for row in rows[1:]]
    id_at, store_at, written_id = found.get("item_id", 0), found.get("store"), _as_text(item_id, "")
    for_all_stores = (row for row in body if store_at is None or not row[store_at].strip())
    own = next((row for row in for_all_stores if row[id_at].strip() in (item_id, written_id)), None)
    if own is None:
        own = [""] * len(headers)
        own[id_at] = written_id
        body.append(own)
    for name, text in texts.items():
        if name in found:
            own[found[name]] = text
    return [headers, *(row for row in body if row is not own or sum(map(bool, row)) > 1)]


def _read_back(text: str, workspace: Workspace, settings: Settings) -> pd.DataFrame | None:
    with tempfile.TemporaryDirectory() as folder:
        draft = Path(folder, NAMES[0])
        draft.write_text(text, "utf-8")
        try:
            return read_columns_file(draft, workspace, settings)
        except DataError:
            return None


def _same_but_for(item_id: str, before: pd.DataFrame | None, after: pd.DataFrame) -> bool:
    def others(table: pd.DataFrame) -> pd.DataFrame:
        rows = table[table["item_id"] != item_id].drop(columns="competitor_day", errors="ignore")
        return rows.dropna(axis=1, how="all").reset_index(drop=True)

    return before is None or others(before).equals(others(after))


def _replace(path: Path, text: str) -> None:
    """A competitor's price with no date is as old as the file, so that keeps its time."""
    saved = path.stat() if path.exists() else None
    write_atomically(path, lambda draft: draft.write_text(text, "utf-8-sig"))
    if saved:
        os.utime(path, ns=(saved.st_atime_ns, saved.st_mtime_ns))
