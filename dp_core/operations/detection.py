"""The settings that a shop's first files decide."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from dp_core.config import Settings
from dp_core.data.days import usual_gap
from dp_core.operations.parcels import Read

RECENT_DAYS = 56
NOTICEABLE = 0.01  # in logs, between a store's prices and the others'
LEAST_SHARE = 0.1  # of the items


def with_detected(settings: Settings, reads: Sequence[Read]) -> tuple[Settings, list[str]]:
    """Also returns what was found, in sentences. A setting that was given stays."""
    sales = [table.frame for _, table in reads if table.kind == "sales"]
    if not sales:
        return settings, []
    found: dict[str, object] = {}
    said = []
    days = np.unique(np.concatenate([frame["date"].unique() for frame in sales]).astype("datetime64[D]")).astype(int)
    lines = any("order_id" in frame or "time" in frame for frame in sales)
    weekly = usual_gap(days.tolist()) == 7 or any(table.weekly for _, table in reads)
    if weekly and not lines and not settings.model_fields_set & {"period", "trades_weekly"}:
        found["period"] = "week"
        said.append(
            'The sales are a week apart, so they are taken for weekly totals: period = "week". If the shop really '
            "trades on one day a week, give --set trades_weekly=true."
        )
    since = np.datetime64(int(days[-1]) - RECENT_DAYS, "D")
    recent = [frame[(frame["date"] > since) & (frame["units"] > 0)] for frame in sales if "store" in frame]
    shelves = [
        table.frame.assign(date=pd.NaT) for _, table in reads if table.kind == "catalog" and "store" in table.frame
    ]
    if recent and (stores := pd.concat(recent)["store"].nunique()) > 1 and "price_by" not in settings.model_fields_set:
        differ = _stores_differ(pd.concat(recent + shelves, ignore_index=True))
        found["price_by"] = "store" if differ else "item"
        said.append(
            f'The {stores:,} stores charge different prices, so each gets its own: price_by = "store".'
            if differ
            else f'The {stores:,} stores charge the same prices, so they share one per item: price_by = "item".'
        )
    return settings.model_copy(update=found), said


def _stores_differ(rows: pd.DataFrame) -> bool:
    """On the same days, outside promotions, and as a rule: a coupon now and then is no difference."""
    if "promo" in rows:
        rows = rows[~rows["promo"].fillna(False).astype(bool)]
    prices = np.log(rows.groupby(["item_id", "date", "store"], dropna=False)["price"].max())
    together = prices.groupby(level=[0, 1], dropna=False)
    apart = (prices - together.transform("median"))[together.transform("size") > 1]
    differs = apart.groupby(level=[0, 2]).median().abs() > NOTICEABLE / 2
    return bool(len(differs) and differs.groupby(level=0).any().mean() >= LEAST_SHARE)
