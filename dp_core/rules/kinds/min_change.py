"""Moves too small to be worth a new label are not made."""

from dataclasses import replace

import numpy as np

from dp_core.arrays import Mask, PerItem
from dp_core.rules.allowed import Allowed
from dp_core.rules.kinds.endings import PriceEndings
from dp_core.rules.structure import StructureRule


class MinChange(StructureRule):
    """A price that has no ending yet may go to the next one, however near that is."""

    name = "min_change"
    wording = "the minimum change"

    def concerns(self) -> Mask:
        basket = self.basket
        return (
            ~basket.fixed
            & (basket.setting("min_change") > 0)
            & ~PriceEndings(basket).broken(basket.items.price, basket.shelf)
        )

    def impose(self, allowed: Allowed, on: Mask) -> Allowed:
        step = np.ceil(allowed.shelf * self.basket.setting("min_change") * (1 - 1e-13)) * on
        return replace(allowed, smallest_cut=allowed.shelf - step, smallest_rise=allowed.shelf + step)

    def broken(self, price: PerItem, units: PerItem) -> Mask:
        change = np.abs(price / self.basket.items.price - 1)
        return self.concerns() & (change > 1e-12) & (change < self.basket.setting("min_change") - 1e-11)
