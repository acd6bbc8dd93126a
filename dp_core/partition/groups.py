"""The paper's partition (section 5.3): fixed items, passive ones, and those on Thompson sampling."""

from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from dp_core.arrays import Codes, Mask, Texts, first_reason
from dp_core.config import Policy
from dp_core.data.pricing_day import PricingDay
from dp_core.forecast.blend import Forecast
from dp_core.partition.holdout import Assignment, assign
from dp_core.shelf.assortment import Assortment

AT_OWN_PRICE = "in the holdout, at the shop's own price"


class Group(IntEnum):
    FIXED = 0
    PASSIVE = 1
    TS = 2


GROUP_NAMES = np.array([group.name.lower() for group in Group], dtype=object)


class Arm(NamedTuple):
    """A policy in use, and the items that it prices."""

    policy: Policy
    items: Mask


@dataclass(frozen=True)
class Partition:
    group: Codes  # of `Group`
    why_fixed: Texts  # empty for the other groups
    holdout: Assignment
    arms: tuple[Arm, ...]
    joint: Mask  # priced by the joint model, with their substitutes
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
        return self.sampled & self.under("thompson", "paper-ts")

    def under(self, *policies: Policy) -> Mask:
        return np.logical_or.reduce([arm.items & (arm.policy in policies) for arm in self.arms])


def partition(day: PricingDay, items: Assortment, forecast: Forecast) -> Partition:
    """Sort the items into the three groups, and into the holdout's arms."""
    settings = day.settings
    holdout = assign(day, items, forecast.units * items.price)
    control_policy = settings.holdout.policy
    arms: tuple[Arm, ...] = (Arm(settings.policy, np.ones(len(items), bool)),)
    if control_policy:
        arms = (Arm(control_policy, holdout.held_out), Arm(settings.policy, ~holdout.held_out))
    at_own_price = holdout.held_out & (control_policy is None)
    returning = at_own_price & (holdout.unit == "time") & (items.price != items.own_price)
    causes = {
        "set by a manual override": ~np.isnan(items.override),
        "its shelf price is missing": items.price_missing,
        "fixed by the shop": items.fixed,
        "unpublished": ~items.published,
        "retired, with no recent sale": items.retired,
        "out of stock": ~items.in_stock,
        "past its sell_by, with stock left": items.days_left < 1,
        "on promotion": items.promoted,
        AT_OWN_PRICE: at_own_price & ~returning,
    }
    fixed = np.logical_or.reduce(list(causes.values()))
    group = np.select(
        [fixed, returning | (forecast.units < settings.forecast_threshold)], [Group.FIXED, Group.PASSIVE], Group.TS
    )
    joint = np.logical_or.reduce([arm.items & (arm.policy == "thompson") for arm in arms]) & (not day.by_release_0_1)
    return Partition(group, first_reason(causes), holdout, arms, joint, returning & ~fixed)
