"""Rules about a basket as a whole. They narrow no single item; the optimiser holds them."""

import numpy as np

from dp_core.arrays import Mask, PerItem
from dp_core.rules.allowed import Allowed
from dp_core.rules.base import Rule
from dp_core.shelf.assortment import Assortment


def margin(price: PerItem, cost: PerItem, units: PerItem) -> float:
    """(revenue - cost) / revenue over the items whose cost is known; NaN if they bring no revenue."""
    known = ~np.isnan(cost * price)
    revenue = float((price * units)[known].sum())
    return 1 - float((cost * units)[known].sum()) / revenue if revenue > 0 else np.nan


def basket_margin(items: Assortment, price: PerItem, units: PerItem) -> float:
    return margin(items.net(price), items.trusted_cost + items.fee(price), units)


class TotalRule(Rule):
    def restrict(self, allowed: Allowed, loosened: float) -> tuple[Allowed, Mask]:
        return allowed, np.zeros(len(allowed.shelf), bool)
