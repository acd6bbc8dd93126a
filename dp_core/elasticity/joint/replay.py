"""Runs the sales record through nested Kalman filters, and gathers the pooled regression's normal equations.

Each item is filtered against its group, and each group against the shop. Sales and regressors pass through the
same filters, so what is left of them is a regression with independent errors. "The pooled regression" in docs/maths.md
derives it.
"""

from collections.abc import Iterator

import numpy as np

from dp_core.arrays import Array, PerItem
from dp_core.elasticity.joint.data import JointData
from dp_core.elasticity.joint.effects import DEAL_SPREAD, PriceEffects
from dp_core.elasticity.joint.equations import Block, NormalEquations
from dp_core.elasticity.joint.filters import NestedFilters
from dp_core.elasticity.joint.terms import OWN, SALES, Linearisation, Term, regressors
from dp_core.elasticity.joint.trends import Volatility

AGEING_DAYS = 28  # how often the items' evidence is aged, at least
BLOCK_PERIODS = 7  # that are held in memory at once


class Replay:
    """One Gauss-Newton step. Its equations are for the coefficients themselves, not for their change.

    `deviation` is each item's elasticity less its group's, as far as that is known. A block begins at the
    `surprise`, which is an age in days.
    """

    def __init__(
        self,
        data: JointData,
        around: Linearisation,
        deviation: PerItem,
        groups: Volatility,
        shop: Volatility,
        *,
        measured: bool = False,
        surprise: float = np.inf,
    ) -> None:
        self._data = data
        self._around = around
        self._deviation = deviation.astype(np.float32)
        self._surprise_day = data.last_day - surprise
        self._terms = regressors(weekly=data.weekly)
        self.effects = PriceEffects(data, around, self._deviation)
        self.filters = NestedFilters(data, groups, shop, measured=measured)

    def blocks(self) -> Iterator[Block]:
        """Oldest first. It can be run once, and leaves the filters at the last day."""
        nesting = self._data.nesting
        effects = self.effects
        alone = np.flatnonzero(nesting.to_items(nesting.group_sizes == 1))
        whitened = np.empty((BLOCK_PERIODS, len(self._terms) + 2, len(self._deviation)), np.float32)
        count = 0
        began = np.nan
        for period in self._data.periods():
            surprised = began < self._surprise_day <= period.day
            if surprised:
                self.filters.allow_a_step()
            if count == BLOCK_PERIODS or period.day - began >= AGEING_DAYS or surprised:
                yield Block(self._products(whitened[:count]), self._data.last_day - began, period.day - began)
                count = 0
            began = began if count else period.day
            series = whitened[count]
            self.filters.whiten(period, effects.at(period, series), series)
            series[OWN] *= effects.own_part
            series[OWN, alone] = series[Term.ELASTICITY, alone]
            if period.deal is not None:
                series[OWN, alone] += (DEAL_SPREAD - 1) * series[Term.DEAL, alone]
            count += 1
        if count:
            yield Block(self._products(whitened[:count]), self._data.last_day - began, 0.0)

    def _products(self, whitened: Array) -> NormalEquations:
        """From periods x series x items."""
        nesting = self._data.nesting
        series = whitened.swapaxes(0, 1)
        for regressor, coefficient in zip(series[:SALES], self._around, strict=False):
            by_item = nesting.to_items(coefficient) if isinstance(coefficient, np.ndarray) else coefficient
            series[SALES] += regressor * np.asarray(by_item, np.float32)
        series[SALES] += series[OWN] * self._deviation
        equations = NormalEquations.empty(nesting)
        filtered = [*self._terms, Term.RESPONSE]
        for row, term in enumerate(filtered):
            products = np.einsum("tn,ktn->kn", series[row], series[row:])
            equations.own_cross[term] = products[-1]
            by_group = nesting.sum_items(products[:-1])
            equations.shared[term, filtered[row:]] = equations.shared[filtered[row:], term] = by_group
        equations.own_information[:] = np.einsum("tn,tn->n", series[OWN], series[OWN])
        return equations
