"""A new item starts from its family or its category, until its own sales take over."""

import numpy as np
import pandas as pd

from dp_core.arrays import PerItem, ratio
from dp_core.shelf.assortment import NEW_ITEM_DAYS, Assortment

FAMILY_VARIATION = 0.25  # squared coefficients of variation, as if one more sibling had shown them
CATEGORY_VARIATION = 1.0
MOST_NEW = 0.2  # of a group; where more have never sold, most of those are dead stock


def with_siblings(items: Assortment, units: PerItem, period_days: int) -> PerItem:
    """The gamma-Poisson mean of each new item's `units`, whose prior is its established siblings'."""
    established = items.days_seen >= NEW_ITEM_DAYS * period_days
    # An item seen only on promotion has no ordinary day, yet sales of its own.
    pending = ~established & ((items.days_seen > 0) | (units == 0))
    periods = items.days_seen / period_days
    started = units.copy()
    for labels, usual_variation in ((items.family, FAMILY_VARIATION), (items.category, CATEGORY_VARIATION)):
        if not (pending & ~pd.isna(labels)).any():
            continue
        label = pd.factorize(labels)[0]
        group = pd.factorize((label + 1) * len(items) + pd.factorize(items.store_key)[0])[0]
        count, total, squares, unsold = (
            np.bincount(group, each)[group]
            for each in (established, established * units, established * units**2, ~established & (units == 0))
        )
        mean = ratio(total, count)
        variation = (ratio(squares, mean**2) - count + usual_variation) / np.maximum(count, 1)
        mean *= np.where(units == 0, np.minimum(ratio(np.maximum(MOST_NEW * count, 2), unsold, 1.0), 1), 1)
        served = pending & (label >= 0) & (mean > 0)
        started[served] = (mean * (1 + periods * units * variation) / (1 + periods * mean * variation))[served]
        pending &= ~served
    return started
