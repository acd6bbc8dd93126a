"""How far a price may move in a day."""

import numpy as np

from dp_core.arrays import PerItem
from dp_core.rules.ranges import RangeRule


class MaxDailyChange(RangeRule):
    """From every price that may be on the shelf. The last trusted one may always stay."""

    name = "max_change"
    wording = "the daily change limit"
    cause = "to stay near a price of ours that may already be on the shelf"

    def limits(self) -> tuple[PerItem, PerItem]:
        items = self.basket.items
        change = self.basket.setting("max_change")
        low = np.fmax(items.highest, items.price) * (1 - change)
        high = np.fmin(items.lowest, items.price) * (1 + change)
        steps = items.terms.values("markdown_steps", len(self.basket.rules.markdown_steps), len)
        low = np.where(items.has_deadline & (steps > 0), 0, low)  # the shop has said how large those cuts are
        return np.minimum(low, items.price), np.maximum(high, items.price)
