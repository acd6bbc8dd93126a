"""The default policy: Thompson sampling from the pooled regression's posterior."""

from functools import partial

import numpy as np
import pandas as pd
from scipy.special import ndtri

from dp_core.arrays import Mask
from dp_core.data.days import FIRST_MONDAY
from dp_core.data.pricing_day import PricingDay
from dp_core.elasticity.joint.response import Response
from dp_core.elasticity.pooling import Estimate
from dp_core.policies.base import Belief, Draw, Policy, Posterior
from dp_core.policies.draws import mirrored_pairs, negative_normal, uniforms
from dp_core.shelf.assortment import Assortment
from dp_core.shelf.memory import recall

BOLDER = (
    1.5  # the draw of the diversion, as only a whole group's moves teach it, and it decides every price in the group
)


class Thompson(Policy):
    name = "thompson"
    joint = True
    explores = True

    def believe(
        self, day: PricingDay, items: Assortment, sampled: Mask, passive: Estimate, response: Response | None
    ) -> Belief:
        """Between update days, the `ts` items keep the last run's belief."""
        assert response
        own = response.own_price_elasticity
        if self.update_is_due(day):
            return Belief(own)
        last = recall(day, items.key, items.started_on)
        kept = sampled & ~np.isnan(last.posterior_mean)
        mean = np.where(kept, last.posterior_mean, own.mean)
        return Belief(Estimate(mean, np.where(kept, last.posterior_sd, own.sd), own.source))

    def draw(self, day: PricingDay, items: Assortment, sampled: Mask, posterior: Posterior) -> Draw:
        """The doubt that a group shares is drawn once for all its items, and each adds a draw of its own doubt.

        Separate draws would average out over a group, and never show what happens when all of its prices move.
        """
        sampling = day.settings.sampling
        estimate, response = posterior.estimate, posterior.response
        if not sampling.exploration:
            return Draw.of(estimate.mean, response.diversion)
        uniform = partial(
            uniforms, day.settings.seed, day=day.day, hold_days=sampling.draw_days, first_day=FIRST_MONDAY
        )
        group = response.groups.group
        pair, side = mirrored_pairs(response.groups, items.takings)
        for_elasticity, apart = ((side * ndtri(uniform(pair, attempt=each)))[group] for each in (1, 2))
        correlation = response.scenarios.correlation[group]
        for_diversion = correlation * for_elasticity + np.sqrt(1 - correlation**2) * apart

        width = sampling.exploration * estimate.sd / np.maximum(response.sd, 1e-12)
        centre = estimate.mean + width * np.sqrt(response.shared_variance) * for_elasticity
        elasticity = negative_normal(centre, width * np.sqrt(response.own_variance), uniform(items.key))
        diversion = np.minimum(
            response.diversion + BOLDER * sampling.exploration * response.diversion_sd * for_diversion, 1
        )
        drawn = sampled & ~_shares_a_price_with(items, ~sampled)
        return Draw.of(np.where(drawn, elasticity, estimate.mean), np.where(drawn, diversion, response.diversion))


def _shares_a_price_with(items: Assortment, others: Mask) -> Mask:
    family = pd.factorize(items.family)[0]
    return np.isin(family, family[others & (family >= 0)])
