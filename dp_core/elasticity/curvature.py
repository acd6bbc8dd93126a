"""How the elasticity steepens as the price rises: one figure for the whole shop.

The model is  log units = elasticity * x + curvature * x**2 / 2,  where x is the log of the price over
the item's first. A straight demand line has a curvature of about -6 at an elasticity of -2; assuming
none there would push every price well past its best.
"""

from dataclasses import dataclass

import numpy as np

from dp_core.arrays import Array
from dp_core.elasticity.pooling import INTERVAL_90, credible

PRIOR_SD = 4.0
SHARED_ERROR = 1.5  # a 2% error in the day's factor, which no number of items averages out, looks like this much
SHARPEST = -12.0


@dataclass(frozen=True)
class CurvedEvidence:
    """Each item's Gaussian likelihood of its elasticity and the curvature together."""

    information: Array
    score: Array
    cross: Array
    bend_information: Array
    bend_score: Array


def estimate_curvature(evidence: CurvedEvidence, category: Array, default: float, default_sd: float) -> float:
    """Generalised least squares, with item and category elasticities as random effects.

    Constant elasticity stands until the evidence against it is significant; the estimate then grows from zero.
    """
    used = credible(evidence.information, evidence.score)[0] > 0
    information, cross, group = evidence.information[used], evidence.cross[used], category[used] + 1
    score = evidence.score[used] - default * information
    item, between = default_sd**2 / 3, 2 * default_sd**2 / 3
    weight = 1 / (1 + item * information)
    own, linked, pull = (np.bincount(group, weight * values) for values in (information, cross, score))
    damp = between / (1 + between * own)
    precision = (evidence.bend_information[used] - item * weight * cross**2).sum() - (damp * linked**2).sum()
    total = (evidence.bend_score[used] - default * cross - item * weight * cross * score).sum()
    variance = 1 / (max(precision, 0) + 1 / PRIOR_SD**2)
    estimate = variance * (total - (damp * linked * pull).sum())
    doubt = INTERVAL_90**2 * (variance + SHARED_ERROR**2)
    return float(max(estimate - doubt / estimate, SHARPEST)) if estimate < -(doubt**0.5) else 0.0
