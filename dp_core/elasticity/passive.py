"""The elasticity step: regress shard by shard, then pool over the whole shop."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from dp_core.arrays import Array, Joined, ratio
from dp_core.assortment import Assortment
from dp_core.day import PricingDay
from dp_core.elasticity.pooling import Estimate, Prior, combine, pool
from dp_core.elasticity.regression import regress
from dp_core.feedback.demand_filter import DemandFilter
from dp_core.feedback.items import Items
from dp_core.feedback.learning import MarketView

OLDER_EVIDENCE_SD = 0.4  # evidence from before the window is never surer than this


@dataclass(frozen=True)
class PassiveElasticity:
    estimate: Estimate
    prior: Prior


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
    day.history.cache.put(name, {"keys": items.keys, "information": information, "score": score})
    return name


def _with_older_evidence(information: Array, score: Array, learned: DemandFilter) -> tuple[Array, Array]:
    """What is known beyond the window serves as a weak prior.

    Without it, an item resting at a good price would be forgotten and moved again, and the pooling would
    see only the items whose prices still move.
    """
    older = np.maximum(learned.information - information, 0)
    older /= 1 + OLDER_EVIDENCE_SD**2 * older
    return information + older, score + older * ratio(learned.score, learned.information)


def pool_elasticities(day: PricingDay, items: Assortment, shards: Sequence[str]) -> PassiveElasticity:
    evidence = Joined([day.history.cache.get(name) for name in shards], items.key)
    information, score = evidence.get("information", 0.0), evidence.get("score", 0.0)
    default = day.settings.elasticity
    prior = pool(information, score, pd.factorize(items.category)[0], default.prior, default.prior_sd)
    return PassiveElasticity(combine(prior, information, score), prior)
