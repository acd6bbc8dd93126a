"""Shoppers get used to a price: they answer more strongly to the part of it that is still new to them."""

from dataclasses import dataclass

import numpy as np

from dp_core.arrays import Array, ItemArrays, Mask, PerItem, per_item

# Some shoppers come every week and some every month, so the remembered price is the mean of two memories.
MEMORY_DAYS = np.array([[7.0], [21.0]])


@dataclass
class Habit(ItemArrays):
    remembered: Array = per_item(np.nan, len(MEMORY_DAYS))  # log prices, memories x items

    @classmethod
    def for_items(cls, items: int) -> Habit:
        return cls(np.full((len(MEMORY_DAYS), items), np.nan))

    @property
    def log_price(self) -> PerItem:
        """The price that shoppers are used to; NaN before the item was ever on sale."""
        return self.remembered.mean(axis=0)

    def see(self, log_price: PerItem, on_sale: Mask, elapsed: int) -> PerItem:
        """Returns the day's novelty, the log of its price over the remembered one, and moves the memories on."""
        remembered = np.where(on_sale & np.isnan(self.remembered), log_price, self.remembered)
        gap = np.where(on_sale, log_price - remembered, 0)
        self.remembered = remembered + (1 - (1 - 1 / MEMORY_DAYS) ** elapsed) * gap
        return gap.mean(axis=0)
