"""The two steps that ask each policy about its own items."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from dp_core.data.pricing_day import PricingDay
from dp_core.elasticity.joint.response import Response
from dp_core.elasticity.passive import PassiveElasticity
from dp_core.elasticity.pooling import Estimate
from dp_core.policies.base import Arm, Draw, Policy, Posterior
from dp_core.policies.book import POLICIES
from dp_core.shelf.assortment import Assortment


def update_posterior(
    day: PricingDay,
    items: Assortment,
    arms: Sequence[Arm],
    passive: PassiveElasticity | None,
    response: Response | None,
) -> Posterior:
    """Start from the regression's estimate, and give each item its own policy's belief."""
    if passive:
        regressed = passive.estimate
    else:
        assert response
        regressed = response.own_price_elasticity
    estimate = regressed
    basket = None
    for policy, priced, sampled in _one_per_policy(arms):
        belief = policy.believe(day, items, sampled, regressed, response)
        basket = belief.basket or basket
        estimate = Estimate(
            mean=np.where(priced, belief.estimate.mean, estimate.mean),
            sd=np.where(priced, belief.estimate.sd, estimate.sd),
            source=np.where(priced, belief.estimate.source, estimate.source),
        )
        if policy.joint and response:
            elasticity = np.where(priced, estimate.mean / response.own_part, response.elasticity)
            response = replace(response, elasticity=elasticity)
    response = response or Response.independent(items.key, estimate, passive.curvature if passive else 0.0)
    return Posterior(estimate, response, POLICIES[day.settings.policy].update_is_due(day), basket)


def sample(day: PricingDay, items: Assortment, arms: Sequence[Arm], posterior: Posterior) -> Draw:
    """Give each item its own policy's draw."""
    draw = Draw.of(posterior.estimate.mean, posterior.response.diversion)
    for policy, priced, sampled in _one_per_policy(arms):
        own = policy.draw(day, items, sampled, posterior)
        draw = Draw(
            for_cuts=np.where(priced, own.for_cuts, draw.for_cuts),
            for_rises=np.where(priced, own.for_rises, draw.for_rises),
            for_holds=np.where(priced, own.for_holds, draw.for_holds),
            diversion=np.where(priced, own.diversion, draw.diversion),
            notes=(*draw.notes, *own.notes),
        )
    return draw


def _one_per_policy(arms: Sequence[Arm]) -> list[Arm]:
    """A policy that prices both arms has one belief. One that prices no item is not asked."""
    joined: dict[Policy, Arm] = {}
    for arm in arms:
        other = joined.get(arm.policy, arm)
        joined[arm.policy] = Arm(arm.policy, arm.items | other.items, arm.sampled | other.sampled)
    return [arm for arm in joined.values() if arm.items.any()]
