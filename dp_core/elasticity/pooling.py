"""Pools the items' evidence: item around category, category around shop, shop around the default.

How far items and categories spread is estimated from the same evidence, by marginal likelihood.
"Pooling" in docs/maths.md derives both.
"""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from dp_core.arrays import Codes, Mask, PerGroup, PerItem, ratio
from dp_core.demand.conditions import Normal
from dp_core.demand.filter import FLATTEST, STEEPEST
from dp_core.elasticity.evidence import Evidence

SPREAD_STEPS = np.linspace(-1.2, 1.2, 9)  # log multiples of the default spread
SPREAD_PRIOR_SD = 0.4  # of those logs
OUTLIER_SDS = 2.5  # beyond which an item loses weight in its category
INTERVAL_90 = 1.645  # standard deviations either side
SOURCE_SHARE = 0.25  # evidence is named as an estimate's source once it gives this share of the precision
NEAR_THE_DEFAULT = 0.5  # of its sd
INFORMED_SHOP = 1.33  # the same for the shop: its precision over the default's, 1 / (1 - SOURCE_SHARE)


class ElasticitySource(IntEnum):
    """What an estimate mostly rests on."""

    OWN_SALES = 0
    CATEGORY = 1
    SHOP = 2
    DEFAULT = 3
    MARGINS = 4


SOURCE_NAMES = np.array(
    ["own sales", "category prior", "shop-wide prior", "default prior", "the shop's margins"], dtype=object
)


@dataclass(frozen=True)
class Prior:
    """What the *other* items say of each item's elasticity, so that its own sales count only once."""

    mean: PerItem
    variance: PerItem
    source: Codes  # of `ElasticitySource`
    item_spread: float  # sd around the category
    category_spread: float  # sd around the shop


@dataclass(frozen=True)
class Estimate:
    mean: PerItem
    sd: PerItem
    source: Codes  # of `ElasticitySource`


def has_left(default: Normal, mean: PerItem) -> Mask:
    """Whether the sales have taken an estimate too far from the default for that to be named as its source."""
    return np.abs(mean - default.mean) > NEAR_THE_DEFAULT * default.variance**0.5


def combine(prior: Prior, evidence: Evidence, shift: PerItem | float = 0.0) -> Estimate:
    """Equation P4, moved by `shift`."""
    own = evidence.credible()
    variance = 1 / (own.information + 1 / prior.variance)
    mean = np.clip(variance * (own.score + prior.mean / prior.variance) + shift, STEEPEST, FLATTEST)
    source = np.where(own.information * variance >= SOURCE_SHARE, ElasticitySource.OWN_SALES, prior.source)
    return Estimate(mean, np.sqrt(variance), source)


def pool(evidence: Evidence, category: Codes, default: Normal) -> Prior:
    """`category` holds codes from 0, and -1 for items without one, which pool with each other."""
    centred = evidence.credible().shifted(default.mean)
    group = category + 1
    groups = int(category.max(initial=-1)) + 2
    shop_variance = default.variance / 3  # each of the three levels starts with a third of the prior's
    item_variance, category_variance = _spreads(centred, group, groups, shop_variance)

    weight = 1 / (1 + item_variance * centred.information)
    for _ in range(2):
        # P1: what each item says of its category's mean, and each category of the shop's.
        item_information = weight * centred.information
        item_score = weight * centred.score
        category_information = np.bincount(group, item_information, groups)
        category_score = np.bincount(group, item_score, groups)
        category_weight = 1 / (1 + category_variance * category_information)

        # P2: the shop's mean from the other categories.
        shop_precision = _others(category_weight * category_information) + 1 / shop_variance
        shop_mean = _others(category_weight * category_score) / shop_precision

        # P3: the category's mean from that and its other items.
        outside_precision = 1 / (1 / shop_precision + category_variance)
        peer_information = np.maximum(category_information[group] - item_information, 0)
        precision = peer_information + outside_precision[group]
        mean = (category_score[group] - item_score + (outside_precision * shop_mean)[group]) / precision

        # Huber weights keep one freak item from dragging its category along.
        miss = np.abs(ratio(centred.score, centred.information) - mean)
        distance = miss * np.sqrt(ratio(item_information, 1 + item_information / precision))
        weight = OUTLIER_SDS / np.maximum(distance, OUTLIER_SDS) / (1 + item_variance * centred.information)

    from_peers = peer_information >= SOURCE_SHARE * precision
    from_shop = shop_precision[group] * shop_variance > INFORMED_SHOP
    source = np.select(
        [from_peers & (category >= 0), from_peers | from_shop],
        [ElasticitySource.CATEGORY, ElasticitySource.SHOP],
        ElasticitySource.DEFAULT,
    )
    return Prior(default.mean + mean, item_variance + 1 / precision, source, item_variance**0.5, category_variance**0.5)


def _others(values: PerGroup) -> PerGroup:
    """For each group, the sum over all the others."""
    return values.sum() - values


def _spreads(centred: Evidence, group: Codes, groups: int, shop_variance: float) -> tuple[float, float]:
    """Posterior means, on a log grid, of the variances within and between categories. Equation P5."""
    used = centred.information > 0
    information = centred.information[used]
    score = centred.score[used]
    grid = shop_variance * np.exp(2 * SPREAD_STEPS)
    category_variance = grid[:, None]
    log_posterior = np.empty((len(grid), len(grid)))  # item variance x category variance
    for row, item_variance in enumerate(grid):
        weight = 1 / (1 + item_variance * information)
        category_information = np.bincount(group[used], weight * information, groups)
        category_score = np.bincount(group[used], weight * score, groups)
        category_weight = 1 / (1 + category_variance * category_information)
        shop_information = (category_weight * category_information).sum(axis=1)
        shop_score = (category_weight * category_score).sum(axis=1)
        log_posterior[row] = (
            (np.log(weight) + item_variance * weight * score**2).sum()
            + (np.log(category_weight) + category_variance * category_weight * category_score**2).sum(axis=1)
            + shop_score**2 / (shop_information + 1 / shop_variance)
            - np.log1p(shop_variance * shop_information)
        ) / 2
    log_prior = -((SPREAD_STEPS / SPREAD_PRIOR_SD) ** 2) / 2
    log_posterior += log_prior[:, None] + log_prior
    posterior = np.exp(log_posterior - log_posterior.max())
    posterior /= posterior.sum()
    return float(np.exp(posterior.sum(axis=1) @ np.log(grid))), float(np.exp(posterior.sum(axis=0) @ np.log(grid)))
