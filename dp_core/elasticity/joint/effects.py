"""What the pooled regression makes of a period's prices."""

import numpy as np

from dp_core.arrays import Array, Mask, PerGroup, PerItem, ratio, where_most
from dp_core.demand.filter import LARGEST_EFFECT
from dp_core.demand.record import Period
from dp_core.elasticity.joint.data import JointData
from dp_core.elasticity.joint.terms import OWN, Linearisation, Term

FARTHEST = 0.7  # in logs, from an item's first price: the curvature is not carried further
ITEM_BIAS = 0.25  # seasons and campaigns move whole groups, so they distort comparisons within one much less
DEAL_SPREAD = 2.0  # items differ this many times as much in their deals, as some are advertised and some are not
FADING_DAYS = 14.0  # in which a cut loses two thirds of what it is going to lose


class PriceEffects:
    """What the model makes of each period's prices in turn, and its derivatives by the coefficients.

    An item that does not count in a period still pulls on its group, at the last price that did.
    """

    def __init__(self, data: JointData, around: Linearisation, deviation: PerItem) -> None:
        nesting = self._nesting = data.nesting
        self._around = around
        self._item = data.item
        self._first_log_price = data.first_log_price.astype(np.float32)
        self._elasticity = nesting.to_items(around.elasticity).astype(np.float32)
        self._diversion = around.diversion.astype(np.float32)
        # The shares that the items would have at their first prices.
        usual = np.clip(data.usual_log_price - data.first_log_price, -FARTHEST, FARTHEST)
        quantity = data.quantity * np.exp(-(self._elasticity + around.curvature * usual / 2) * usual)
        self._share = (quantity / nesting.to_items(nesting.sum_items(quantity))).astype(np.float32)
        usual_share = data.quantity / nesting.to_items(nesting.sum_items(data.quantity))
        self._usual_share = usual_share.astype(np.float32)
        self._shop_share = (data.quantity / data.quantity.sum()).astype(np.float32)
        self._has_substitutes = nesting.group_sizes > 1
        self.own_part = (1 - nesting.to_items(around.diversion) * usual_share).astype(np.float32)
        self._deviation = deviation * self.own_part
        self._day: float | None = None
        # As of the latest period.
        self.move, self.deal, self.novelty, self._shop_moves, self.settled_cut = np.zeros((5, len(usual)), np.float32)
        self.our_moves: list[float] = []  # by period, the shop's mean of the changes in log price that we advised

    def at(self, period: Period, series: Array) -> PerItem:
        """Returns the effect on log units, and writes the regressors into `series`."""
        nesting, around = self._nesting, self._around
        counts = period.exposure != 0
        move = self.move = where_most(counts, period.log_price - self._first_log_price, self.move)
        self._shop_moves = where_most(counts, period.shop_moves.copy(), self._shop_moves)
        novelty = self.novelty = period.novelty * counts
        settled_cut = self._settle(period, move - self._shop_moves)
        felt = np.add(move, around.habit * novelty - around.fade * settled_cut, out=series[OWN])
        square = np.clip(move * move, 0, FARTHEST**2) / 2
        effect = _bounded(self._elasticity * felt + around.curvature * square)
        pulls = self._share * np.exp(effect)
        pull = nesting.sum_items(pulls)
        for term, derivative in (
            (Term.ELASTICITY, felt),
            (Term.HABIT, self._elasticity * novelty),
            (Term.CURVATURE, square),
            (Term.FADE, -self._elasticity * settled_cut),
        ):
            taken_back = self._diversion * nesting.sum_items(pulls * derivative) / pull
            np.subtract(derivative, nesting.to_items(taken_back), out=series[term])
        effect -= self._diverted(pull, self._diversion, series[Term.DIVERSION])
        series[Term.HISTORY_BIAS] = self._suspect_moves(counts)
        effect += around.history_bias * series[Term.HISTORY_BIAS]
        if period.deal is not None:
            self.deal = period.deal
            effect += self._of_deals(period.deal, series)
        return effect + self._deviation * series[OWN]

    def _settle(self, period: Period, our_move: PerItem) -> PerItem:
        """The part of each cut of ours that has had the time to fade, as a mean over the period."""
        cut = np.minimum(our_move, 0)
        elapsed = np.inf if self._day is None else period.day - self._day
        self._day = period.day
        self.our_moves.append(float((self._shop_share * our_move).sum()))
        to_come = cut - self.settled_cut
        kept = float(np.exp(-elapsed / FADING_DAYS))
        self.settled_cut = cut - kept * to_come
        return cut - kept**0.5 * to_come

    def _diverted(self, pull: PerGroup, diversion: PerGroup, regressor: PerItem) -> PerItem:
        log_pull = np.log(pull) * self._has_substitutes
        regressor[:] = self._nesting.to_items(-log_pull)
        return self._nesting.to_items(diversion * log_pull)

    def _suspect_moves(self, counts: Mask) -> PerItem:
        """The shop's own changes, which may have followed demand. Where only some stores made one, it was a test."""
        nesting, moves = self._nesting, self._shop_moves
        if self._item is not None:
            in_all_stores = ratio(np.bincount(self._item, moves * counts), np.bincount(self._item, counts))
            moves = in_all_stores[self._item].astype(np.float32)
        group_moves = nesting.sum_items(self._usual_share * moves) * self._has_substitutes
        return nesting.to_items(group_moves) + ITEM_BIAS * moves

    def _of_deals(self, depth: PerItem, series: Array) -> PerItem:
        nesting, around = self._nesting, self._around
        effect = _bounded((self._elasticity + nesting.to_items(around.deal)) * depth)
        pulls = self._usual_share * np.exp(effect)
        pull = nesting.sum_items(pulls)
        series[Term.DEAL] = depth - nesting.to_items(around.deal_diversion * nesting.sum_items(pulls * depth) / pull)
        series[Term.ELASTICITY] += series[Term.DEAL]
        series[OWN] += DEAL_SPREAD * depth
        return effect - self._diverted(pull, around.deal_diversion, series[Term.DEAL_DIVERSION])


def _bounded(effect: PerItem) -> PerItem:
    return np.clip(effect, -2 * LARGEST_EFFECT, 2 * LARGEST_EFFECT)
