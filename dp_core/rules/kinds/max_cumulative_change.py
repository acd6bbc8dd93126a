"""How far a price may move over many days."""

import numpy as np

from dp_core.arrays import PerItem
from dp_core.rules.ranges import RangeRule


class MaxCumulativeChange(RangeRule):
    """Against every shelf price in the window. It never undoes a move that the shop made itself."""

    name = "max_cumulative_change"
    wording = "the cumulative change limit"
    more_keys = ("cumulative_days",)

    def limits(self) -> tuple[PerItem | float, PerItem | float]:
        items = self.basket.items
        change = self.basket.setting("max_cumulative_change")
        if np.isnan(change).all():
            return np.nan, np.nan
        low = items.recent_high * (1 - change)
        high = items.recent_low * (1 + change)
        return np.minimum(low, items.price), np.maximum(high, items.price)
