"""The sales that an evaluation sets against the runs."""

from collections.abc import Collection, Iterable

import numpy as np
import pandas as pd

from dp_core.arrays import Array, Codes, PerItem
from dp_core.data.history import History, prices_and_units
from dp_core.partition.holdout import BLOCK_DAYS, WASHOUT_DAYS
from dp_core.publish.outlook import MEASURES

BEFORE_DAYS = 30
ROUNDS_BEFORE = 13  # fortnights, where groups take turns


def day_sales(history: History, day: int, keys: Array) -> tuple[Array, Array]:
    """Units and revenue by item."""
    price, units = prices_and_units(history, day, keys)
    return units, np.nan_to_num(units * price)


def days_before(history: History, start: int) -> list[int]:
    return [day for day in history.sales_days() if start - BEFORE_DAYS <= day < start]


def measures(units: PerItem, revenue: PerItem, items: pd.DataFrame) -> Array:
    """Measures x items, net of tax. Profit is at the cost in `items`, which neither arm can influence."""
    paid = revenue * np.asarray(np.exp(items.get("sales_gap", 0.0)))
    revenue = paid / np.asarray(1 + items.get("tax_rate", 0.0))
    fees = np.asarray(paid * items.get("fee_share", 0.0) + units * items.get("fee_per_unit", 0.0))
    cost = items["cost"].fillna(items.get("assumed_cost", np.nan)).to_numpy()
    return np.array([revenue, np.nan_to_num(revenue - fees - cost * units), units])


def cluster_totals(history: History, days: Iterable[int], items: pd.DataFrame, cluster: Codes) -> Array:
    """Measures x clusters. `items` are a run's."""
    keys = items["key"].to_numpy()
    units, revenue = sum((np.array(day_sales(history, day, keys)) for day in days), np.zeros((2, len(keys))))
    return np.array([np.bincount(cluster, each) for each in measures(units, revenue, items)])


def second_week(traded: Collection[int], first_day: int) -> list[int]:
    """The days of trade that count, of the fortnight that begins on that day."""
    return [day for day in range(first_day + WASHOUT_DAYS, first_day + BLOCK_DAYS) if day in traded]


def earlier_weeks(history: History, first_day: int, items: pd.DataFrame, cluster: Codes) -> tuple[Array, Array]:
    """Of the fortnights before that day: how many back each is, as a negative number, and its totals for a day."""
    traded = history.sales_days()
    weeks = {back: second_week(traded, first_day + back * BLOCK_DAYS) for back in range(-ROUNDS_BEFORE, 0)}
    weeks = {back: days for back, days in weeks.items() if days}
    totals = [cluster_totals(history, days, items, cluster) / len(days) for days in weeks.values()]
    return np.array(list(weeks), int), np.reshape(totals, (len(weeks), len(MEASURES), cluster.max() + 1))
