"""Notices an item or a store that an export repeats under another id."""

from typing import Literal

import numpy as np
import pandas as pd
import pyarrow as pa

from dp_core.data.facts import column
from dp_core.data.history import History, Rename
from dp_core.data.keys import WHOLE_SHOP
from dp_core.data.sales import Delivery
from dp_core.data.totals import daily_totals

COMPARED_DAYS = 28
ALIKE = 0.8  # of the rows: a later export may correct some
MANY_ROWS = 10  # that are alike, with units that vary, are no chance
CROWD = 20  # rows that are alike on one day say nothing of which is which
_SALE = ["day", "item_id", "store", "units", "price"]


def find_renames(delivery: Delivery, history: History) -> list[Rename]:
    """Among the days that were delivered before: an id has gone, and a new one has the very same sales."""
    days = sorted(delivery.days.keys() & history.sales_days().keys())[-COMPARED_DAYS:]
    if not days:
        return []
    before = _sales(history.totals(days[0], days[-1], WHOLE_SHOP), days)
    after = _sales(daily_totals(delivery.facts.filter(np.isin(column(delivery.facts, "day"), days))), days)
    stores = _renamed("store", before, after)
    before["store"] = before["store"].replace({each.old: each.new for each in stores})
    return stores + _renamed("item_id", before[before["store"].isin(after["store"].unique())], after)


def _sales(totals: pa.Table, days: list[int]) -> pd.DataFrame:
    sales = totals.select(_SALE).to_pandas().fillna({"store": ""})
    return sales[sales["day"].isin(days) & (sales["units"] != 0)]


def _renamed(kind: Literal["item_id", "store"], before: pd.DataFrame, after: pd.DataFrame) -> list[Rename]:
    is_gone, is_new = ~before[kind].isin(after[kind].unique()), ~after[kind].isin(before[kind].unique())
    if not is_gone.any() or not is_new.any():
        return []
    rest = [name for name in _SALE if name != kind]
    gone, new = (rows[rows.groupby(rest)[kind].transform("size") <= CROWD] for rows in (before[is_gone], after[is_new]))
    pairs = gone.merge(new, on=rest).groupby([f"{kind}_x", f"{kind}_y"])["units"].agg(["size", "nunique"])
    if pairs.empty:
        return []
    pairs = pairs.rename_axis(["old", "new"]).reset_index()
    # The last day of the earlier export may not have been over.
    whole_days = before["day"].max() - (before["day"].nunique() > 1)
    rows = [each.loc[each["day"] <= whole_days, kind].value_counts() for each in (gone, new)]
    most = pd.concat([pairs["old"].map(rows[0]), pairs["new"].map(rows[1])], axis=1).max(axis=1)
    pairs = pairs[pairs["size"] >= ALIKE * most.fillna(1)]
    pairs = pairs[~pairs["old"].duplicated(keep=False) & ~pairs["new"].duplicated(keep=False)]
    # A file of late orders, or of another department, also lacks known ids. Only a second export repeats the others.
    others = before[~before[kind].isin(pairs["old"])]
    repeated = len(others.merge(after, on=_SALE))
    if not repeated or 2 * repeated < len(others):
        pairs = pairs[(pairs["size"] >= MANY_ROWS) & (pairs["nunique"] > 2)]
    return [Rename(kind, old, new) for old, new in zip(pairs["old"], pairs["new"], strict=True)]


def renames_note(renames: list[Rename]) -> str:
    """Empty if there are none."""
    if not renames:
        return ""
    kind, old, new = renames[0]
    more = f", and {len(renames) - 1:,} more likewise" if len(renames) > 1 else ""
    setting = "same_stores" if kind == "store" else "same_items"
    return (
        f"'{new}' has the sales that '{old}' had{more}, so it is taken for a new id, and they count once. "
        f'If they are two, say under [{setting}] that "{old}" = "{old}".'
    )
