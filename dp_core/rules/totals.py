"""Rules about a basket as a whole. They narrow no single item; the optimiser holds them."""

import numpy as np

from dp_core.arrays import Array
from dp_core.rules.allowed import Allowed
from dp_core.rules.base import Rule


def margin(price: Array, cost: Array, units: Array) -> float:
    """(revenue - cost) / revenue over the items whose cost is known; NaN if they bring no revenue."""
    known = ~np.isnan(cost * price)
    revenue = float((price * units)[known].sum())
    return 1 - float((cost * units)[known].sum()) / revenue if revenue > 0 else np.nan


class TotalRule(Rule):
    def restrict(self, allowed: Allowed, loosened: float) -> tuple[Allowed, Array]:
        return allowed, np.zeros(len(allowed.shelf), bool)


class MarginFloor(TotalRule):
    name = "min_basket_margin"

    def broken(self, price: Array, units: Array) -> Array:
        floor = self.basket.rules.min_basket_margin
        return np.full(len(price), floor is not None and margin(price, self.basket.items.cost, units) < floor - 1e-9)


class MaxChanges(TotalRule):
    name = "max_changes"

    def broken(self, price: Array, units: Array) -> Array:
        cap, changed = self.basket.rules.max_changes, np.abs(price - self.basket.items.price) > 1e-9
        return changed & (cap is not None and changed.sum() > cap)
