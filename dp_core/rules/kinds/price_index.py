"""The basket's prices, taken together, stay near the shop's own.

Shoppers who find a shop dear leave over months, which no sales figure can pin on a price. So the level is the owner's
to decide, and this limit is its only guard.
"""

from typing import NamedTuple

import numpy as np

from dp_core.arrays import Array, Mask, PerItem
from dp_core.rules.totals import TotalRule
from dp_core.shelf.costs import anchor_with_cost

WEIGHT_DRIFT = 0.005  # by which the index of prices that stay may pass its limit, as the items' sales shift


class IndexLimit(NamedTuple):
    """The index is the sum of  weight * ticks."""

    weight: PerItem
    base: PerItem  # the ticks at which it is 1
    low: float
    high: float

    def side_passed(self, ticks: PerItem) -> int:
        """1 for the upper limit, -1 for the lower, and 0 for neither."""
        index = float(self.weight @ ticks)
        if index > self.high + 1e-9:
            return 1
        return -1 if index < self.low - 1e-9 else 0

    def room(self, ticks: Array, side: int) -> Array:
        """By item. The limit on this side holds if their sum is not negative."""
        return side * self.weight * (self.base * (self.high if side > 0 else self.low) - ticks)


class PriceIndex(TotalRule):
    """A level that the shop itself put outside the range may stay there, but goes no further out."""

    name = "price_index"
    wording = "the range allowed for the overall price level"
    cause = "to keep the overall price level in its range"

    def limit(self, loosened: float = 0.0) -> IndexLimit | None:
        items, band = self.basket.items, self.basket.rules.price_index
        if band is None:
            return None
        counts = ~items.has_deadline & ~items.not_a_product
        takings = items.takings * (counts & items.has_regular_price)
        if not takings.any():
            return None
        base = np.nan_to_num(anchor_with_cost(items), nan=1.0) * self.basket.scale
        weight = takings / takings.sum() / base
        # An item on a promotion of ours counts at its regular price, or the others would have to make up for it.
        aside = items.takings * (counts & items.by_a_promotion) / takings.sum()
        regular = np.nan_to_num(items.regular_price) * self.basket.scale / base
        low, high = (end + float(aside @ (end - regular)) for end in band)
        owners = np.nan_to_num(np.where(np.isnan(items.owners_price), items.own_price, items.owners_price))
        by_owner, on_the_shelf = weight @ owners * self.basket.scale, weight @ self.basket.shelf
        low, high = min(low, by_owner), max(high, by_owner)
        if low - WEIGHT_DRIFT <= on_the_shelf <= high + WEIGHT_DRIFT:
            low, high = min(low, on_the_shelf), max(high, on_the_shelf)
        return IndexLimit(weight, base, low - loosened, high + loosened)

    def broken(self, price: PerItem, units: PerItem) -> Mask:
        limit = self.limit()
        return np.full(len(price), bool(limit and limit.side_passed(np.nan_to_num(price) * self.basket.scale)))
