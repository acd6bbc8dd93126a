"""The paper's passive estimate: each item's regression, pooled over the whole shop."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from dp_core.arrays import ratio
from dp_core.config.settings import Elasticity
from dp_core.demand.conditions import Conditions, Normal
from dp_core.demand.filter import DemandFilter
from dp_core.demand.model import DemandModel
from dp_core.elasticity.curvature import FARTHEST_MOVE, estimate_curvature
from dp_core.elasticity.evidence import Evidence
from dp_core.elasticity.pooling import ElasticitySource, Estimate, Prior, combine, has_left, pool
from dp_core.elasticity.regression import regress
from dp_core.elasticity.stores import from_other_stores, item_codes
from dp_core.elasticity.window import RecentDays
from dp_core.shelf.assortment import Assortment

OLDER_EVIDENCE_SD = 0.4  # evidence from before the window is never surer than this


@dataclass(frozen=True)
class PassiveElasticity:
    estimate: Estimate
    prior: Prior  # of the elasticity at each item's first price
    curvature: float


def regress_items(days: RecentDays, demand: DemandModel, shop: Conditions, method: str) -> Evidence:
    recent = regress(days, demand.noise.coefficients(shop), shop.elasticity_prior, shop.level_drift, method)
    return _with_older_evidence(recent, demand.filter) if method == "robust" else recent


def _with_older_evidence(recent: Evidence, filters: DemandFilter) -> Evidence:
    """What is known beyond the window serves as a weak prior.

    Without it, an item resting at a good price would be forgotten and moved again, and the pooling would
    see only the items whose prices still move.
    """
    older = np.maximum(filters.information - recent.information, 0)
    older /= 1 + OLDER_EVIDENCE_SD**2 * older
    return Evidence(recent.information + older, recent.score + older * ratio(filters.score, filters.information))


def passive_elasticity(
    settings: Elasticity, items: Assortment, regressed: Evidence, filters: DemandFilter
) -> PassiveElasticity:
    default = Normal(settings.prior, settings.prior_sd**2)
    category = pd.factorize(items.category)[0]
    curvature = estimate_curvature(filters, category, default) if settings.curvature else 0.0
    # A slope fitted between two prices is the elasticity halfway between them.
    halfway = np.clip(ratio(filters.cross_information, filters.information), -FARTHEST_MOVE, FARTHEST_MOVE)
    at_first_price = regressed.shifted(curvature * halfway)
    moved = (items.price_gap + filters.usual_log_price - filters.first_log_price) * (items.days_seen > 0)
    shift = curvature * np.clip(moved, -FARTHEST_MOVE, FARTHEST_MOVE)
    prior = pool(at_first_price, category, default)
    if (item := item_codes(items)) is not None:
        mean, variance = from_other_stores(at_first_price.credible().shifted(prior.mean), item, prior.item_spread**2)
        prior = replace(prior, mean=prior.mean + mean, variance=prior.variance - prior.item_spread**2 + variance)
    estimate = combine(prior, at_first_price, shift)
    moved_by_sales = (estimate.source == ElasticitySource.DEFAULT) & has_left(default, estimate.mean)
    source = np.where(moved_by_sales, ElasticitySource.SHOP, estimate.source)
    return PassiveElasticity(replace(estimate, source=source), prior, curvature)
