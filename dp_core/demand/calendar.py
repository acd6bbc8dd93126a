"""An item's own weekday pattern and promotion lift, each shrunk to the shop's."""

from dataclasses import dataclass

import numpy as np

from dp_core.arrays import DaysByItems, ItemArrays, Mask, PerItem, per_item, ratio

WEEK_MEMORY = 0.97  # per week
CHANCE_CHI_SQUARE = 9.0  # what noise alone stays under in four weeks out of five, on 6 degrees of freedom
QUIETEST_WEEKDAY = 0.05
PROMOTION_MEMORY = 0.85  # per promoted day: campaigns differ, so the current one counts most
PROMOTION_PRIOR_WEIGHT = 4.0  # a lift is taken to lie within about 50% of what it is shrunk to
MOST_PROMOTION_WEIGHT = 10.0  # no single item speaks for the shop
LEAST_PROMOTION_LIFT = 0.1


@dataclass
class Calendar(ItemArrays):
    """Sums of sales over expected sales, and of their precisions."""

    weekday_sum: DaysByItems = per_item(0.0, 7)
    weekday_weight: DaysByItems = per_item(0.0, 7)
    promotion_sum: PerItem = per_item(0.0)
    promotion_weight: PerItem = per_item(0.0)

    def update(self, day: int, outcome: PerItem, precision: PerItem, regular: Mask, promoted: Mask) -> None:
        for total, weight, use, memory in (
            (self.weekday_sum[day % 7], self.weekday_weight[day % 7], regular, WEEK_MEMORY),
            (self.promotion_sum, self.promotion_weight, promoted, PROMOTION_MEMORY),
        ):
            np.copyto(total, memory * total + precision * outcome, where=use)
            np.copyto(weight, memory * weight + precision, where=use)

    def weekday(self, day: int) -> PerItem:
        """James-Stein: the pattern counts only as far as it stands out from noise."""
        weights = self.weekday_weight
        mean = ratio(self.weekday_sum.sum(axis=0), weights.sum(axis=0), 1.0)
        excess = [
            (total - mean * weight) / np.maximum(weight, 1e-9)
            for total, weight in zip(self.weekday_sum, weights, strict=True)
        ]
        chi_square = sum(weight * each * each for weight, each in zip(weights, excess, strict=True))
        shrinkage = 1 - CHANCE_CHI_SQUARE / np.maximum(chi_square, CHANCE_CHI_SQUARE)
        return np.maximum(1 + shrinkage * ratio(excess[day % 7], mean), QUIETEST_WEEKDAY)

    def promotion_lift(self, shop_lift: float) -> PerItem:
        prior_weight = PROMOTION_PRIOR_WEIGHT / shop_lift
        return (self.promotion_sum + prior_weight * shop_lift) / (self.promotion_weight + prior_weight)

    def shop_promotion_lift(self) -> float:
        """The mean over these items, shrunk to no lift."""
        weight = np.minimum(self.promotion_weight, MOST_PROMOTION_WEIGHT)
        lifts = self.promotion_sum / np.maximum(self.promotion_weight, 1e-9)
        mean = ((weight * lifts).sum() + PROMOTION_PRIOR_WEIGHT) / (weight.sum() + PROMOTION_PRIOR_WEIGHT)
        return max(mean, LEAST_PROMOTION_LIFT)
