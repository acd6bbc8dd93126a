"""The basket as a whole keeps its margin."""

import numpy as np

from dp_core.arrays import Mask, PerItem
from dp_core.rules.totals import TotalRule, basket_margin


class MarginFloor(TotalRule):
    name = "min_basket_margin"
    wording = "the basket's margin floor"

    def broken(self, price: PerItem, units: PerItem) -> Mask:
        floor = self.basket.rules.min_basket_margin
        items = self.basket.items
        return np.full(len(price), floor is not None and basket_margin(items, price, units) < floor - 1e-9)
