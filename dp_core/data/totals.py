"""Sums up facts: one row for each day and item."""

import numpy as np
import pandas as pd
import pyarrow as pa

from dp_core.arrays import Array, ratio
from dp_core.data.facts import FACTS, column


def daily_totals(facts: pa.Table) -> pa.Table:
    """One row per day and item, sorted so. A later total replaces all before it; lines add up, once each."""
    if len(facts) < 2:
        return facts
    day = column(facts, "day")
    key = column(facts, "key")
    if ((day[1:] > day[:-1]) | ((day[1:] == day[:-1]) & (key[1:] > key[:-1]))).all():
        return facts
    order = np.lexsort((column(facts, "arrival"), key, day))
    first = starts_of_runs(day[order], key[order])
    line = column(facts, "line")[order]
    if first.all():
        return facts.take(order)
    row = np.arange(len(facts))
    group = np.cumsum(first) - 1
    last_total = np.maximum.reduceat(np.where(line == 0, row, -1), np.flatnonzero(first))[group]
    superseded = pd.Series(line).duplicated(keep="last").to_numpy()
    counts = np.where(line == 0, np.r_[first[1:], True], (row > last_total) & ~superseded)
    return add_up(facts, order[counts], group[counts])


def add_up(facts: pa.Table, rows: Array, group: Array) -> pa.Table:
    """One total for each run of equal `group` among the `rows`."""
    starts = np.flatnonzero(np.diff(group, prepend=-1))
    units = column(facts, "units")[rows]
    price = column(facts, "price")[rows]
    # Smallest sale first, then its highest price: also a fixed order for the sums.
    order = np.lexsort((units, -price, np.where(units > 0, units, np.inf), group))
    rows = rows[order]
    units = units[order]
    price = price[order]

    def total(values: Array) -> Array:
        return np.add.reduceat(np.nan_to_num(values), starts)

    sold = np.maximum(units, 0)
    net = total(units)
    takings = total(units * price)
    gross = ratio(total(sold * price), total(sold), np.nan)
    mean_price = np.where((net > 0) & (takings > 0), ratio(takings, net), gross)
    stock = column(facts, "in_stock")[rows]
    alone = np.diff(starts, append=len(rows)) == 1
    paid = np.where(units > 0, price, np.nan)
    lowest = np.fmin.reduceat(np.fmin(paid, column(facts, "lowest_price")[rows]), starts)
    highest = np.fmax.reduceat(np.fmax(paid, column(facts, "highest_price")[rows]), starts)
    merged = {
        "lowest_price": np.where(lowest < highest, lowest, np.nan),
        "highest_price": np.where(lowest < highest, highest, np.nan),
        "units": net,
        "price": np.where(alone | np.isnan(mean_price), price[starts], mean_price.round(10)),
        "promo": np.maximum.reduceat(column(facts, "promo")[rows], starts),
        "in_stock": np.where(total(stock == 0) > 0, 0, np.maximum.reduceat(stock, starts)).astype(np.int8),
    }
    totals = facts.take(rows[starts])
    for name, values in merged.items():
        totals = totals.set_column(FACTS.get_field_index(name), name, [values])
    return totals


def starts_of_runs(day: Array, key: Array) -> Array:
    return np.r_[True, (day[1:] != day[:-1]) | (key[1:] != key[:-1])]
