"""The coefficients of the pooled regression.

With x an item's everyday log price over its first, its own effect on log units is

    elasticity * (x + habit * novelty - fade * settled cut) + curvature * x**2 / 2 + history_bias * the shop's own moves

and its group takes back  diversion * log(pull): see `demand.substitution`. In weekly totals, a deal of depth d adds
(elasticity + deal) * d, of which the group takes back a share of its own.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from dp_core.arrays import PerGroup
from dp_core.elasticity.joint.nesting import Nesting


class Term(IntEnum):
    """The rows and columns of the normal equations. The coefficients come first."""

    ELASTICITY = 0  # lasting, between substitutes
    DIVERSION = 1
    HABIT = 2
    CURVATURE = 3
    HISTORY_BIAS = 4  # what the shop's reasons for its own price changes add to their apparent elasticity
    FADE = 5  # the share of what a cut wins that is gone after some weeks, as when rivals follow it
    DEAL = 6  # how much steeper the response to a deal is
    DEAL_DIVERSION = 7
    MISPRICING = 8  # how far a category's margins are from the best ones; sales say nothing of it
    SHIFT = 9  # the shop's elasticity before a lasting surprise, less today's
    RESPONSE = 10


COEFFICIENTS = Term.RESPONSE
TERMS = len(Term)


class Linearisation(NamedTuple):
    """The coefficients around which the model is made linear, in the order of `Term`."""

    elasticity: PerGroup  # an item's own estimate would make its regressors depend on its noise
    diversion: PerGroup
    habit: float
    curvature: float
    history_bias: float
    fade: float
    deal: PerGroup
    deal_diversion: PerGroup

    @classmethod
    def uniform(cls, nesting: Nesting, elasticity: float, diversion: float, deal: float) -> Linearisation:
        ones = np.ones(len(nesting.group_sizes))
        diverted = diversion * (nesting.group_sizes > 1)
        return cls(elasticity * ones, diverted, 0.0, 0.0, 0.0, 0.0, deal * ones, diverted.copy())


def regressors(*, weekly: bool) -> list[Term]:
    """The series that are filtered begin with these. A daily shop's deals are left out, so they need no terms."""
    return list(Term)[: Term.MISPRICING if weekly else Term.DEAL]


SALES = -2  # the row of the sales among the filtered series
OWN = -1  # that of the item's own regressor, which only its own filter sees
