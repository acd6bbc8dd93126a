"""How far the default policy may take a price from the owner's, and how soon it may move again.

Both are earned by sales, never by the days gone by. The limit is a trust region: it widens as far as the doubt about
the elasticity has narrowed.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from dp_core.arrays import Mask, PerItem, Rows
from dp_core.config.settings import Objective, Settings
from dp_core.data.days import NEVER
from dp_core.data.pricing_day import PricingDay
from dp_core.elasticity.joint.response import Response
from dp_core.elasticity.pooling import ElasticitySource
from dp_core.shelf.assortment import Assortment
from dp_core.shelf.costs import starting_price

FIRST_STEP = 0.075  # in logs, on the prior alone
GROWTH = 1.5  # half the doubt earns nearly three times the step
RISE_OVER_INDEX = 2.5  # so where all prices may rise by 5%, none rises by over 12.5%
EXPLORING_STEP = 0.03  # the least that is worth a new label, and that can teach anything
# Revenue alone has no best price in the middle, so nothing else would keep an unsure move short of the band's edge.
COSTLESS_REACH = 0.25  # per standard deviation by which the direction is known
# Sales teach nothing about a cost. After such a cut, an item with half the margin that we assume still earns something.
ASSUMED_MARGIN_AT_RISK = 1 / 3
UNITS_TO_JUDGE = 1000  # chance then moves their sum by 3%, a quarter of what a usual step does
MOST_DAYS_TO_JUDGE = 14
LEAST_DAYS = 3  # for which a price stands, so that no label goes back and forth in a busy shop
LONG_STAND = 7  # days, from which a price is slow to take back
SURPRISE_DAYS = 56  # for which a lasting surprise also takes back the steps that are no longer earned


class Reach(NamedTuple):
    """Any rule outranks it."""

    low: PerItem
    high: PerItem
    start: PerItem  # the owner's price, from which it is measured
    no_further: Mask  # it may only step back toward that
    stands: Mask  # it is to stay where it is

    @classmethod
    def unlimited(cls, items: Assortment) -> Reach:
        nobody = np.zeros(len(items), bool)
        return cls(np.zeros(len(items)), np.full(len(items), np.inf), starting_price(items), nobody, nobody)

    @classmethod
    def only(cls, price: PerItem) -> Reach:
        nobody = np.zeros(len(price), bool)
        return cls(price, price, price, nobody, nobody)

    def where(self, mask: Mask, otherwise: Reach) -> Reach:
        return Reach._make(np.where(mask, mine, other) for mine, other in zip(self, otherwise, strict=True))

    def take(self, rows: Rows) -> Reach:
        return Reach._make(values[rows] for values in self)


def unit_worth(objective: Objective, items: Assortment, price: PerItem, cost: PerItem) -> PerItem:
    """What selling one unit at that shelf price adds to the objective; NaN where that is unknown."""
    if objective == "units":
        return np.ones(len(price))
    return items.net(price) if objective == "revenue" else items.proceeds(price) - cost


def direction_z_score(objective: Objective, items: Assortment, units: PerItem, response: Response) -> PerItem:
    """What a small rise from the shop's own price adds to the objective, over the sd of that."""
    price = items.net(items.own_price) * (items.kept if objective == "profit" else 1)
    worth = unit_worth(objective, items, items.own_price, items.profit_cost)
    group_worth = response.groups.mean_worth(worth, units)
    lost = worth - response.diversion * group_worth  # with each unit that the rise drives away
    gain = price * (objective != "units") + response.elasticity * lost
    sd = np.hypot(response.sd * lost, response.elasticity * group_worth * response.diversion_sd)
    return np.nan_to_num(gain / np.maximum(sd, 1e-12))


def earned_reach(
    day: PricingDay, objective: Objective, items: Assortment, response: Response, z_score: PerItem, exploring: Mask
) -> Reach:
    """Growing doubt stops a price. Only a lasting surprise pulls it back."""
    last_sale = pd.Series(items.last_sale).groupby(response.groups.group).transform("max").to_numpy()
    # The shop's own changes may have followed demand, so what they taught counts once a price of ours has been tried.
    tried = response.groups.total(last_sale >= items.first_moved_on) > 0
    up = down = FIRST_STEP * np.where(tried, response.learned, 1) ** GROWTH
    if objective != "profit":
        least = EXPLORING_STEP * exploring
        up, down = (
            np.where(np.isnan(items.cost), np.minimum(up, np.maximum(COSTLESS_REACH * toward, least)), up)
            for toward in (z_score, -z_score)
        )
        # A cut for revenue costs margin for certain, so until some sales have spoken only a test makes one.
        down = np.where(response.source == ElasticitySource.DEFAULT, least, down)
    start = starting_price(items)
    low, high = start * np.exp(-down), start * np.exp(np.minimum(up, 20))
    high = np.minimum(high, start * _highest_rise(day.settings, items))
    if response.surprise > SURPRISE_DAYS:
        low, high = np.fmin(low, items.price), np.fmax(high, items.price)
    assumed_margin = np.maximum(items.proceeds(items.own_price) - items.assumed_cost, 0) / items.net(items.own_price)
    low = np.fmax(low, start * (1 - ASSUMED_MARGIN_AT_RISK * assumed_margin))
    no_further = _unanswered(day, items, last_sale) | (items.silent_days > 0)
    return Reach(low, high, start, no_further, items.stands_until >= day.day)


def _highest_rise(settings: Settings, items: Assortment) -> PerItem:
    """A price index would otherwise be spent on a few large rises, which shoppers notice all the more."""
    highest = np.full(len(items), np.inf)
    for name, rows in items.baskets():
        if index := settings.rules_for(name).price_index:
            highest[rows] = max(1 + RISE_OVER_INDEX * (index[1] - 1), np.exp(FIRST_STEP))
    return highest


def _unanswered(day: PricingDay, items: Assortment, last_sale: PerItem) -> Mask:
    """Nothing in its group has sold since we last moved its price, or since our first day if we never have."""
    if not day.earlier_runs:
        return np.zeros(len(items), bool)
    first_day = day.earlier_runs[0][0]
    heard_since_then = (day.timeline.last_day or NEVER) >= first_day
    return np.where(
        items.has_our_price, last_sale < day.day - items.days_unchanged, heard_since_then & (last_sale < first_day)
    )


def days_to_judge(units_a_day: float) -> float:
    """Of sales at a new price. The whole shop's count, as the regression pools them."""
    return float(min(np.ceil(UNITS_TO_JUDGE / max(units_a_day, 1e-9)), MOST_DAYS_TO_JUDGE))


def days_to_stand(settings: Settings, items: Assortment, to_judge: PerItem) -> PerItem:
    return np.maximum(np.maximum(to_judge, LEAST_DAYS), items.setting(settings, "min_days_between_changes"))
