"""No cut for what is about to run out."""

import numpy as np

from dp_core.arrays import PerItem
from dp_core.rules.ranges import RangeRule


class MinStockDays(RangeRule):
    name = "min_stock_days"
    wording = "its low stock"

    def limits(self) -> tuple[PerItem, float]:
        items = self.basket.items
        short = (items.stock_days < self.basket.setting(self.name)) & ~items.has_deadline
        return np.where(short, items.price, np.nan), np.nan
