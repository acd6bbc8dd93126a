"""A price rests after it has changed."""

import numpy as np

from dp_core.arrays import PerItem
from dp_core.rules.ranges import RangeRule


class MinDaysBetweenChanges(RangeRule):
    name = "min_days_between_changes"
    wording = "the wait between changes"

    def limits(self) -> tuple[PerItem, PerItem]:
        items = self.basket.items
        resting = np.where(items.days_unchanged < self.basket.rules.min_days_between_changes, items.price, np.nan)
        return resting, resting
