"""How far a price may move in a day."""

from dp_core.arrays import PerItem
from dp_core.rules.ranges import RangeRule


class MaxDailyChange(RangeRule):
    name = "max_change"
    wording = "the daily change limit"

    def limits(self) -> tuple[PerItem, PerItem]:
        price = self.basket.items.price
        change = self.basket.rules.max_change
        return price * (1 - change), price * (1 + change)
