"""Prices rise with the rank on a ladder."""

from dataclasses import replace

import numpy as np

from dp_core.arrays import Mask, PerItem
from dp_core.rules.allowed import Allowed
from dp_core.rules.links import Order
from dp_core.rules.structure import LinkRule


class PriceLadder(LinkRule):
    name = "ladder"
    wording = "its place on the ladder"
    cause = "to keep its place on the ladder"

    def _order(self, on: Mask | bool = True) -> Order:
        items = self.basket.items
        ladder = np.where(on & ~np.isnan(items.ladder_rank), self._codes(items.ladder), -1)
        return Order(ladder, items.ladder_rank, np.ones(len(items)), self.basket.rules.ladder_gap)

    def concerns(self) -> Mask:
        return self._order().ladder >= 0

    def impose(self, allowed: Allowed, on: Mask) -> Allowed:
        return replace(allowed, links=replace(allowed.links, ranks=self._order(on)))

    def broken(self, price: PerItem, units: PerItem) -> Mask:
        return self.out_of_order(self._order(), price)
