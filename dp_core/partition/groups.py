"""The paper's partition (section 5.3): fixed items, passive ones, and those on Thompson sampling."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from dp_core.arrays import Codes, Mask, PerItem, Texts, first_reason
from dp_core.data.pricing_day import PricingDay
from dp_core.forecast.blend import Forecast
from dp_core.partition.holdout import Assignment, assign
from dp_core.policies.base import Arm
from dp_core.policies.book import arms_of
from dp_core.shelf.assortment import Assortment
from dp_core.shelf.costs import starting_price
from dp_core.shelf.edits import why_edited
from dp_core.shelf.promotions import why_promoted

AT_OWN_PRICE = "in the holdout, at the shop's own price"
BY_THE_SHOP = "fixed by the shop"
IN_DOUBT = "as the shelf says"


class Group(IntEnum):
    FIXED = 0
    PASSIVE = 1
    TS = 2


GROUP_NAMES = np.array([group.name.lower() for group in Group], dtype=object)


@dataclass(frozen=True)
class Partition:
    group: Codes  # of `Group`
    why_fixed: Texts  # empty for the other groups
    holdout: Assignment
    arms: tuple[Arm, ...]
    returning: Mask  # held out for a time, so on their way back to the shop's own prices

    @property
    def fixed(self) -> Mask:
        return self.group == Group.FIXED

    @property
    def sampled(self) -> Mask:
        return self.group == Group.TS

    @property
    def exploring(self) -> Mask:
        """The items whose prices may move in order to learn."""
        return np.logical_or.reduce([arm.sampled & arm.policy.explores for arm in self.arms])

    @property
    def joint(self) -> Mask:
        """The items priced by the pooled regression, with their substitutes."""
        return np.logical_or.reduce([arm.items & arm.policy.joint for arm in self.arms])


def partition(day: PricingDay, items: Assortment, forecast: Forecast) -> Partition:
    """Sort the items into the three groups, and into the holdout's arms."""
    settings = day.settings
    holdout = assign(day, items, forecast.units * items.price)
    at_own_price = holdout.held_out & (settings.holdout.policy is None)
    returning = (
        at_own_price
        & holdout.passes
        & ~_at_starting_price(items, items.terms.values("min_change", settings.rules.min_change))
    )
    causes = {
        "set by a manual override": ~np.isnan(items.override),
        "its shelf price is missing": items.price_missing,
        IN_DOUBT: items.in_doubt,
        BY_THE_SHOP: items.fixed,
        "it is not a product": items.not_a_product,
        "unpublished": ~items.published,
        "retired, with no recent sale": items.retired,
        "out of stock": ~items.in_stock,
        "past its sell_by, with stock left": items.days_left < 1,
        "on promotion": items.promoted,
        "the shop has scheduled a sale of it": items.sale_to_come,
        "it has a compare-at price, under which a lower price would show as a sale": items.has_compare_at,
        AT_OWN_PRICE: at_own_price & ~returning,
    }
    fixed = np.logical_or.reduce(list(causes.values()))
    group = np.full(len(items), Group.TS)
    group[returning | (forecast.units < settings.forecast_threshold)] = Group.PASSIVE
    group[fixed] = Group.FIXED
    arms = arms_of(settings, holdout.held_out, sampled=group == Group.TS)
    why_fixed = first_reason(causes)
    why_fixed = np.where(why_fixed == IN_DOUBT, items.shelf_doubt, why_fixed)
    if items.terms.gives("fixed").any():
        by_a_set = (why_fixed == BY_THE_SHOP) & (items.terms.values("fixed", False) == 1)
        why_fixed[by_a_set] = "fixed by " + items.terms.titles(items.terms.deciding(["fixed"])[by_a_set])
    if items.by_a_promotion.any():
        why_fixed[items.by_a_promotion] = why_promoted(settings, items)[items.by_a_promotion]
    why_fixed[items.edited] = [why_edited(until) for until in items.edited_until[items.edited]]
    return Partition(group, why_fixed, holdout, arms, returning & ~fixed)


def _at_starting_price(items: Assortment, min_change: PerItem | float) -> Mask:
    """One that has followed its cost is met only as nearly as a label can."""
    start = starting_price(items)
    follows_cost = (start != items.own_price) & (start != items.owners_price)
    return np.abs(items.price / start - 1) <= np.where(follows_cost, min_change, 1e-9)
