"""Sets each price for the worst elasticity within an interval around the estimate."""

import numpy as np
from scipy.special import ndtri

from dp_core.arrays import Mask
from dp_core.data.pricing_day import PricingDay
from dp_core.demand.filter import FLATTEST
from dp_core.policies.base import Draw, Policy, Posterior
from dp_core.shelf.assortment import Assortment


class Robust(Policy):
    name = "robust"

    def draw(self, day: PricingDay, items: Assortment, sampled: Mask, posterior: Posterior) -> Draw:
        """The worst case for a cut is that nobody responds; for a rise, that everybody does."""
        estimate = posterior.estimate
        half_width = ndtri(0.5 + day.settings.sampling.robust_interval / 2) * estimate.sd
        return Draw(
            for_cuts=np.minimum(estimate.mean + half_width, FLATTEST),
            for_rises=estimate.mean - half_width,
            for_holds=estimate.mean,
            diversion=posterior.response.diversion,
        )
