"""How the elasticity steepens as the price rises: one figure for the whole shop.

The model is  log units = elasticity * x + curvature * x**2 / 2,  where x is the log of the price over
the item's first. A straight demand line has a curvature of about -6 at an elasticity of -2; assuming
none there would push every price well past its best.
"""

import numpy as np

from dp_core.arrays import Codes
from dp_core.demand.conditions import Normal
from dp_core.demand.filter import DemandFilter
from dp_core.elasticity.evidence import Evidence
from dp_core.elasticity.pooling import INTERVAL_90

PRIOR_SD = 4.0
SHARED_ERROR = 1.5  # a 2% error in the day's factor, which no number of items averages out, looks like this much
FARTHEST_MOVE = 0.4  # in log price: the curvature is not extrapolated further
SHARPEST = -12.0  # a straight line's, at an elasticity of -3


def estimate_curvature(filters: DemandFilter, category: Codes, default: Normal) -> float:
    """Generalised least squares, with item and category elasticities as random effects.

    Constant elasticity stands until the evidence against it is significant; the estimate then grows from zero.
    """
    used = Evidence(filters.information, filters.score).credible().information > 0
    group = category[used] + 1
    information = filters.information[used]
    cross = filters.cross_information[used]
    score = filters.score[used] - default.mean * information

    # Integrate out the items' elasticities, then the categories'.
    item_variance = default.variance / 3
    category_variance = 2 * default.variance / 3
    weight = 1 / (1 + item_variance * information)
    category_cross = np.bincount(group, weight * cross)
    category_score = np.bincount(group, weight * score)
    remaining_variance = category_variance / (1 + category_variance * np.bincount(group, weight * information))
    precision = (filters.curvature_information[used] - item_variance * weight * cross**2).sum()
    precision -= (remaining_variance * category_cross**2).sum()
    total_score = (filters.curvature_score[used] - default.mean * cross - item_variance * weight * cross * score).sum()
    total_score -= (remaining_variance * category_cross * category_score).sum()

    variance = 1 / (max(precision, 0) + 1 / PRIOR_SD**2)
    estimate = variance * total_score
    squared_threshold = INTERVAL_90**2 * (variance + SHARED_ERROR**2)
    if estimate >= -(squared_threshold**0.5):
        return 0.0
    return float(max(estimate - squared_threshold / estimate, SHARPEST))
