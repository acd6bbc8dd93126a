"""What a policy is: a belief about the elasticities, and the draw from it that prices are set for."""

from dataclasses import dataclass
from typing import ClassVar, NamedTuple, Self

import numpy as np

from dp_core.arrays import Mask, PerItem
from dp_core.data.pricing_day import PricingDay
from dp_core.elasticity.joint.response import Response
from dp_core.elasticity.pooling import Estimate
from dp_core.policies.basket_posterior import BasketPosterior
from dp_core.shelf.assortment import Assortment


class Belief(NamedTuple):
    """One policy's."""

    estimate: Estimate
    basket: BasketPosterior | None = None


@dataclass(frozen=True)
class Posterior:
    """The whole shop's, with each item as its own policy sees it."""

    estimate: Estimate  # of each item's own-price elasticity
    response: Response  # the pooled regression's, or failing that one in which each item stands alone
    updated: bool  # false between update days
    basket: BasketPosterior | None = None


@dataclass(frozen=True)
class Draw:
    """The elasticities that prices are set for. They differ only where a policy plans for the worst case."""

    for_cuts: PerItem
    for_rises: PerItem
    for_holds: PerItem  # reported beside a price that stays
    diversion: PerItem
    notes: tuple[str, ...] = ()

    @classmethod
    def of(cls, elasticity: PerItem, diversion: PerItem, notes: tuple[str, ...] = ()) -> Self:
        """The same elasticity, whichever way a price moves."""
        return cls(elasticity, elasticity, elasticity, diversion, notes)

    def used_for(self, move: PerItem) -> PerItem:
        return np.where(move > 0, self.for_rises, np.where(move < 0, self.for_cuts, self.for_holds))


class Policy:
    """As it stands, this prices at the regression's estimate. Each method returns a value for every item."""

    name: ClassVar[str]  # in the settings
    joint: ClassVar[bool] = False  # it prices with the pooled regression: substitutes, habits and a curved demand
    explores: ClassVar[bool] = False  # it may move the prices of `ts` items in order to learn
    default_update_every: ClassVar[int] = 1

    def believe(
        self, day: PricingDay, items: Assortment, sampled: Mask, passive: Estimate, response: Response | None
    ) -> Belief:
        """`sampled` are this policy's `ts` items. `response` is given to a `joint` policy."""
        return Belief(passive)

    def draw(self, day: PricingDay, items: Assortment, sampled: Mask, posterior: Posterior) -> Draw:
        return Draw.of(posterior.estimate.mean, posterior.response.diversion)

    def update_every(self, day: PricingDay) -> int:
        return day.settings.sampling.update_every or self.default_update_every

    def update_is_due(self, day: PricingDay) -> bool:
        """Update days are counted from the first run."""
        if not day.earlier_runs:
            return True
        first = day.earlier_runs[0][0]
        last = day.earlier_runs[-1][0]
        every = self.update_every(day)
        return (day.day - first) // every > (last - first) // every


class Arm(NamedTuple):
    """A policy in use, and the items that it prices."""

    policy: Policy
    items: Mask
    sampled: Mask  # those of them in the `ts` group
