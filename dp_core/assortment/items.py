"""What the rules and the optimiser know of each item."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from dp_core.arrays import Array

DEFAULT_BASKET = "all"
NEW_ITEM_DAYS = 7


@dataclass(frozen=True)
class Assortment:
    """One entry per item, sorted by key. Texts are None and amounts NaN where unknown."""

    key: Array
    item_id: Array
    name: Array
    category: Array
    basket: Array
    family: Array
    ladder: Array
    ladder_rank: Array
    price: Array  # on the shelf, in whole minor units
    cost: Array
    min_price: Array
    max_price: Array
    competitor_price: Array
    competitor_age: Array
    override: Array  # a price set by hand for today
    left_by_override: Array  # the shelf still shows an earlier override
    fixed: Array
    promoted: Array
    in_stock: Array
    published: Array
    retired: Array
    price_missing: Array
    price_gap: Array  # log of the shelf price over the price at which the item has lately been selling
    price_jump: Array  # how far, in logs, the shelf price is from the last sale's or the last run's
    off_list: Array  # that price comes from a sale, and may have been a quantity discount
    too_fine: Array  # rounding to the minor unit changed the shelf price by over 5%
    one_off_price: Array  # taken from a last sale that was far from the item's usual price
    days_seen: Array  # ordinary days of history
    anchor: Array
    days_unchanged: Array
    recent_low: Array  # shelf prices within the cumulative limit's window
    recent_high: Array

    def __len__(self) -> int:
        return len(self.key)

    def take(self, rows: Array) -> Self:
        return type(self)(**{name: values[rows] for name, values in vars(self).items()})

    def baskets(self) -> Iterator[tuple[str, Array]]:
        codes, names = pd.factorize(self.basket, sort=True)
        rows = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
        return zip(names, rows, strict=True)
