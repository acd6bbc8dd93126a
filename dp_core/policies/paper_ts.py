"""MAX-REV-TS as published (Algorithm 3)."""

import numpy as np

from dp_core.arrays import Mask
from dp_core.data.pricing_day import PricingDay
from dp_core.demand.filter import FLATTEST
from dp_core.elasticity.joint.response import Response
from dp_core.elasticity.pooling import Estimate
from dp_core.policies.base import Belief, Draw, Policy, Posterior
from dp_core.policies.basket_posterior import basket_posterior
from dp_core.shelf.assortment import Assortment


class PaperThompson(Policy):
    name = "paper-ts"
    explores = True
    default_update_every = 3

    def believe(
        self, day: PricingDay, items: Assortment, sampled: Mask, passive: Estimate, response: Response | None
    ) -> Belief:
        """The `ts` items start from their passive estimate, and then learn from their basket's revenue."""
        if not sampled.any():
            return Belief(passive)
        basket = basket_posterior(day, self.update_every(day))
        at = basket.admit(items.key[sampled], passive.mean[sampled], day.settings.sampling.prior_variance)
        mean = passive.mean.copy()
        sd = passive.sd.copy()
        mean[sampled] = np.minimum(basket.mean[at], FLATTEST)
        sd[sampled] = np.sqrt(basket.variance[at])
        return Belief(Estimate(mean, sd, passive.source), basket)

    def draw(self, day: PricingDay, items: Assortment, sampled: Mask, posterior: Posterior) -> Draw:
        elasticity = posterior.estimate.mean.copy()
        uncorrelated = False
        if posterior.basket:
            elasticity[sampled], uncorrelated = posterior.basket.draw(items.key[sampled], day.settings.seed, day.day)
        notes = ("No joint draw was all negative, so each item was drawn on its own.",) if uncorrelated else ()
        return Draw.of(elasticity, posterior.response.diversion, notes)
