"""How stock with a deadline may be marked down."""

import numpy as np

from dp_core.arrays import PerItem
from dp_core.clearance.options import MARKDOWN_SETTINGS, markdown_range
from dp_core.rules.ranges import RangeRule


class Clearance(RangeRule):
    name = "clearance"
    wording = "the markdown rules"
    more_keys = MARKDOWN_SETTINGS

    def limits(self) -> tuple[PerItem | float, PerItem | float]:
        items = self.basket.items
        if not items.has_deadline.any():
            return np.nan, np.nan
        ends = np.empty((2, len(items)))
        for rules, rows in items.terms.variants(self.basket.rules, self.more_keys):
            ends[:, rows] = markdown_range(items.take(rows), rules)
        resting = items.days_unchanged < self.basket.setting("days_between_markdowns")
        low, high = np.where(items.has_deadline, np.where(resting, items.price, ends), np.nan)
        return low, high
