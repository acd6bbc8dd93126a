"""An item's own weekday pattern and promotion lift, each shrunk to the shop's."""

from dataclasses import dataclass

import numpy as np

from dp_core.arrays import Array, ItemArrays, per_item, ratio

WEEK_MEMORY = 0.97  # per week
PROMOTION_MEMORY = 0.85  # per promoted day: campaigns differ, so the current one counts most
PROMOTION_PRIOR_WEIGHT = 4.0  # an item's lift is taken to lie within about 50% of the shop's


@dataclass
class Calendar(ItemArrays):
    """Sums of sales over expected sales, and of their precisions."""

    weekday_sum: Array = per_item(0.0, 7)
    weekday_weight: Array = per_item(0.0, 7)
    promotion_sum: Array = per_item(0.0)
    promotion_weight: Array = per_item(0.0)

    def update(self, day: int, outcome: Array, precision: Array, regular: Array, promoted: Array) -> None:
        for total, weight, use, memory in (
            (self.weekday_sum[day % 7], self.weekday_weight[day % 7], regular, WEEK_MEMORY),
            (self.promotion_sum, self.promotion_weight, promoted, PROMOTION_MEMORY),
        ):
            np.copyto(total, memory * total + precision * outcome, where=use)
            np.copyto(weight, memory * weight + precision, where=use)

    def weekday(self, day: int) -> Array:
        """James-Stein: the pattern counts only as far as it stands out from noise."""
        weight = self.weekday_weight
        mean = ratio(self.weekday_sum.sum(axis=0), weight.sum(axis=0), 1.0)
        excess = (self.weekday_sum - mean * weight) / np.maximum(weight, 1e-9)
        chi_square = (weight * excess * excess).sum(axis=0)
        believed = np.maximum(1 - ratio(np.array(9.0), chi_square, 1.0), 0)
        return np.maximum(1 + believed * ratio(excess[day % 7], mean), 0.05)

    def promotion_lift(self, shop_lift: float) -> Array:
        prior = PROMOTION_PRIOR_WEIGHT / shop_lift
        return (self.promotion_sum + prior * shop_lift) / (self.promotion_weight + prior)
