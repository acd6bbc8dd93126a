"""Prices end as the shop likes them to."""

from dataclasses import replace

import numpy as np

from dp_core.arrays import Mask, PerItem
from dp_core.rules.allowed import Allowed, Endings
from dp_core.rules.structure import StructureRule


class PriceEndings(StructureRule):
    name = "endings"
    wording = "the price endings"

    def concerns(self) -> Mask:
        return ~self.basket.fixed & bool(self.basket.rules.endings)

    def _period(self) -> float:
        """0.99 repeats with every unit of the currency, 9 with every ten, 980 with every thousand."""
        largest = int(max(self.basket.rules.endings or (0,)))
        return 10.0 ** len(str(largest)) if largest else 1.0

    def impose(self, allowed: Allowed, on: Mask) -> Allowed:
        ends = np.unique(np.round(np.array(self.basket.rules.endings) * self.basket.scale))
        return replace(allowed, ended=on, endings=Endings(ends, self._period() * self.basket.scale))

    def broken(self, price: PerItem, units: PerItem) -> Mask:
        if not (endings := self.basket.rules.endings):
            return self.concerns()
        periods = (price[:, None] - np.array(endings)) / self._period()
        off = np.abs(periods - periods.round()).min(axis=1) * self._period() * self.basket.scale
        return self.concerns() & (off > 0.25)
