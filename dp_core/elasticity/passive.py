"""The elasticity step: regress shard by shard, then pool over the whole shop."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np
import pandas as pd

from dp_core.arrays import Array, Joined, ratio
from dp_core.assortment.items import Assortment
from dp_core.day import PricingDay
from dp_core.elasticity.curvature import CurvedEvidence, estimate_curvature
from dp_core.elasticity.pooling import Estimate, Prior, combine, pool
from dp_core.elasticity.regression import regress
from dp_core.feedback.demand_filter import DemandFilter
from dp_core.feedback.items import Items
from dp_core.feedback.learning import MarketView

FARTHEST = 0.4  # in log price: the curvature is not extrapolated further
OLDER_EVIDENCE_SD = 0.4  # evidence from before the window is never surer than this


@dataclass(frozen=True)
class PassiveElasticity:
    estimate: Estimate
    prior: Prior  # of the elasticity at each item's first price
    curvature: float
    shift: Array  # from that elasticity to the one at the shelf price
    filtered: tuple[Array, Array]  # information and score of the items' filters, given the curvature


def regress_shard(day: PricingDay, market: MarketView, state: str) -> str:
    """Returns the cache name of the shard's evidence."""
    items = Items.restore(day.history.cache.get(state), to_change=False)
    shop, method = market.latest[0], day.settings.elasticity.method
    information, score = regress(
        *items.window.oldest_first(items.last_day),
        items.noise.coefficients(shop),
        (shop.elasticity, shop.elasticity_variance),
        shop.level_drift,
        method,
    )
    if method == "robust":
        information, score = _with_older_evidence(information, score, items.demand)
    name = f"regression-{method}-{state}"
    day.history.cache.put(name, {"keys": items.keys, "information": information, "score": score}, lasting=False)
    return name


def _with_older_evidence(information: Array, score: Array, learned: DemandFilter) -> tuple[Array, Array]:
    """What is known beyond the window serves as a weak prior.

    Without it, an item resting at a good price would be forgotten and moved again, and the pooling would
    see only the items whose prices still move.
    """
    older = np.maximum(learned.information - information, 0)
    older /= 1 + OLDER_EVIDENCE_SD**2 * older
    return information + older, score + older * ratio(learned.score, learned.information)


def pool_elasticities(
    day: PricingDay, items: Assortment, states: Sequence[str], shards: Sequence[str]
) -> PassiveElasticity:
    evidence = Joined([day.history.cache.get(name) for name in shards], items.key)
    information, score = evidence.get("information", 0.0), evidence.get("score", 0.0)
    default = day.settings.elasticity
    learned = Joined([day.history.cache.get(name) for name in states], items.key)
    own = CurvedEvidence(*(learned.get(f"demand.{spec.name}", 0.0) for spec in fields(CurvedEvidence)))
    category = pd.factorize(items.category)[0]
    curvature = estimate_curvature(own, category, default.prior, default.prior_sd) if default.curvature else 0.0
    # A slope fitted between two prices is the elasticity halfway between them.
    halfway = np.clip(ratio(own.cross, own.information), -FARTHEST, FARTHEST)
    score = score - curvature * halfway * information
    moved = np.nan_to_num(np.log(items.price) - learned.get("demand.first_log_price", np.nan)) * (items.days_seen > 0)
    shift = curvature * np.clip(moved, -FARTHEST, FARTHEST)
    prior = pool(information, score, category, default.prior, default.prior_sd)
    filtered = (own.information, own.score - curvature * halfway * own.information)
    return PassiveElasticity(combine(prior, information, score, shift), prior, curvature, shift, filtered)
