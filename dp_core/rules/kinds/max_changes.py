"""Only so many prices of a basket change in a day."""

import numpy as np

from dp_core.arrays import Mask, PerItem
from dp_core.rules.totals import TotalRule


class MaxChanges(TotalRule):
    name = "max_changes"
    wording = "the cap on changes per day"

    def broken(self, price: PerItem, units: PerItem) -> Mask:
        cap = self.basket.rules.max_changes
        changed = np.abs(price - self.basket.items.price) > 1e-9
        return changed & (cap is not None and changed.sum() > cap)
