"""The default policy: Thompson sampling from the joint model's posterior."""

from functools import partial

import numpy as np

from dp_core.arrays import Mask
from dp_core.data.days import FIRST_MONDAY
from dp_core.data.pricing_day import PricingDay
from dp_core.elasticity.joint.response import Response
from dp_core.elasticity.pooling import Estimate
from dp_core.policies.base import Belief, Draw, Policy, Posterior
from dp_core.policies.draws import negative_normal, uniforms
from dp_core.shelf.assortment import Assortment
from dp_core.shelf.memory import recall

WAVE = 1.5  # times `exploration`: what one group's wave finds out serves all its items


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
        """The items' own draws set them apart, which teaches their elasticities.

        Their group's draw moves them together, in a wave, which alone can teach how many shoppers stay in the group.
        Weekly draws are renewed on Mondays: within a week of the sales record, one and its mirror image would cancel.
        """
        seed, sampling = day.settings.seed, day.settings.sampling
        estimate, response = posterior.estimate, posterior.response
        elasticity = estimate.mean.copy()
        diversion = response.diversion.copy()
        if sampling.exploration > 0:
            uniform = partial(uniforms, seed, day=day.day, hold_days=sampling.draw_days, first_day=FIRST_MONDAY)
            width = sampling.exploration * estimate.sd[sampled]
            elasticity[sampled] = negative_normal(estimate.mean[sampled], width, uniform(items.key[sampled]))
            wave = np.sign(uniform(response.groups.key[sampled], attempt=1) - 0.5)
            diversion[sampled] += WAVE * sampling.exploration * response.diversion_sd[sampled] * wave
        return Draw.of(elasticity, diversion)
