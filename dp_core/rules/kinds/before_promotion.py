"""A price that rose just before a promotion would make its reduction a false one."""

import numpy as np

from dp_core.arrays import PerItem
from dp_core.rules.ranges import RangeRule


class BeforePromotion(RangeRule):
    name = "before_promotion"
    wording = "its coming promotion"

    def limits(self) -> tuple[float, PerItem]:
        items = self.basket.items
        return np.nan, np.where(items.promotion_is_near, items.regular_price, np.nan)
