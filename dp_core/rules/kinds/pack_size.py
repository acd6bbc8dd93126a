"""On a ladder, a larger pack never costs more per unit."""

from dataclasses import replace

import numpy as np

from dp_core.arrays import Mask, PerItem
from dp_core.rules.allowed import Allowed
from dp_core.rules.links import Order
from dp_core.rules.structure import LinkRule


class PackSize(LinkRule):
    name = "pack_size"
    wording = "the price per unit of its other packs"
    cause = "so that no larger pack costs more per unit"

    def _order(self, on: Mask | bool = True) -> Order:
        items = self.basket.items
        ladder = np.where(on & ~np.isnan(items.pack_size), self._codes(items.ladder), -1)
        return Order(ladder, rank=-items.pack_size, size=items.pack_size)

    def concerns(self) -> Mask:
        sized = ~np.isnan(self.basket.items.pack_size)
        return self._order().ladder >= 0 if sized.any() else sized

    def impose(self, allowed: Allowed, on: Mask) -> Allowed:
        return replace(allowed, links=replace(allowed.links, packs=self._order(on)))

    def broken(self, price: PerItem, units: PerItem) -> Mask:
        concerned = self.concerns()
        return self.out_of_order(self._order(), price) if concerned.any() else concerned
