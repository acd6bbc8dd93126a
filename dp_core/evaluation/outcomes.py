"""The sales that an evaluation sets against the runs."""

import numpy as np

from dp_core.arrays import Array
from dp_core.data.history import History, prices_and_units

BEFORE_DAYS = 30


def day_sales(history: History, day: int, keys: Array) -> tuple[Array, Array]:
    """Units and revenue by item."""
    price, units = prices_and_units(history, day, keys)
    return units, np.nan_to_num(units * price)


def days_before(history: History, start: int) -> list[int]:
    return [day for day in history.sales_days() if start - BEFORE_DAYS <= day < start]
