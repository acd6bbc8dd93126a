"""What a price list is expected to sell and earn, with all of its prices in force, and how sure that is."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from dp_core.arrays import Mask, PerGroup, PerItem, ratio
from dp_core.config.settings import Objective
from dp_core.data.figures import figure
from dp_core.demand.filter import MAX_LEVEL_VARIANCE
from dp_core.demand.substitution import MOST_RESPONSE, Substitution, lasting_move, own_response
from dp_core.elasticity.joint.response import Deals, Response
from dp_core.elasticity.pooling import INTERVAL_90
from dp_core.forecast.blend import Forecast
from dp_core.partition.reach import unit_worth
from dp_core.shelf.assortment import Assortment
from dp_core.shelf.costs import starting_price

MEASURES: tuple[Objective, ...] = ("revenue", "profit", "units")


class Change(NamedTuple):
    """Of a total, from the shelf prices to the new ones, as a share of the first."""

    expected: float
    low: float  # of its 90% interval
    high: float


@dataclass(frozen=True)
class Outlook:
    units: PerItem  # on the day
    low: PerItem  # the 90% interval of that mean; one day's sales scatter more widely
    high: PerItem
    lasting_units: PerItem  # on such a day, once shoppers are used to the prices
    first_day: Mapping[str, Change]  # by measure
    lasting: Mapping[str, Change]


@dataclass(frozen=True)
class _Answer:
    """Demand at the new prices, and its slopes by the coefficients."""

    response: Response
    substitution: Substitution
    move: PerItem  # in log price
    boost: PerItem | float  # what else multiplies an item's response, such as a promotion that starts
    habit: float

    @cached_property
    def own(self) -> PerItem:
        elasticity = self.response.elasticity * (1 + self.habit)
        return np.minimum(self.boost * own_response(self.move, elasticity, self.response.curvature), MOST_RESPONSE)

    @cached_property
    def pull(self) -> PerItem:
        return self.substitution.pull(self.own)

    @cached_property
    def units(self) -> PerItem:
        """Over those at the shelf prices."""
        return self.own * self.pull**-self.substitution.diversion

    def log_variance(self) -> PerItem:
        """Of each item's units, from the doubt about the response."""
        response, substitution = self.response, self.substitution
        group_move = substitution.total(substitution.share * self.own * self.move) / self.pull
        net_move = self.move - substitution.diversion * group_move
        variance = (self.move * response.own_part) ** 2 * response.own_variance + net_move**2 * response.shared_variance
        variance *= (1 + self.habit) ** 2
        variance += (np.log(self.pull) * response.diversion_sd) ** 2
        return variance + (response.elasticity * net_move) ** 2 * response.scenarios.habit.var()

    def total_sd(self, value: PerItem, with_habit: bool) -> float:
        """Of the sum of `value`, each item's part of a total at the new prices."""
        response, substitution = self.response, self.substitution
        scenarios = response.scenarios
        by_own_effect = (
            value - substitution.diversion * substitution.total(value) * substitution.share * self.own / self.pull
        )
        by_elasticity = by_own_effect * self.move * (1 + self.habit)

        def by_group(slopes: PerItem) -> PerGroup:
            return np.bincount(substitution.group, slopes, scenarios.diversion.shape[1])

        shared = (scenarios.elasticity * by_group(by_elasticity * np.sqrt(response.shared_variance))).sum(axis=1)
        shared -= (scenarios.diversion * by_group(value * np.log(self.pull))).sum(axis=1)
        shared += scenarios.habit * (by_own_effect * self.move * response.elasticity).sum() * with_habit
        return float(np.sqrt((shared**2).mean() + (by_elasticity**2 * response.own_variance).sum()))


def outlook(
    items: Assortment,
    forecast: Forecast,
    response: Response,
    price: PerItem,
    *,
    promoted: Mask | None = None,
    planned_units: PerItem | None = None,
) -> Outlook:
    """`promoted` replaces the shelf's flags. `planned_units`, where not NaN, are another policy's own expectation."""
    move = np.nan_to_num(np.log(price / items.price))
    boost = 1.0 if promoted is None else forecast.promotion_lift ** (1.0 * promoted - items.promoted)
    substitution = response.substitution(forecast.units)
    today = _Answer(response, substitution, move, boost, response.habit)
    start = np.nan_to_num(np.log(starting_price(items) / items.price))
    settled = replace(today, habit=0.0, move=lasting_move(move, start, response.fade))
    # The forecast includes whatever is still new about the shelf prices.
    fading = substitution.units(np.exp(-response.habit * response.elasticity * response.novelty))
    units = forecast.units * today.units
    lasting_units = forecast.units * fading * settled.units
    if planned_units is not None:
        planned = ~np.isnan(planned_units)
        units = np.where(planned, planned_units, units)
        lasting_units = np.where(planned, planned_units, lasting_units)
    locked = items.locked_share
    spread = np.exp(
        INTERVAL_90 * np.sqrt(np.minimum(forecast.log_variance + today.log_variance(), 4 * MAX_LEVEL_VARIANCE))
    )

    def changes(answer: _Answer, before: PerItem, after: PerItem, *, with_habit: bool) -> dict[str, Change]:
        found: dict[str, Change] = {}
        for measure in MEASURES:
            worth_before = before * unit_worth(measure, items, items.price, items.profit_cost)
            base = float(np.nansum(worth_before))
            value = np.nan_to_num((1 - locked) * after * unit_worth(measure, items, price, items.profit_cost))
            if base:
                expected = (float(value.sum() + np.nansum(locked * worth_before)) - base) / abs(base)
                reach = INTERVAL_90 * answer.total_sd(value, with_habit) / abs(base)
                found[measure] = Change(expected, expected - reach, expected + reach)
        return found

    all_units = units + locked * (forecast.units - units)  # sales at a locked price go on as they were
    return Outlook(
        units=all_units,
        low=all_units / spread,
        high=all_units * spread,
        lasting_units=lasting_units + locked * (forecast.units - lasting_units),
        first_day=changes(today, forecast.units, units, with_habit=True),
        lasting=changes(settled, forecast.units * fading, lasting_units, with_habit=False),
    )


def outlook_of_a_list(
    items: Assortment, forecast: Forecast, response: Response, price: PerItem, promoted: Mask
) -> Outlook:
    """For prices that the shop has chosen, whose cuts may be far deeper than ours."""
    expected = outlook(items, forecast, response, price, promoted=promoted)
    if not response.deals:
        return expected
    week = _with_cuts_as_deals(items, forecast, response, response.deals, price, promoted)
    return replace(week, lasting_units=expected.lasting_units, lasting=expected.lasting)


def outlook_of_the_day(
    items: Assortment, forecast: Forecast, response: Response, price: PerItem, planned_units: PerItem
) -> Outlook:
    """With the promotions that begin or end today."""
    if not (by_a_promotion := items.by_a_promotion & (price == items.override)).any():
        return outlook(items, forecast, response, price, planned_units=planned_units)
    promoted = np.where(by_a_promotion, items.promotion >= 0, items.promoted)
    unlocked = replace(items, locked_share=np.zeros(len(items)))
    as_deals = outlook_of_a_list(unlocked, forecast, response, price, promoted).units
    planned_units = np.where(by_a_promotion, as_deals, planned_units)
    return outlook(items, forecast, response, price, promoted=promoted, planned_units=planned_units)


def _with_cuts_as_deals(
    items: Assortment, forecast: Forecast, response: Response, deals: Deals, price: PerItem, promoted: Mask
) -> Outlook:
    """In its first week, shoppers cannot tell a cut of the shop's from a deal."""
    everyday = items.price * np.exp(-deals.shelf_depth)
    at_deal = np.fmin(price, everyday)
    of_deals = replace(response, elasticity=deals.elasticity, diversion=deals.diversion, habit=0.0, curvature=0.0)
    cuts = outlook(items, forecast, of_deals, at_deal, promoted=promoted)
    rises = outlook(items, forecast, response, items.price * price / at_deal)
    factor = ratio(rises.units, forecast.units, 1.0)
    first_day = outlook(
        items, forecast, of_deals, price, promoted=promoted, planned_units=cuts.units * factor
    ).first_day
    return replace(cuts, units=cuts.units * factor, low=cuts.low * factor, high=cuts.high * factor, first_day=first_day)


def change_record(outlook: Outlook) -> dict[str, Any]:
    """For JSON."""
    return {
        when: {
            measure: {name: figure(value, 4) for name, value in change._asdict().items()}
            for measure, change in changes.items()
        }
        for when, changes in (("first_day", outlook.first_day), ("lasting", outlook.lasting))
    }
