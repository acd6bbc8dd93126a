"""What the rules and the optimiser know of each item."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from dp_core.arrays import Keys, Mask, PerItem, Rows, Texts

DEFAULT_BASKET = "all"
NEW_ITEM_DAYS = 7  # one of each weekday
UNIT_MISTAKE = 5.0  # a price this many times what it just was is more likely a slip than a decision


@dataclass(frozen=True)
class Assortment:
    """One entry per item, sorted by key. Texts are None and amounts NaN where unknown."""

    key: Keys
    item_id: Texts
    name: Texts
    category: Texts
    basket: Texts
    family: Texts
    ladder: Texts
    substitutes: Texts
    ladder_rank: PerItem
    price: PerItem  # on the shelf, in whole minor units
    cost: PerItem
    min_price: PerItem
    max_price: PerItem
    competitor_price: PerItem
    competitor_age: PerItem
    override: PerItem  # a price set by hand for today
    left_by_override: Mask  # the shelf still shows an earlier override
    fixed: Mask
    promoted: Mask
    in_stock: Mask
    published: Mask
    retired: Mask
    price_missing: Mask
    price_gap: PerItem  # log of the shelf price over the price at which the item has lately been selling
    price_jump: PerItem  # how far, in logs, the shelf price is from the last sale's or the last run's
    off_list: Mask  # that price comes from a sale, and may have been a quantity discount
    list_price: PerItem  # the last regular price that was not in such doubt
    too_fine: Mask  # rounding to the minor unit changed the shelf price by over 5%
    one_off_price: Mask  # taken from a last sale that was far from the item's usual price
    days_seen: PerItem  # ordinary days of history
    anchor: PerItem  # the shop's own price, from before we moved it
    anchor_cost: PerItem  # the cost when the shop set that price
    days_unchanged: PerItem
    recent_low: PerItem  # shelf prices within the cumulative limit's window
    recent_high: PerItem

    def __len__(self) -> int:
        return len(self.key)

    @property
    def own_price(self) -> PerItem:
        """The anchor; the shelf price for an item that has only been priced while on promotion."""
        return np.where(np.isnan(self.anchor), self.price, self.anchor)

    @property
    def jumped(self) -> Mask:
        return self.price_jump > np.log(UNIT_MISTAKE)

    @property
    def spans_baskets(self) -> Mask:
        """Items whose family or ladder reaches into another basket. Baskets are solved apart, so it cannot be kept."""
        spans = np.zeros(len(self), bool)
        for labels in (self.family, self.ladder):
            if (tied := ~pd.isna(labels)).any():
                spans[tied] |= pd.Series(self.basket[tied]).groupby(labels[tied]).transform("nunique") > 1
        return spans

    def take(self, rows: Rows) -> Self:
        return type(self)(**{name: values[rows] for name, values in vars(self).items()})

    def baskets(self) -> Iterator[tuple[str, Rows]]:
        codes, names = pd.factorize(self.basket, sort=True)
        rows = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
        return zip(names, rows, strict=True)
