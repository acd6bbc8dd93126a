"""On a ladder, a larger pack never costs more per unit."""

from dataclasses import replace

import numpy as np

from dp_core.arrays import Mask
from dp_core.rules.allowed import Allowed
from dp_core.rules.links import Order
from dp_core.rules.structure import OrderRule


class PackSize(OrderRule):
    name = "pack_size"
    wording = "the price per unit of its other packs"
    cause = "so that no larger pack costs more per unit"

    def _order(self, on: Mask | bool = True) -> Order:
        items = self.basket.items
        ladder = self._ladders(on & ~np.isnan(items.pack_size))
        return Order(ladder, rank=-items.pack_size, size=items.pack_size)

    def impose(self, allowed: Allowed, on: Mask) -> Allowed:
        return replace(allowed, links=replace(allowed.links, packs=self._order(on)))
