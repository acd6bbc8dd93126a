"""What each policy believes of the elasticities."""

from dataclasses import dataclass, replace

import numpy as np

from dp_core.arrays import PerItem
from dp_core.data.pricing_day import PricingDay
from dp_core.demand.filter import FLATTEST
from dp_core.elasticity.joint.response import Response
from dp_core.elasticity.passive import PassiveElasticity
from dp_core.elasticity.pooling import Estimate, combine
from dp_core.partition.groups import Partition
from dp_core.policies.paper import BasketPosterior, basket_posterior
from dp_core.shelf.assortment import Assortment
from dp_core.shelf.memory import recall


@dataclass(frozen=True)
class Posterior:
    estimate: Estimate  # of each item's own-price elasticity, by its policy
    response: Response  # the joint model's, or failing that one in which each item stands alone
    updated: bool  # false between update days
    shared_variance: PerItem  # the part of each variance that the item's whole category has in common
    basket: BasketPosterior | None = None


def _update_due(day: PricingDay, policy: str) -> bool:
    if not day.earlier_runs:
        return True
    first = day.earlier_runs[0][0]
    last = day.earlier_runs[-1][0]
    every = day.settings.update_every(policy)
    return (day.day - first) // every > (last - first) // every


def update_posterior(
    day: PricingDay, items: Assortment, groups: Partition, passive: PassiveElasticity, response: Response | None
) -> Posterior:
    """Start from the passive estimate, and give each item its own policy's belief."""
    prior = passive.prior
    mean = passive.estimate.mean.copy()
    sd = passive.estimate.sd.copy()
    source = passive.estimate.source
    basket = None
    sampled = groups.sampled & groups.under("thompson")
    if (believed := groups.joint | sampled).any():
        own = response.own_price_elasticity if response else combine(prior, passive.filtered, passive.shift)
        mean[believed] = own.mean[believed]
        sd[believed] = own.sd[believed]
        source = np.where(believed, own.source, source)
        if not _update_due(day, "thompson"):
            last = recall(day, items.key)
            kept = sampled & ~np.isnan(last.posterior_mean)
            mean[kept] = last.posterior_mean[kept]
            sd[kept] = last.posterior_sd[kept]
    if (sampled := groups.sampled & groups.under("paper-ts")).any():
        basket = basket_posterior(day)
        at = basket.admit(items.key[sampled], passive.estimate.mean[sampled], day.settings.sampling.prior_variance)
        mean[sampled] = np.minimum(basket.mean[at], FLATTEST)
        sd[sampled] = np.sqrt(basket.variance[at])
    shared = (prior.variance - prior.item_spread**2) * np.minimum(sd**2 / prior.variance, 1) ** 2
    estimate = Estimate(mean, sd, source)
    if response:
        response = replace(response, elasticity=np.where(groups.joint, mean / response.own_part, response.elasticity))
    else:
        response = Response.independent(items.key, estimate, passive.curvature)
    return Posterior(estimate, response, _update_due(day, day.settings.policy), shared, basket)
