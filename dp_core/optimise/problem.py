"""A basket's objective and margin floor, as functions of each item's ratio of new price to shelf price.

The objective is the sum of  revenue * objective.at(ratio) * demand(ratio),  and the floor asks that the
sum of  revenue * floor.at(ratio) * demand(ratio)  be at least zero.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from dp_core.arrays import Array, PerItem, Rows
from dp_core.demand.substitution import lasting_move, own_response

NEWTON_STEPS = 6
LARGEST_NEWTON_STEP = 0.3  # in log price
ON_THE_FLOOR = 1 + 1e-13  # a margin exactly on the floor must count as meeting it, whatever the float rounding


class UnitValue(NamedTuple):
    """What one unit sold is worth, in shelf prices: a straight line in the ratio."""

    slope: PerItem
    offset: PerItem

    @classmethod
    def nothing(cls, items: int) -> UnitValue:
        return cls(np.zeros(items), np.zeros(items))

    def at(self, ratio: Array) -> Array:
        return self.slope * ratio + self.offset

    def plus(self, multiplier: float, other: UnitValue) -> UnitValue:
        return UnitValue(self.slope + multiplier * other.slope, self.offset + multiplier * other.offset)

    def take(self, rows: Rows) -> UnitValue:
        return UnitValue(self.slope[rows], self.offset[rows])

    def quadratic(self, elasticity: PerItem) -> tuple[PerItem, PerItem]:
        """The coefficients of move and move**2 in its product with linear demand, where move = ratio - 1."""
        return self.slope + (self.slope + self.offset) * elasticity, self.slope * elasticity


@dataclass(frozen=True)
class Problem:
    """Demand is the paper's linear form (equation 3), so that this is its equation 7."""

    revenue: PerItem  # at the shelf price
    objective: UnitValue
    floor: UnitValue  # (1 - margin floor) * ratio - cost; nothing for items outside the floor
    expected: PerItem  # the elasticity at which the floor must hold
    for_cuts: PerItem  # the elasticities that the objective believes
    for_rises: PerItem
    inertia: PerItem  # the share of its revenue that an item must gain for its price to change
    curvature: float = 0.0  # change of the elasticity per unit of log price; only `CurvedProblem` uses it
    spare: PerItem | float = 0.0  # margin over the floor that is there whatever the price, in money
    fade: PerItem | float = 0.0  # the share of what a cut under `start` wins that does not last, in a `CurvedProblem`
    start: PerItem | float = 1.0  # the ratio of the owner's price

    @classmethod
    def for_revenue(cls, elasticity: PerItem) -> Self:
        """Items of equal size and known elasticity, with no floor."""
        ones = np.ones(len(elasticity))
        zeros = np.zeros(len(elasticity))
        return cls(
            revenue=ones,
            objective=UnitValue(slope=ones, offset=zeros),
            floor=UnitValue.nothing(len(elasticity)),
            expected=elasticity,
            for_cuts=elasticity,
            for_rises=elasticity,
            inertia=zeros,
        )

    @property
    def has_floor(self) -> bool:
        return bool(self.floor.slope.any())

    def demand(self, ratio: Array, elasticity: PerItem) -> Array:
        """Units over those at the shelf price."""
        return np.maximum(1 + elasticity * (ratio - 1), 0)

    def believed_demand(self, ratio: Array) -> Array:
        if self.for_cuts is self.for_rises:
            return self.demand(ratio, self.for_cuts)
        return self.demand(ratio, np.where(ratio < 1, self.for_cuts, self.for_rises))

    def value(self, ratio: Array, multiplier: float = 0.0) -> Array:
        """The objective by item. `multiplier` is the floor's shadow price, for subclasses that need it."""
        return self.revenue * self.objective.at(ratio) * self.believed_demand(ratio)

    def hurdle(self, multiplier: float) -> PerItem:
        """The least gain for which a price changes."""
        return self.inertia * self.revenue * self.objective.plus(multiplier, self.floor).slope

    def slack(self, ratio: Array) -> Array:
        """Each item's margin above the floor, in money."""
        above_floor = self.floor.slope * ON_THE_FLOOR * ratio + self.floor.offset
        return self.revenue * above_floor * self.demand(ratio, self.expected) + self.spare

    def best(self, multiplier: float, low: PerItem, high: PerItem) -> PerItem:
        """Each item's ratio that maximises  value + multiplier * slack."""
        peak = self._peak(self.for_cuts, multiplier)
        if self.for_cuts is not self.for_rises:
            peak = np.where(peak < 1, peak, np.maximum(self._peak(self.for_rises, multiplier), 1))
        return np.clip(peak, low, high)

    def _peak(self, elasticity: PerItem, multiplier: float) -> PerItem:
        linear, quadratic = self.objective.quadratic(elasticity)
        if multiplier:
            floor_linear, floor_quadratic = self.floor.quadratic(self.expected)
            linear = linear + multiplier * floor_linear
            quadratic = quadratic + multiplier * floor_quadratic
        return 1 + linear / np.maximum(-2 * quadratic, 1e-100)

    def safest(self) -> Self:
        """The problem of getting as far above the floor as possible."""
        return replace(
            self,
            objective=self.floor,
            floor=UnitValue.nothing(len(self.revenue)),
            for_cuts=self.expected,
            for_rises=self.expected,
            inertia=np.zeros(len(self.revenue)),
            fade=0.0,
        )

    def take(self, rows: Rows) -> Self:
        parts = {name: values.take(rows) for name, values in vars(self).items() if not isinstance(values, float)}
        part = replace(self, **parts)
        return replace(part, for_rises=part.for_cuts) if self.for_cuts is self.for_rises else part


class CurvedProblem(Problem):
    """Demand of constant elasticity (equation 2), bent by the shop's curvature if it has one."""

    def demand(self, ratio: Array, elasticity: PerItem) -> Array:
        return own_response(np.log(ratio), elasticity, self.curvature)

    def lasting_ratio(self, ratio: Array) -> Array:
        """The one that shoppers answer to in the end."""
        return np.exp(lasting_move(np.log(ratio), np.log(self.start), self.fade)) if np.any(self.fade) else ratio

    def believed_demand(self, ratio: Array) -> Array:
        return super().believed_demand(self.lasting_ratio(ratio))

    def value(self, ratio: Array, multiplier: float = 0.0) -> Array:
        # The draw also prices the margin that an item earns. Otherwise a tight floor would end exploration.
        believed = self.believed_demand(ratio)
        value = self.revenue * self.objective.at(ratio) * believed
        if not multiplier:
            return value
        return value + multiplier * (self.revenue * self.floor.at(ratio) * believed + self.spare - self.slack(ratio))

    def best(self, multiplier: float, low: PerItem, high: PerItem) -> PerItem:
        worth = self.objective.plus(multiplier, self.floor)
        best = self._peak_within(worth, self.for_cuts, low, high)
        if not np.any(self.fade):
            return best
        kink = np.clip(self.start, low, high)
        return np.where(best > kink, best, self._peak_within(worth, (1 - self.fade) * self.for_cuts, low, kink))

    def _peak_within(self, worth: UnitValue, elasticity: PerItem, low: PerItem, high: PerItem) -> PerItem:
        if self.curvature:
            return self._bent_peak(worth, elasticity, np.log(low), np.log(high))
        peak = worth.offset * elasticity / np.maximum(-worth.slope * (1 + elasticity), 1e-100)
        best = np.clip(np.where(elasticity < -1, peak, np.inf), low, high)
        if (convex := (worth.offset > 0) & (elasticity >= -1)).any():  # the optimum is at one of the ends
            at_low, at_high = (worth.at(end) * self.demand(end, elasticity) for end in (low, high))
            best = np.where(convex & (at_low >= at_high), low, best)
        return best

    def _bent_peak(self, worth: UnitValue, at_shelf: PerItem, low: PerItem, high: PerItem) -> PerItem:
        """Newton's method on  1 + margin * elasticity = 0,  in the log of the ratio."""
        cost = np.clip(-worth.offset / np.maximum(worth.slope, 1e-100), -1e6, 1e6)
        move = np.clip(0.0, low, high)
        for _ in range(NEWTON_STEPS):
            cost_share = cost * np.exp(-move)
            margin = 1 - cost_share
            elasticity = np.minimum(at_shelf + self.curvature * move, -1e-6)
            derivative = np.minimum(cost_share * elasticity + margin * self.curvature, -0.1)
            step = np.clip((1 + margin * elasticity) / derivative, -LARGEST_NEWTON_STEP, LARGEST_NEWTON_STEP)
            move = np.clip(move - step, low, high)
        return np.exp(move)
