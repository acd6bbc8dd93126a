"""A basket's objective and margin floor, as functions of each item's ratio of new price to shelf price.

The objective is the sum of  weight * (on_price * ratio + offset) * demand(ratio),  and the floor
asks that the sum of  weight * (keep * ratio - cost) * demand(ratio)  be at least zero.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from dp_core.arrays import Array

NEWTON_STEPS = 6


@dataclass(frozen=True)
class Problem:
    """Demand is the paper's linear form (equation 3), so that this is its equation 7."""

    weight: Array  # revenue at the shelf price
    on_price: Array
    offset: Array
    keep: Array  # 1 - margin floor; 0 for items outside the floor
    cost: Array  # over the shelf price; 0 for items outside the floor
    expected: Array  # the elasticity at which the floor must hold
    for_cuts: Array  # the elasticities that the objective believes
    for_rises: Array
    inertia: Array  # the share of its revenue that an item must gain for its price to change
    curvature: float = 0.0  # change of the elasticity per unit of log price; only `CurvedProblem` uses it

    def demand(self, ratio: Array, elasticity: Array) -> Array:
        return np.maximum(1 + elasticity * (ratio - 1), 0)

    def believed_demand(self, ratio: Array) -> Array:
        if self.for_cuts is self.for_rises:
            return self.demand(ratio, self.for_cuts)
        return self.demand(ratio, np.where(ratio < 1, self.for_cuts, self.for_rises))

    def value(self, ratio: Array, multiplier: float = 0.0) -> Array:
        """The objective by item. `multiplier` is the floor's shadow price, for subclasses that need it."""
        return self.weight * (self.on_price * ratio + self.offset) * self.believed_demand(ratio)

    def hurdle(self, multiplier: float) -> Array:
        return self.inertia * self.weight * (self.on_price + multiplier * self.keep)

    def slack(self, ratio: Array) -> Array:
        exactly_on_the_floor = 1 + 1e-13  # must count as meeting it, whatever the float rounding
        return self.weight * (self.keep * exactly_on_the_floor * ratio - self.cost) * self.demand(ratio, self.expected)

    def best(self, multiplier: float, low: Array, high: Array) -> Array:
        """Each item's ratio that maximises  value + multiplier * slack."""
        cut = self._peak(self.for_cuts, multiplier)
        if self.for_cuts is not self.for_rises:
            cut = np.where(cut < 1, cut, np.maximum(self._peak(self.for_rises, multiplier), 1))
        return np.clip(cut, low, high)

    def coefficients(self, elasticity: Array, on_price: Array, offset: Array) -> tuple[Array, Array]:
        """Of move and move**2 in  (on_price * ratio + offset) * demand,  where move = ratio - 1."""
        return on_price + (on_price + offset) * elasticity, on_price * elasticity

    def _peak(self, elasticity: Array, multiplier: float) -> Array:
        slope, bend = self.coefficients(elasticity, self.on_price, self.offset)
        if multiplier:
            floor_slope, floor_bend = self.coefficients(self.expected, self.keep, -self.cost)
            slope, bend = slope + multiplier * floor_slope, bend + multiplier * floor_bend
        return 1 + slope / np.maximum(-2 * bend, 1e-100)

    def safest(self) -> Self:
        """The problem of getting as far above the floor as possible."""
        none, sure = np.zeros(len(self.weight)), self.expected
        return replace(
            self,
            on_price=self.keep,
            offset=-self.cost,
            keep=none,
            cost=none,
            for_cuts=sure,
            for_rises=sure,
            inertia=none,
        )

    def take(self, rows: Array) -> Self:
        part = replace(self, **{name: values[rows] for name, values in vars(self).items() if name != "curvature"})
        return replace(part, for_rises=part.for_cuts) if self.for_cuts is self.for_rises else part


class CurvedProblem(Problem):
    """Demand of constant elasticity (equation 2), bent by the shop's curvature if it has one."""

    def demand(self, ratio: Array, elasticity: Array) -> Array:
        move = np.log(ratio)
        if self.curvature:
            move = np.maximum(move, -elasticity / self.curvature)  # below the top of the curve, demand stays level
        return np.exp(np.minimum((elasticity + self.curvature * move / 2) * move, 30))

    def value(self, ratio: Array, multiplier: float = 0.0) -> Array:
        # The draw also prices the margin that an item earns. Otherwise a tight floor would end exploration.
        believed = self.believed_demand(ratio)
        value = self.weight * (self.on_price * ratio + self.offset) * believed
        if not multiplier:
            return value
        return value + multiplier * (self.weight * (self.keep * ratio - self.cost) * believed - self.slack(ratio))

    def best(self, multiplier: float, low: Array, high: Array) -> Array:
        elasticity = self.for_cuts
        on_price, offset = self.on_price + multiplier * self.keep, self.offset - multiplier * self.cost
        if self.curvature:
            return self._bent_peak(on_price, offset, np.log(low), np.log(high))
        peak = offset * elasticity / np.maximum(-on_price * (1 + elasticity), 1e-100)
        best = np.clip(np.where(elasticity < -1, peak, np.inf), low, high)
        if (hollow := (offset > 0) & (elasticity >= -1)).any():  # the optimum is at one of the ends
            at_low, at_high = ((on_price * end + offset) * self.demand(end, elasticity) for end in (low, high))
            best = np.where(hollow & (at_low >= at_high), low, best)
        return best

    def _bent_peak(self, on_price: Array, offset: Array, low: Array, high: Array) -> Array:
        """Newton's method on  1 + margin * elasticity = 0,  in the log of the ratio."""
        burden = np.clip(-offset / np.maximum(on_price, 1e-100), -1e6, 1e6)
        move = np.clip(0.0, low, high)
        for _ in range(NEWTON_STEPS):
            cost = burden * np.exp(-move)
            elasticity = np.minimum(self.for_cuts + self.curvature * move, -1e-6)
            slope = np.minimum(cost * elasticity + (1 - cost) * self.curvature, -0.1)
            move = np.clip(move - np.clip((1 + (1 - cost) * elasticity) / slope, -0.3, 0.3), low, high)
        return np.exp(move)
