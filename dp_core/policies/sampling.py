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

WAVE = 1.5  # times `exploration`: what one group's wave finds out serves all its items


@dataclass(frozen=True)
class Draw:
    """The elasticities that prices are set for. Only `robust` has different ones for cuts and rises."""

    for_cuts: PerItem
    for_rises: PerItem
    diversion: PerItem
    notes: tuple[str, ...] = ()


def sample(day: PricingDay, items: Assortment, groups: Partition, posterior: Posterior) -> Draw:
    """Draw for the sampled items; the others keep their estimate, or its worst case under `robust`."""
    settings = day.settings
    sampling = day.settings.sampling
    mean = posterior.estimate.mean
    sd = posterior.estimate.sd
    draw = mean.copy()
    uncorrelated = False
    response = posterior.response
    diversion = response.diversion.copy()
    sampled = groups.sampled & groups.under("thompson") & (sampling.exploration > 0)
    if day.by_release_0_1:
        uniform = uniforms(settings.seed, items.key[sampled], day.day, sampling.draw_days)
        own_variance = np.maximum(sd**2 - posterior.shared_variance, 0)
        width = np.sqrt(sampling.exploration**2 * own_variance + posterior.shared_variance)
        draw[sampled] = negative_normal(mean[sampled], width[sampled], uniform)
    else:
        # The items' own draws set them apart, which teaches their elasticities. Their group's draw moves them together,
        # in a wave, which alone can teach how many shoppers stay in the group. Weekly draws are renewed on Mondays:
        # within a week of the sales record, one and its mirror image would cancel.
        group = response.groups.key[sampled]
        uniform = uniforms(settings.seed, items.key[sampled], day.day, sampling.draw_days, staggered=False)
        draw[sampled] = negative_normal(mean[sampled], sampling.exploration * sd[sampled], uniform)
        wave = np.sign(uniforms(settings.seed, group, day.day, sampling.draw_days, attempt=1, staggered=False) - 0.5)
        diversion[sampled] += WAVE * sampling.exploration * response.diversion_sd[sampled] * wave
    if posterior.basket:
        sampled = groups.sampled & groups.under("paper-ts")
        draw[sampled], uncorrelated = posterior.basket.draw(items.key[sampled], settings.seed, day.day)
    # The worst case for a cut is that nobody responds; for a rise, that everybody does.
    robust = groups.under("robust")
    half_width = ndtri(0.5 + sampling.robust_interval / 2) * sd
    return Draw(
        for_cuts=np.where(robust, np.minimum(mean + half_width, FLATTEST), draw),
        for_rises=np.where(robust, mean - half_width, draw),
        diversion=diversion,
        notes=("No joint draw was all negative, so each item was drawn on its own.",) if uncorrelated else (),
    )
