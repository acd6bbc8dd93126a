"""How far the default policy may take a price from the shop's own. It earns its way.

The first step is small. The reach then doubles with every day or two of sales at our prices, the faster the surer
the direction is.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from dp_core.arrays import Mask, PerItem, Rows
from dp_core.config.settings import Objective
from dp_core.elasticity.joint.response import Response
from dp_core.elasticity.pooling import ElasticitySource
from dp_core.shelf.assortment import Assortment

FIRST_STEP = 0.075  # in logs, when the direction is certain
EXPLORING_STEP = 0.03  # the least that is worth a new label, and that can teach anything
DOUBLING_DAYS = 1.0  # when the direction is certain
SLOWEST_PACE = 0.75  # of that
# Revenue alone has no best price in the middle, so nothing else would keep an unsure move short of the band's edge.
COSTLESS_DOUBLING_DAYS = 2.0
COSTLESS_REACH = 0.25  # per standard deviation by which the direction is known


class PriceRange(NamedTuple):
    low: PerItem
    high: PerItem

    @classmethod
    def unlimited(cls, items: int) -> "PriceRange":
        return cls(np.zeros(items), np.full(items, np.inf))

    def take(self, rows: Rows) -> "PriceRange":
        return PriceRange(self.low[rows], self.high[rows])


def unit_worth(objective: Objective, price: PerItem, cost: PerItem) -> PerItem:
    """What selling one unit adds to the objective; NaN where that is unknown."""
    return {"revenue": price, "profit": price - cost, "units": np.ones(len(price))}[objective]


def direction_z_score(objective: Objective, items: Assortment, units: PerItem, response: Response) -> PerItem:
    """What a small rise from the shop's own price adds to the objective, over the sd of that."""
    price = items.net(items.own_price)
    worth = unit_worth(objective, price, items.trusted_cost)
    group_worth = response.groups.mean_worth(worth, units)
    lost = worth - response.diversion * group_worth  # with each unit that the rise drives away
    gain = price * (objective != "units") + response.elasticity * lost
    sd = np.hypot(response.sd * lost, response.elasticity * group_worth * response.diversion_sd)
    return np.nan_to_num(gain / np.maximum(sd, 1e-12))


def earned_reach(
    items: Assortment, response: Response, z_score: PerItem, exploring: Mask, costless: Mask
) -> PriceRange:
    """It always includes the shelf price: growing doubt stops a price, and does not pull it back."""
    confidence = 2 * ndtr(np.abs(z_score)) - 1
    least = EXPLORING_STEP * exploring
    doubling_days = np.where(costless, COSTLESS_DOUBLING_DAYS, DOUBLING_DAYS) / np.maximum(confidence, SLOWEST_PACE)
    doublings = response.days_at_our_prices / doubling_days
    reach = np.maximum(FIRST_STEP * confidence, EXPLORING_STEP) * 2 ** np.minimum(doublings, 10)
    reach = np.where(costless, np.minimum(reach, np.maximum(COSTLESS_REACH * np.abs(z_score), least)), reach)
    # Until some sales have spoken, a price moves by a test's step at most, and only a test may cut it.
    unproven = response.source == ElasticitySource.DEFAULT
    up = np.where(unproven & (response.days_at_our_prices == 0), np.minimum(reach, EXPLORING_STEP), reach)
    down = np.where(unproven, least, reach)
    price = items.own_price
    return PriceRange(
        np.fmin(price * np.exp(-down), items.price), np.fmax(price * np.exp(np.minimum(up, 20)), items.price)
    )
