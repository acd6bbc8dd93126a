"""The shop's own lowest and highest price for an item."""

from dp_core.arrays import PerItem
from dp_core.rules.ranges import RangeRule


class PriceBounds(RangeRule):
    name = "price_bounds"
    wording = "its min or max price"
    more_keys = ("min_price", "max_price")

    def limits(self) -> tuple[PerItem, PerItem]:
        return self.basket.items.min_price, self.basket.items.max_price
