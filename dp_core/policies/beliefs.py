"""The posterior and sampling steps of the four policies."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from dp_core.arrays import Array
from dp_core.assortment.items import Assortment
from dp_core.assortment.memory import recall
from dp_core.day import PricingDay
from dp_core.elasticity.passive import PassiveElasticity
from dp_core.elasticity.pooling import Estimate, combine
from dp_core.feedback.demand_filter import FLATTEST
from dp_core.partition import Partition
from dp_core.policies.draws import negative_normal, uniforms
from dp_core.policies.paper import BasketPosterior, basket_posterior


@dataclass(frozen=True)
class Posterior:
    estimate: Estimate  # the policy's own for sampled items, the passive one for the others
    updated: bool  # false between update days
    shared_variance: Array  # the part of each variance that the item's whole category has in common
    basket: BasketPosterior | None = None


@dataclass(frozen=True)
class Draw:
    """The elasticities that prices are set for. Only `robust` has different ones for cuts and rises."""

    for_cuts: Array
    for_rises: Array
    notes: tuple[str, ...] = ()


def _update_due(day: PricingDay, policy: str) -> bool:
    if not day.earlier_runs:
        return True
    first, last, every = day.earlier_runs[0][0], day.earlier_runs[-1][0], day.settings.update_every(policy)
    return (day.day - first) // every > (last - first) // every


def update_posterior(day: PricingDay, items: Assortment, groups: Partition, passive: PassiveElasticity) -> Posterior:
    base, prior = passive.estimate, passive.prior
    mean, sd, source, basket = base.mean.copy(), base.sd.copy(), base.source, None
    if (sampled := groups.sampled & groups.under("thompson")).any():
        own = combine(prior, *passive.filtered, passive.shift)
        mean[sampled], sd[sampled] = own.mean[sampled], own.sd[sampled]
        source = np.where(sampled, own.source, source)
        if not _update_due(day, "thompson"):
            last_mean, last_sd = recall(day, items.key, ("posterior_mean", "posterior_sd"))
            kept = sampled & ~np.isnan(last_mean)
            mean[kept], sd[kept] = last_mean[kept], last_sd[kept]
    if (sampled := groups.sampled & groups.under("paper-ts")).any():
        basket = basket_posterior(day)
        at = basket.admit(items.key[sampled], base.mean[sampled], day.settings.sampling.prior_variance)
        mean[sampled], sd[sampled] = np.minimum(basket.mean[at], FLATTEST), np.sqrt(basket.variance[at])
    shared = (prior.variance - prior.item_spread**2) * np.minimum(sd**2 / prior.variance, 1) ** 2
    return Posterior(Estimate(mean, sd, source), _update_due(day, day.settings.policy), shared, basket)


def sample(day: PricingDay, items: Assortment, groups: Partition, posterior: Posterior) -> Draw:
    settings, mean, sd = day.settings, posterior.estimate.mean, posterior.estimate.sd
    sampling, draw, uncorrelated = settings.sampling, mean.copy(), False
    if sampling.exploration:
        sampled = groups.sampled & groups.under("thompson")
        uniform = uniforms(settings.seed, items.key[sampled], day.day, sampling.draw_days)
        # Doubt that a category shares is explored in full, since what one item finds out serves them all.
        own = np.maximum(sd**2 - posterior.shared_variance, 0)
        width = np.sqrt(sampling.exploration**2 * own + posterior.shared_variance)
        draw[sampled] = negative_normal(mean[sampled], width[sampled], uniform)
    if posterior.basket:
        sampled = groups.sampled & groups.under("paper-ts")
        draw[sampled], uncorrelated = posterior.basket.draw(items.key[sampled], settings.seed, day.day)
    # The worst case for a cut is that nobody responds; for a rise, that everybody does.
    robust, half_width = groups.under("robust"), ndtri(0.5 + sampling.robust_interval / 2) * sd
    return Draw(
        np.where(robust, np.minimum(mean + half_width, FLATTEST), draw),
        np.where(robust, mean - half_width, draw),
        ("No joint draw was all negative, so each item was drawn on its own.",) if uncorrelated else (),
    )
