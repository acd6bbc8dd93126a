"""No item goes under its own margin floor."""

import numpy as np

from dp_core.arrays import PerItem
from dp_core.rules.ranges import RangeRule


class ItemMargin(RangeRule):
    name = "min_item_margin"
    wording = "its margin floor"
    cause = "to cover its cost and meet its margin floor"

    def limits(self) -> tuple[PerItem, float]:
        items = self.basket.items
        return items.price_for(self.basket.setting(self.name) * ~items.has_deadline), np.nan
