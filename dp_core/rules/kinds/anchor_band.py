"""A band around the first price seen."""

import numpy as np

from dp_core.arrays import PerItem
from dp_core.rules.ranges import RangeRule
from dp_core.shelf.costs import band_shift


class AnchorBand(RangeRule):
    """Stands in for a missing `min_price` or `max_price`. It follows a lasting change of cost.

    A price that the shop itself put outside the band may stay there, but goes no further out.
    """

    name = "anchor_band"
    wording = "the band around its anchor price"

    def limits(self) -> tuple[PerItem, PerItem]:
        items = self.basket.items
        band = self.basket.setting("anchor_band")
        anchor = np.fmin(np.fmax(items.anchor + band_shift(items), items.min_price), items.max_price)
        own = np.where(items.left_by_override, np.nan, items.price)
        low = np.where(np.isnan(items.min_price) & ~items.has_deadline, np.fmin(anchor * (1 - band), own), np.nan)
        return low, np.where(np.isnan(items.max_price), np.fmax(anchor * (1 + band), own), np.nan)
