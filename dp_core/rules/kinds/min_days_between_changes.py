"""A price rests after it has changed."""

import numpy as np

from dp_core.arrays import PerItem
from dp_core.rules.ranges import RangeRule


class MinDaysBetweenChanges(RangeRule):
    name = "min_days_between_changes"
    wording = "the wait between changes"

    def limits(self) -> tuple[PerItem, PerItem]:
        items, rules = self.basket.items, self.basket.rules
        waits = (items.days_unchanged < rules.min_days_between_changes) & (rules.markdowns_wait | ~items.has_deadline)
        waits &= rules.holdout_waits | np.logical_not(self.basket.returning)
        resting = np.where(waits, items.price, np.nan)
        return resting, resting
