"""An item's price differs little from store to store."""

import numpy as np
import pandas as pd

from dp_core.arrays import Codes, Mask, PerItem
from dp_core.rules.allowed import Allowed
from dp_core.rules.ranges import RangeRule

BISECTIONS = 20


class StoreSpread(RangeRule):
    """A range rule once `placed` has said where each item's range lies. Promotions and overrides do not count."""

    name = "max_store_spread"
    wording = "the spread allowed between its stores"

    @property
    def _width(self) -> PerItem | float:
        """NaN for no limit."""
        return 1 + self.basket.setting("max_store_spread")

    def _items(self) -> tuple[Codes, Mask]:
        items = self.basket.items
        regular = items.has_regular_price
        return pd.factorize(items.key ^ items.store_key)[0], regular

    def _ends(self, low: PerItem, high: PerItem) -> tuple[PerItem, PerItem]:
        """For each entry, the least of its item's `low`, and the greatest of its `high`."""
        item, regular = self._items()
        ends = pd.DataFrame({"low": low, "high": high}).where(pd.Series(regular), axis=0).groupby(item)
        return ends["low"].transform("min").to_numpy(), ends["high"].transform("max").to_numpy()

    def _too_wide(self, low: PerItem, high: PerItem) -> Mask:
        if np.isnan(self._width).all():
            return np.zeros(len(low), bool)
        lowest, highest = self._ends(low, high)
        return self._items()[1] & (highest > lowest * self._width * (1 + 1e-11))

    def placed(self, wanted: PerItem, weight: PerItem, allowed: Allowed) -> PerItem:
        """The low end of each item's range: as near the `wanted` prices as the other rules allow.

        What a price loses is taken to grow with its weight and the square of its distance from the wanted one.
        """
        item, regular = self._items()
        log_width = np.log(np.nan_to_num(self._width, nan=1.0))
        target = np.log(np.where(regular, wanted, 1.0))
        low, high = (np.nan_to_num(end) for end in self._ends(target - log_width, target))
        for _ in range(BISECTIONS):
            middle = (low + high) / 2
            pull = np.bincount(item, weight * regular * (target - np.clip(target, middle, middle + log_width)))[item]
            low, high = np.where(pull > 0, middle, low), np.where(pull > 0, high, middle)
        reachable, needed = self._ends(allowed.high, allowed.low)
        needed = np.ceil(needed / np.exp(log_width) - 1e-9)
        ticks = np.clip(
            np.round(np.exp(high) * self.basket.scale), np.minimum(needed, reachable), np.maximum(needed, reachable)
        )
        # A range that holds no ending is moved to the nearest one that all the stores can reach.
        first_ending = allowed.endings.snap(ticks, 1)
        lifted = np.ceil(first_ending / self._width)
        lowered = allowed.endings.snap(ticks, -1)
        can_lift, can_lower = lifted <= reachable, lowered >= needed
        nearest = np.where(can_lift & (~can_lower | (lifted - ticks <= ticks - lowered)), lifted, lowered)
        ticks = np.where((first_ending > ticks * self._width) & (can_lift | can_lower), nearest, ticks)
        return np.where(regular & np.isfinite(self._width), ticks / self.basket.scale, np.nan)

    def limits(self) -> tuple[PerItem | float, PerItem | float]:
        low = self.basket.lowest_of_stores
        return low, low * self._width

    def restrict(self, allowed: Allowed, loosened: float) -> tuple[Allowed, Mask]:
        if np.isfinite(self._width).any():
            allowed = super().restrict(allowed, loosened)[0]
        return allowed, self._too_wide(allowed.low, allowed.high)

    def broken(self, price: PerItem, units: PerItem) -> Mask:
        return self._too_wide(price, price)
