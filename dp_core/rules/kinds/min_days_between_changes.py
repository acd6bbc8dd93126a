"""A price rests after it has changed."""

import numpy as np

from dp_core.arrays import PerItem
from dp_core.rules.ranges import RangeRule


class MinDaysBetweenChanges(RangeRule):
    name = "min_days_between_changes"
    wording = "the wait between changes"
    more_keys = ("markdowns_wait", "holdout_waits")

    def limits(self) -> tuple[PerItem, PerItem]:
        items, setting = self.basket.items, self.basket.setting
        waits = items.days_unchanged < setting(self.name)
        waits &= (setting("markdowns_wait") == 1) | ~items.has_deadline
        waits &= (setting("holdout_waits") == 1) | np.logical_not(self.basket.returning)
        resting = np.where(waits, items.price, np.nan)
        return resting, resting
