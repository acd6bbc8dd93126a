"""The paper's partition (section 5.3): fixed items, passive ones, and those on Thompson sampling."""

from dataclasses import dataclass

import numpy as np

from dp_core.arrays import Array
from dp_core.assortment.items import Assortment
from dp_core.day import PricingDay
from dp_core.evaluation.holdout import Assignment, assign

GROUPS = np.array(["fixed", "passive", "ts"], dtype=object)
FIXED, PASSIVE, TS = range(3)


@dataclass(frozen=True)
class Partition:
    group: Array  # index into GROUPS
    why_fixed: Array  # empty for the other groups
    holdout: Assignment
    arms: tuple[tuple[str, Array], ...]  # each policy in use, and its items

    @property
    def fixed(self) -> Array:
        return self.group == FIXED

    @property
    def sampled(self) -> Array:
        return self.group == TS

    def under(self, *policies: str) -> Array:
        return np.logical_or.reduce([items & (policy in policies) for policy, items in self.arms])


def first_reason(causes: dict[str, Array]) -> Array:
    """For each item, the first text whose mask is set, or an empty one."""
    texts = np.array([*causes, ""], dtype=object)
    return texts[np.select(list(causes.values()), list(range(len(causes))), len(causes))]


def partition(day: PricingDay, items: Assortment, forecast: Array) -> Partition:
    settings, holdout = day.settings, assign(day, items, forecast * items.price)
    rival = settings.holdout.policy
    arms = (
        [(rival, holdout.held_out), (settings.policy, ~holdout.held_out)]
        if rival
        else [(settings.policy, np.ones(len(items), bool))]
    )
    causes = {
        "set by a manual override": ~np.isnan(items.override),
        "its shelf price is missing": items.price_missing,
        "fixed by the shop": items.fixed,
        "unpublished": ~items.published,
        "retired, with no recent sale": items.retired,
        "out of stock": ~items.in_stock,
        "on promotion": items.promoted,
        "in the holdout, at the shop's own price": holdout.held_out & (rival is None),
    }
    fixed = np.logical_or.reduce(list(causes.values()))
    group = np.select([fixed, forecast < settings.forecast_threshold], [FIXED, PASSIVE], TS)
    return Partition(group, first_reason(causes), holdout, tuple(arms))
