"""The joint model's coefficients.

With x an item's log price over its first, its own effect on log units is

    elasticity * (x + habit * novelty) + curvature * x**2 / 2 + history_bias * the shop's own moves

and its group takes back  diversion * log(pull): see `demand.substitution`.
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
    MISPRICING = 5  # how far a category's margins are from the best ones; sales say nothing of it
    RESPONSE = 6


COEFFICIENTS = Term.RESPONSE
TERMS = len(Term)


class Linearisation(NamedTuple):
    """The coefficients around which the model is made linear, in the order of `Term`."""

    elasticity: PerGroup  # an item's own estimate would make its regressors depend on its noise
    diversion: PerGroup
    habit: float = 0.0
    curvature: float = 0.0
    history_bias: float = 0.0

    @classmethod
    def uniform(cls, nesting: Nesting, elasticity: float, diversion: float) -> "Linearisation":
        return cls(np.full(len(nesting.group_sizes), elasticity), diversion * (nesting.group_sizes > 1))


FILTERED = [Term.ELASTICITY, Term.DIVERSION, Term.HABIT, Term.CURVATURE, Term.HISTORY_BIAS, Term.RESPONSE]
SALES = len(FILTERED) - 1  # the response's row among the filtered series
OWN = len(FILTERED)  # the item's own regressor, which only its own filter sees
SERIES = OWN + 1
