"""Prices rise with the rank on a ladder."""

from dataclasses import replace

import numpy as np

from dp_core.arrays import Mask
from dp_core.rules.allowed import Allowed
from dp_core.rules.links import Order
from dp_core.rules.structure import OrderRule


class PriceLadder(OrderRule):
    name = "ladder"
    wording = "its place on the ladder"
    cause = "to keep its place on the ladder"

    def _order(self, on: Mask | bool = True) -> Order:
        items = self.basket.items
        ladder = self._ladders(on & ~np.isnan(items.ladder_rank))
        return Order(ladder, items.ladder_rank, np.ones(len(items)), self.basket.rules.ladder_gap)

    def impose(self, allowed: Allowed, on: Mask) -> Allowed:
        return replace(allowed, links=replace(allowed.links, ranks=self._order(on)))
