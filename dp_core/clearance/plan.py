"""Earns the most from what is left. Cost is sunk, so only takings and salvage count.

A plan keeps the shelf price for some days, and then goes to another for the rest. The best is sought anew each day,
and the price moves only if to start today is clearly better than to wait. "Clearance" in docs/maths.md has the sums.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from dp_core.arrays import Array, Mask, PerItem, Rows
from dp_core.clearance.options import SETTINGS, Options, options
from dp_core.clearance.sell_through import expected_sales
from dp_core.config import Rules
from dp_core.data.pricing_day import PricingDay
from dp_core.demand.substitution import own_response
from dp_core.elasticity.joint.response import Response
from dp_core.elasticity.pooling import INTERVAL_90
from dp_core.forecast.blend import Forecast
from dp_core.partition.groups import Partition
from dp_core.partition.holds import Holds
from dp_core.shelf.assortment import Assortment

WAITS = np.array([0.1, 0.2, 0.35, 0.5, 0.7])  # shares of the days left
WORTH_A_LABEL = 0.001  # of the takings at the shelf price
DISPERSION = 0.03  # of the demand until the deadline: less than is unknown today, as later plans make up for most
AT_ONCE = 2000  # items


@dataclass
class ClearancePlan:
    """NaN for the items that are not being cleared."""

    price: PerItem  # to move toward today
    final_price: PerItem
    starts_in: PerItem  # days until the first move toward it
    arrives_in: PerItem
    sold: PerItem  # by the deadline
    by_a_step: Mask  # today's move is one of the shop's own `markdown_steps`

    @classmethod
    def for_none(cls, items: int) -> Self:
        price, final_price, starts_in, arrives_in, sold = np.full((5, items), np.nan)
        return cls(price, final_price, starts_in, arrives_in, sold, np.zeros(items, bool))

    @property
    def planned(self) -> Mask:
        return ~np.isnan(self.price)


def plan_clearance(
    day: PricingDay,
    items: Assortment,
    groups: Partition,
    holds: Holds,
    forecast: Forecast,
    response: Response,
    traffic: Array,
) -> ClearancePlan:
    """Choose the path of each item with stock and a deadline. `traffic` is the shop's on each day from today on."""
    plan = ClearancePlan.for_none(len(items))
    free = items.has_deadline & ~groups.fixed & ~groups.returning & (holds.doubt == "") & (not holds.everything)
    # Substitutes that are being cleared too are cut along with it, so that nothing is won from them.
    share = response.groups.shares(forecast.units)
    kept = np.minimum(1 - response.diversion * response.groups.total(share * free), response.own_part)
    elasticity, steepest = (kept * (response.elasticity - z * response.sd) for z in (0, INTERVAL_90))
    for rules, members in _under_the_same_rules(day, items):
        rows = members[free[members]]
        for part in np.array_split(rows, range(AT_ONCE, len(rows), AT_ONCE)) if len(rows) else ():
            own = items.take(part)
            season = response.season(np.arange(own.days_left.max())[:, None], part)
            daily = forecast.ordinary_units[part] * season * traffic[: len(season), None] / day.settings.period_days
            demand = _Demand(np.cumsum(np.vstack([0 * daily[:1], daily]), axis=0), elasticity[part], steepest[part])
            rest = np.maximum(rules.days_between_markdowns - own.days_unchanged, 0)
            best = _best_plans(
                own, demand, options(own, rules, day.settings.period_days), rest, day.settings.period_days
            )
            for field, values in vars(best).items():
                getattr(plan, field)[part] = values
            plan.by_a_step[part] &= bool(rules.markdown_steps)
    return plan


def _under_the_same_rules(day: PricingDay, items: Assortment) -> Iterator[tuple[Rules, Rows]]:
    for name, members in items.baskets():
        for rules, rows in items.terms[members].variants(day.settings.rules_for(name), SETTINGS):
            yield rules, members[rows]


@dataclass(frozen=True)
class _Demand:
    before: Array  # days x items: at the shelf price, on the days before that one
    elasticity: PerItem
    steepest: PerItem  # that it may well be

    def within(self, days: Array) -> Array:
        days = np.clip(days, 0, len(self.before) - 1)
        item = np.arange(self.before.shape[1])
        whole = np.floor(days).astype(int)
        low, high = self.before[whole, item], self.before[np.ceil(days).astype(int), item]
        return low + (days - whole) * (high - low)


def _best_plans(items: Assortment, demand: _Demand, choices: Options, rest: PerItem, period_days: int) -> ClearancePlan:
    later = period_days * np.ceil(WAITS[:, None] * items.days_left / period_days)
    waits = np.maximum(np.vstack([np.zeros(len(items)), later]), rest)[:, None]  # waits x 1 x items
    # The moves on the way count as half their days at either end.
    before = demand.within(np.minimum(waits + choices.days / 2, items.days_left))
    whole = demand.within(items.days_left)
    # To raise the price of what will be left over anyway is a bet on the elasticity, so it must be a safe one.
    is_a_bet = (choices.price > items.price) & (whole < items.stock)
    elasticity = np.where(is_a_bet, demand.steepest, demand.elasticity)
    response = own_response(np.log(choices.price / items.price), elasticity, 0.0)
    sold_first, sold, sold_if_held = (
        expected_sales(each, items.stock, DISPERSION) for each in (before, before + (whole - before) * response, whole)
    )
    margin_now, margin = (items.proceeds(price) - items.salvage for price in (items.price, choices.price))
    value = margin_now * sold_first + margin * (sold - sold_first)
    hurdle = WORTH_A_LABEL * items.price * sold_if_held
    value[0] -= hurdle
    value = np.where(waits + choices.days < items.days_left, value, -np.inf)

    wait, choice = np.unravel_index(value.reshape(-1, len(items)).argmax(axis=0), value.shape[:2])
    item = np.arange(len(items))
    moves = value[wait, choice, item] > margin_now * sold_if_held + hurdle * (wait > 0)
    starts_in = np.where(moves, waits[wait, 0, item], np.nan)
    return ClearancePlan(
        price=np.where(starts_in == 0, choices.first_move[choice, item], items.price),
        final_price=np.where(moves, choices.price[choice, item], items.price),
        starts_in=starts_in,
        arrives_in=starts_in + choices.days[choice, item],
        sold=np.where(moves, sold[wait, choice, item], sold_if_held),
        by_a_step=starts_in == 0,
    )
