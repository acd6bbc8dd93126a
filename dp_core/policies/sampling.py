"""The draw from the posterior that each policy prices with."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from dp_core.arrays import PerItem
from dp_core.data.pricing_day import PricingDay
from dp_core.demand.filter import FLATTEST
from dp_core.partition.groups import Partition
from dp_core.policies.draws import negative_normal, uniforms
from dp_core.policies.posterior import Posterior
from dp_core.shelf.assortment import Assortment


@dataclass(frozen=True)
class Draw:
    """The elasticities that prices are set for. Only `robust` has different ones for cuts and rises."""

    for_cuts: PerItem
    for_rises: PerItem
    notes: tuple[str, ...] = ()


def sample(day: PricingDay, items: Assortment, groups: Partition, posterior: Posterior) -> Draw:
    """Draw for the sampled items; the others keep their estimate, or its worst case under `robust`."""
    settings = day.settings
    sampling = day.settings.sampling
    mean = posterior.estimate.mean
    sd = posterior.estimate.sd
    draw = mean.copy()
    uncorrelated = False
    if sampling.exploration:
        sampled = groups.sampled & groups.under("thompson")
        uniform = uniforms(settings.seed, items.key[sampled], day.day, sampling.draw_days)
        # Doubt that a category shares is explored in full, since what one item finds out serves them all.
        own_variance = np.maximum(sd**2 - posterior.shared_variance, 0)
        width = np.sqrt(sampling.exploration**2 * own_variance + posterior.shared_variance)
        draw[sampled] = negative_normal(mean[sampled], width[sampled], uniform)
    if posterior.basket:
        sampled = groups.sampled & groups.under("paper-ts")
        draw[sampled], uncorrelated = posterior.basket.draw(items.key[sampled], settings.seed, day.day)
    # The worst case for a cut is that nobody responds; for a rise, that everybody does.
    robust = groups.under("robust")
    half_width = ndtri(0.5 + sampling.robust_interval / 2) * sd
    return Draw(
        for_cuts=np.where(robust, np.minimum(mean + half_width, FLATTEST), draw),
        for_rises=np.where(robust, mean - half_width, draw),
        notes=("No joint draw was all negative, so each item was drawn on its own.",) if uncorrelated else (),
    )
