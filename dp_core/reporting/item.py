"""One item's past, and the terms on which it is priced."""

from typing import Any

import numpy as np
import pandas as pd

from dp_core.data.aliases import with_one_id_each
from dp_core.data.days import date_of
from dp_core.data.history import totals_as_priced
from dp_core.data.keys import WHOLE_SHOP, Shard, keys_of
from dp_core.errors import PricingError
from dp_core.operations.column_edits import EDITABLE, own_cells
from dp_core.operations.own_columns import read_own_columns
from dp_core.operations.runs import in_store
from dp_core.reporting.clearance import path_points
from dp_core.store.history import StoredHistory
from dp_core.store.workspace import Workspace

HISTORY_DAYS = 90


def item_record(workspace: Workspace, item_id: str, store: str | None) -> dict[str, Any]:
    if not (run := workspace.ledger.run()):
        raise PricingError("No day has been priced yet.")
    settings = workspace.settings()
    stored = StoredHistory(workspace)
    ids = in_store(stored.decision(run.name, ["key", "item_id", "store", "forecast"]), store, run.settings)
    if (rows := ids[ids["item_id"] == item_id]).empty:
        raise PricingError(f"Item '{item_id}' is not among the prices of {date_of(run.day)}.")
    key = int(rows["key"].iloc[rows["forecast"].argmax()])
    own_shard = Shard(key, key)
    item = stored.decision(run.name, shard=own_shard).iloc[0]

    known = stored.sales_days()
    days = sorted(day for day in known if day < run.day)[-HISTORY_DAYS:]
    is_chain = any(each.stores for each in known.values())  # then its sales are kept under its stores' keys
    history = with_one_id_each(stored, settings, run.catalog)
    sold = pd.DataFrame(columns=["day", "key", "price", "units"])
    if days:
        priced = np.sort(ids["key"].to_numpy())
        sold = totals_as_priced(history, days[0], days[-1], priced, WHOLE_SHOP if is_chain else own_shard)
    sold = sold[sold["key"] == key].set_index("day").reindex(days)
    sales = {"date": list(map(date_of, days)), "price": sold["price"].ffill(), "units": sold["units"].fillna(0)}
    has_plan = pd.notna(item.get("sold_by_then"))
    return {
        "sales": pd.DataFrame(sales).astype({"price": float, "units": float}).reset_index(drop=True),
        "planned": {date_of(day): price for day, price in path_points(item).items()} if has_plan else {},
        "listed": _listed_cells(workspace, item_id, key),
        "own": own_cells(read_own_columns(workspace, settings), item_id),
    }


def _listed_cells(workspace: Workspace, item_id: str, key: int) -> dict[str, Any]:
    """In the newest catalog: a store's own row, or else the one for all stores."""
    if newest := workspace.arrivals.newest_catalog():
        for each in (key, int(keys_of(pd.Series([item_id]))[0])):
            rows = StoredHistory(workspace).catalog(newest["fingerprint"], Shard(each, each), ["key", *EDITABLE])
            if len(rows):
                return rows.iloc[0][list(EDITABLE)].dropna().to_dict()
    return {}
