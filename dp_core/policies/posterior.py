"""What each policy believes of the elasticities."""

from dataclasses import dataclass

import numpy as np

from dp_core.arrays import PerItem
from dp_core.data.pricing_day import PricingDay
from dp_core.demand.filter import FLATTEST
from dp_core.elasticity.passive import PassiveElasticity
from dp_core.elasticity.pooling import Estimate, combine
from dp_core.partition.groups import Partition
from dp_core.policies.paper import BasketPosterior, basket_posterior
from dp_core.shelf.assortment import Assortment
from dp_core.shelf.memory import recall


@dataclass(frozen=True)
class Posterior:
    estimate: Estimate  # the policy's own for sampled items, the passive one for the others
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


def update_posterior(day: PricingDay, items: Assortment, groups: Partition, passive: PassiveElasticity) -> Posterior:
    """Start from the passive estimate, and give each sampled item its own policy's belief."""
    prior = passive.prior
    mean = passive.estimate.mean.copy()
    sd = passive.estimate.sd.copy()
    source = passive.estimate.source
    basket = None
    if (sampled := groups.sampled & groups.under("thompson")).any():
        own = combine(prior, passive.filtered, passive.shift)
        mean[sampled] = own.mean[sampled]
        sd[sampled] = own.sd[sampled]
        source = np.where(sampled, own.source, source)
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
    return Posterior(Estimate(mean, sd, source), _update_due(day, day.settings.policy), shared, basket)
