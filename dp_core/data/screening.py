"""Spots sales that look like another shop's, or to be on another scale, before they are learned from."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from dp_core.arrays import Array, Keys, PerItem, locate
from dp_core.data.days import date_of
from dp_core.data.facts import column
from dp_core.data.history import History
from dp_core.data.keys import Shard
from dp_core.data.sales import Delivery
from dp_core.data.stores import item_keys

PRICE_SCALE = 5.0  # times the known price, either way
UNITS_SCALE = 20.0  # times the usual units: beyond the busiest day of a year
LEAST_ITEMS = 3  # fewer may be new items, or single slips, which the shelf deals with
RECENT_DAYS = 28


class Familiar(NamedTuple):
    """The shop's items as last known, whatever their stores."""

    key: Keys
    price: PerItem
    units: PerItem  # a day


def familiar_items(history: History) -> Familiar | None:
    """From the latest run, or before any from the newest sales."""
    if runs := history.decision_days():
        items = history.decision(runs[max(runs)], ["key", "store", "previous_price", "forecast"])
        if "store" not in items:
            return Familiar(*(items[name].to_numpy() for name in items))
        items = items.rename(columns={"previous_price": "list_price", "forecast": "units"})
        items = items.groupby(item_keys(items)).agg({"list_price": "median", "units": "max"})
    elif history.sales_days():
        items = _recent_sales(history).groupby("key").agg({"list_price": "median", "units": "mean"})
    else:
        return None
    return Familiar(items.index.to_numpy(), items["list_price"].to_numpy(), items["units"].to_numpy())


def _recent_sales(history: History) -> pd.DataFrame:
    days = sorted(history.sales_days())[-RECENT_DAYS:] or [0]
    sales = history.totals(days[0], days[-1], Shard()).select(["key", "store", "list_price", "units"]).to_pandas()
    return sales.assign(key=item_keys(sales))


def suspicion(delivery: Delivery, history: History, listed: Iterable[Keys]) -> str:
    """Why the delivery should be set aside; empty if it should not. `listed` are the items of the newest catalogs."""
    if not delivery.days or not (familiar := familiar_items(history)):
        return ""
    keys = item_keys(delivery.facts.select(["key", "store"]).to_pandas())
    at, known = locate(familiar.key, keys)
    least = min(LEAST_ITEMS, max(len(familiar.key), 2))
    if not known.any():
        distinct = np.unique(keys)
        elsewhere = (*listed, _recent_sales(history)["key"].to_numpy())
        if len(distinct) < least or any(np.isin(distinct, each).any() for each in elsewhere):
            return ""
        example = delivery.facts["item_id"][0].as_py()
        return f"none of its {len(distinct):,} item ids, such as '{example}', is known, so it may be another shop's"

    at = at[known]
    day = column(delivery.facts, "day")[known]
    price = column(delivery.facts, "list_price")[known] / familiar.price[at]
    usual_units = np.where(familiar.units[at] > 0, familiar.units[at] + 1, np.nan)
    scales = {
        f"prices are over {PRICE_SCALE:g} times the known ones, as in a file in cents": price > PRICE_SCALE,
        f"prices are under 1/{PRICE_SCALE:g} of the known ones, as in another currency": price < 1 / PRICE_SCALE,
        f"units are over {UNITS_SCALE:g} times the usual ones, as in another measure": (
            column(delivery.facts, "units")[known] > UNITS_SCALE * usual_units
        ),
    }
    for what, off in scales.items():
        if (when := _day_with_most(day, off, ~np.isnan(price), least)) is not None:
            return f"on {date_of(when)} most of its {what}"
    return ""


def _day_with_most(day: Array, off: Array, counted: Array, least: int) -> int | None:
    first = int(day[0])
    count = np.bincount(day - first, off)
    most = (count >= least) & (2 * count > np.bincount(day - first, counted))
    return first + int(most.argmax()) if most.any() else None
