"""What the joint model makes of a period's prices."""

import numpy as np

from dp_core.arrays import Array, PerItem, where_most
from dp_core.demand.filter import LARGEST_EFFECT
from dp_core.demand.record import Period
from dp_core.elasticity.joint.data import JointData
from dp_core.elasticity.joint.terms import OWN, Linearisation, Term

FARTHEST = 0.7  # in logs, from an item's first price: the curvature is not carried further
ITEM_BIAS = 0.25  # seasons and campaigns move whole groups, so they distort comparisons within one much less


class PriceEffects:
    """What the model makes of a period's prices, and its derivatives by the coefficients."""

    def __init__(self, data: JointData, around: Linearisation, deviation: PerItem) -> None:
        nesting = self._nesting = data.nesting
        self._around = around
        self._first_log_price = data.first_log_price.astype(np.float32)
        self._elasticity = nesting.to_items(around.elasticity).astype(np.float32)
        self._diversion = around.diversion.astype(np.float32)
        self._move = np.zeros_like(self._elasticity)
        # The shares that the items would have at their first prices.
        usual = np.clip(data.usual_log_price - data.first_log_price, -FARTHEST, FARTHEST)
        quantity = data.quantity * np.exp(-(self._elasticity + around.curvature * usual / 2) * usual)
        self._share = (quantity / nesting.to_items(nesting.sum_items(quantity))).astype(np.float32)
        usual_share = data.quantity / nesting.to_items(nesting.sum_items(data.quantity))
        self._usual_share = usual_share.astype(np.float32)
        self._has_substitutes = nesting.group_sizes > 1
        self._shop_moves = np.zeros_like(self._elasticity)
        self.own_part = (1 - nesting.to_items(around.diversion) * usual_share).astype(np.float32)
        self._deviation = deviation * self.own_part

    def at(self, period: Period, series: Array) -> PerItem:
        """Returns the effect on log units, and writes the regressors into `series`."""
        nesting, around = self._nesting, self._around
        counts = period.exposure != 0
        # An item that does not count still pulls on its group, at the last price that did.
        move = self._move = where_most(counts, period.log_price - self._first_log_price, self._move)
        novelty = period.novelty * counts
        felt = np.add(move, around.habit * novelty, out=series[OWN])
        square = np.clip(move * move, 0, FARTHEST**2) / 2
        own_effect = np.clip(
            self._elasticity * felt + around.curvature * square, -2 * LARGEST_EFFECT, 2 * LARGEST_EFFECT
        )
        pulls = self._share * np.exp(own_effect)
        pull = nesting.sum_items(pulls)
        for term, derivative in (
            (Term.ELASTICITY, felt),
            (Term.HABIT, self._elasticity * novelty),
            (Term.CURVATURE, square),
        ):
            taken_back = self._diversion * nesting.sum_items(pulls * derivative) / pull
            np.subtract(derivative, nesting.to_items(taken_back), out=series[term])
        log_pull = np.log(pull) * self._has_substitutes
        series[Term.DIVERSION] = nesting.to_items(-log_pull)
        shop_moves = self._shop_moves = where_most(counts, period.shop_moves.copy(), self._shop_moves)
        group_moves = nesting.to_items(nesting.sum_items(self._usual_share * shop_moves) * self._has_substitutes)
        bias = np.add(group_moves, ITEM_BIAS * shop_moves, out=series[Term.HISTORY_BIAS])
        own_effect += self._deviation * felt
        return own_effect - nesting.to_items(self._diversion * log_pull) + around.history_bias * bias
