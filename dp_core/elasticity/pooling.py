"""Pools the items' evidence: item around category, category around shop, shop around the default.

How far items and categories spread is estimated from the same evidence, by marginal likelihood.
"""

from dataclasses import dataclass

import numpy as np

from dp_core.arrays import Array, ratio
from dp_core.feedback.demand_filter import FLATTEST, STEEPEST

SPREAD_STEPS = np.linspace(-1.2, 1.2, 9)  # log multiples of the default spread
SPREAD_DOUBT = 0.4
HUBER = 2.5
INTERVAL_90 = 1.645  # standard deviations either side
OWN_SALES = 0
SOURCES = np.array(["own sales", "category prior", "shop-wide prior", "default prior"], dtype=object)


@dataclass(frozen=True)
class Prior:
    """What the *other* items say of each item's elasticity, so that its own sales count only once."""

    mean: Array
    variance: Array
    source: Array  # index into SOURCES
    item_spread: float
    category_spread: float


@dataclass(frozen=True)
class Estimate:
    mean: Array
    sd: Array
    source: Array


def credible(information: Array, score: Array) -> tuple[Array, Array]:
    """Drop evidence that clearly says demand rises with price, or falls absurdly fast.

    Then demand moved the price (a peak, a bulk order), not the reverse.
    """
    margin = 2 * np.sqrt(information)
    believed = (score <= margin) & (score >= STEEPEST * information - margin)
    return information * believed, score * believed


def combine(prior: Prior, information: Array, score: Array, shift: Array | float = 0.0) -> Estimate:
    information, score = credible(information, score)
    variance = 1 / (information + 1 / prior.variance)
    mean = np.clip(variance * (score + prior.mean / prior.variance) + shift, STEEPEST, FLATTEST)
    return Estimate(mean, np.sqrt(variance), np.where(information * variance >= 0.25, OWN_SALES, prior.source))


def pool(information: Array, score: Array, category: Array, default: float, default_sd: float) -> Prior:
    """`category` holds codes from 0, and -1 for items without one, which pool with each other."""
    information, score = credible(information, score)
    group, groups = category + 1, int(category.max(initial=-1)) + 2
    share = default_sd**2 / 3  # each of the three levels starts with a third of the prior's variance
    score = score - default * information  # from here on, elasticities are measured from the default
    used = information > 0
    item, between = _spreads(information[used], score[used], group[used], groups, share)

    weight = 1 / (1 + item * information)
    for _ in range(2):
        own, pull = weight * information, weight * score
        group_own, group_pull = np.bincount(group, own, groups), np.bincount(group, pull, groups)
        damp = 1 / (1 + between * group_own)
        shop_own = (damp * group_own).sum() - damp * group_own + 1 / share
        shop_mean = ((damp * group_pull).sum() - damp * group_pull) / shop_own
        outside = 1 / (1 / shop_own + between)
        peers = np.maximum(group_own[group] - own, 0)
        precision = peers + outside[group]
        mean = (group_pull[group] - pull + (outside * shop_mean)[group]) / precision
        # Huber weights keep one freak item from dragging its category along.
        distance = np.abs(ratio(score, information) - mean) * np.sqrt(ratio(own, 1 + own / precision))
        weight = HUBER / np.maximum(distance, HUBER) / (1 + item * information)
    informed = peers >= 0.25 * precision
    source = np.select([informed & (category >= 0), informed | (shop_own[group] * share > 1.33)], [1, 2], 3)
    return Prior(default + mean, item + 1 / precision, source, item**0.5, between**0.5)


def _spreads(information: Array, score: Array, group: Array, groups: int, share: float) -> tuple[float, float]:
    """Posterior means, on a log grid, of the variances within and between categories."""
    grid = share * np.exp(2 * SPREAD_STEPS)
    fit = np.empty((len(grid), len(grid)))
    for row, item in enumerate(grid):
        weight = 1 / (1 + item * information)
        own = np.bincount(group, weight * information, groups)
        pull = np.bincount(group, weight * score, groups)
        damp = 1 / (1 + grid[:, None] * own)
        shop_own, shop_pull = (damp * own).sum(axis=1), (damp * pull).sum(axis=1)
        fit[row] = (
            (np.log(weight) + item * weight * score**2).sum()
            + (np.log(damp) + grid[:, None] * damp * pull**2).sum(axis=1)
            + shop_pull**2 / (shop_own + 1 / share)
            - np.log1p(share * shop_own)
        ) / 2
    belief = -((SPREAD_STEPS / SPREAD_DOUBT) ** 2) / 2
    fit += belief[:, None] + belief
    weight = np.exp(fit - fit.max())
    weight /= weight.sum()
    return float(np.exp(weight.sum(axis=1) @ np.log(grid))), float(np.exp(weight.sum(axis=0) @ np.log(grid)))
