"""How stock with a deadline may be marked down."""

import numpy as np

from dp_core.arrays import PerItem
from dp_core.clearance.options import markdown_range
from dp_core.rules.ranges import RangeRule


class Clearance(RangeRule):
    name = "clearance"
    wording = "the markdown rules"

    def limits(self) -> tuple[PerItem | float, PerItem | float]:
        items, rules = self.basket.items, self.basket.rules
        if not items.has_deadline.any():
            return np.nan, np.nan
        low, high = markdown_range(items, rules)
        resting = items.days_unchanged < rules.days_between_markdowns
        low, high = np.where(items.has_deadline, np.where(resting, items.price, [low, high]), np.nan)
        return low, high
