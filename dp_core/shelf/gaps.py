"""Steady gaps between an item's shelf price and its sales, as when sales are net of tax."""

from dataclasses import dataclass

import numpy as np

from dp_core.arrays import Array, ItemArrays, Mask, PerItem, Rows, per_item, zero_if_nan

# In logs. A smaller gap cannot be told from rounding, and no tax is larger.
LEAST_GAP = 0.015
LARGEST_GAP = np.log(1.3)


@dataclass
class Gaps(ItemArrays):
    """Logs of the shelf price over what the sales show for it; NaN where there is none."""

    known: PerItem = per_item(np.nan)
    suspected: PerItem = per_item(np.nan)  # the next sale shows whether it lasts
    suspected_at: PerItem = per_item(np.nan, dtype=np.float32)  # the price charged then
    is_likely: Mask = per_item(False, dtype=bool)  # a catalog stands behind that suspicion
    discount: PerItem = per_item(0.0, dtype=np.float32)  # by which an average price usually falls short besides

    def of(self, at: Rows | slice = slice(None)) -> Array:
        return zero_if_nan(self.known[at])

    def likely(self, at: Rows | slice, usual: Array) -> Array:
        """The known one; else one that a catalog suggests; else the shop's `usual` one."""
        known, suspected = self.known[at], self.suspected[at]
        unknown = np.where(self.is_likely[at] & ~np.isnan(suspected), suspected, usual)
        return np.where(np.isnan(known), unknown, known)

    def suspect(self, at: Rows, shelf: Array, charged: Array, is_likely: Array | bool) -> None:
        gap = np.log(shelf / charged)
        self.suspected[at] = np.where((np.abs(gap) > LEAST_GAP) & (np.abs(gap) < LARGEST_GAP), gap, np.nan)
        self.suspected_at[at] = charged
        self.is_likely[at] = is_likely

    def clear_suspicion(self, at: Rows) -> None:
        self.suspected[at] = np.nan
        self.is_likely[at] = False
