"""Lets an item's elasticity in one store borrow from the same item's in the others."""

import numpy as np
import pandas as pd
from scipy.special import softmax

from dp_core.arrays import Codes, PerItem
from dp_core.elasticity.evidence import Evidence
from dp_core.shelf.assortment import Assortment

STORE_SHARES = np.array([0.02, 0.05, 0.12, 0.3, 0.7])  # of an item's variance, that lies between its stores
USUAL_STORE_SHARE = 0.12


def item_codes(items: Assortment) -> Codes | None:
    """Which entries are one item; None outside a chain."""
    return pd.factorize(items.key ^ items.store_key)[0] if items.store_key.any() else None


def from_other_stores(deviation: Evidence, item: Codes, variance: float) -> tuple[PerItem, PerItem]:
    """The prior mean and variance of each entry's deviation from its category, given its item's other stores.

    `variance` is that of a deviation. How it splits between items and their stores is learned from the evidence.
    "Stores" in docs/maths.md has the equations.
    """

    def sums(share: float) -> tuple[PerItem, PerItem, PerItem]:
        weight = 1 / (1 + share * variance * deviation.information)
        return weight, np.bincount(item, weight * deviation.information), np.bincount(item, weight * deviation.score)

    log_posterior = -(np.log(STORE_SHARES / USUAL_STORE_SHARE) ** 2) / 2
    for place, share in enumerate(STORE_SHARES):
        weight, information, score = sums(share)
        item_variance = (1 - share) * variance
        log_posterior[place] += (np.log(weight) + share * variance * weight * deviation.score**2).sum() / 2
        log_posterior[place] += (
            score**2 / (information + 1 / item_variance) - np.log1p(item_variance * information)
        ).sum() / 2
    share = np.exp(softmax(log_posterior) @ np.log(STORE_SHARES))

    weight, information, score = sums(share)
    precision = np.maximum(information[item] - weight * deviation.information, 0) + 1 / ((1 - share) * variance)
    return (score[item] - weight * deviation.score) / precision, 1 / precision + share * variance
