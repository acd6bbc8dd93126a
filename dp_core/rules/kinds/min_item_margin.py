"""No item goes under its own margin floor."""

import numpy as np

from dp_core.arrays import PerItem
from dp_core.rules.ranges import RangeRule


class ItemMargin(RangeRule):
    name = "min_item_margin"
    wording = "its margin floor"

    def limits(self) -> tuple[PerItem, float]:
        return self.basket.items.cost / (1 - self.basket.rules.min_item_margin), np.nan
