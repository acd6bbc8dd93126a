"""A price that a cost forced up goes back at once when that cost is corrected."""

from dp_core.arrays import PerItem
from dp_core.rules.ranges import RangeRule


class CorrectedCost(RangeRule):
    name = "corrected_cost"
    wording = "its price from before a cost that has been corrected"
    cause = "back to its earlier price, as its cost has been corrected"

    def limits(self) -> tuple[PerItem, PerItem]:
        before = self.basket.items.price_before_cost
        return before, before
