"""How much a day's sales scatter around their mean: for the shop, and for each item against the shop."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from dp_core.arrays import Array, ItemArrays, Mask, PerItem, per_item
from dp_core.demand.conditions import Conditions
from dp_core.demand.filter import NoiseCoefficients, Prediction

OUTLIER_SDS = 4.0  # units further out are pulled in to here
FREAK = 2.5  # a lone day this many times further out again is left out altogether
ITEM_MEMORY = 0.99  # per day
ITEM_PRIOR_WEIGHT = 10.0  # about three weeks of residuals, before an item's own count for half
SHOP_MEMORY = 0.98
SHOP_PRIOR_PRECISION = np.diag([1.0, 25.0])  # the defaults are good to about 1 (counting) and 0.2 (relative)
# so that no sale is ever taken as exact
LEAST_COUNTING = 0.25
LEAST_RELATIVE = 0.001


class PlausibleRange(NamedTuple):
    """How far below and above their mean a day's units can plausibly lie."""

    below: PerItem
    above: PerItem

    @classmethod
    def around(cls, expected: Prediction) -> PlausibleRange:
        spread = OUTLIER_SDS * expected.units * np.sqrt(expected.total_variance)
        return cls(spread, spread + 2 * expected.units * expected.noise_variance)  # counts are skewed upwards


class Screened(NamedTuple):
    units: PerItem  # with outliers pulled in
    use: Mask
    level_jumped: Mask  # an outlier on the same side as the day before


@dataclass
class ItemNoise(ItemArrays):
    """How much noisier than the shop's usual an item is, and whether its last day was an outlier."""

    squared_residuals: PerItem = per_item(0.0)
    weight: PerItem = per_item(0.0)
    outlier_side: PerItem = per_item(0.0)  # -1, 0 or 1

    @property
    def scale(self) -> PerItem:
        return (self.squared_residuals + ITEM_PRIOR_WEIGHT) / (self.weight + ITEM_PRIOR_WEIGHT)

    def coefficients(self, shop: Conditions) -> NoiseCoefficients:
        scale = self.scale
        return NoiseCoefficients(scale * shop.counting_noise, scale * shop.relative_noise)

    def screen(self, expected: Prediction, units: PerItem, regular: Mask) -> Screened:
        below, above = PlausibleRange.around(expected)
        residual = units - expected.units
        side = ((residual > above) * 1.0 - (residual < -below)) * regular
        again = (side != 0) & (side == self.outlier_side)
        self.outlier_side = np.where(regular, side, self.outlier_side)
        freak = (residual > FREAK * above) & ~again
        return Screened(expected.units + np.clip(residual, -below, above), regular & ~freak, again)

    def update(self, expected: Prediction, units: PerItem, use: Mask) -> None:
        squared = self.scale * (units / expected.units - 1) ** 2 / expected.total_variance
        weight = 1 / (2 + expected.noise_variance)  # the precision of a squared count residual
        faded = ITEM_MEMORY * self.squared_residuals + weight * squared
        self.squared_residuals = np.where(use, faded, self.squared_residuals)
        self.weight = np.where(use, ITEM_MEMORY * self.weight + weight, self.weight)


@dataclass
class ShopNoise:
    """The fading normal equations of a weighted regression of squared residuals on the mean and its square."""

    gram: Array = field(default_factory=lambda: np.zeros((2, 2)))
    moments: Array = field(default_factory=lambda: np.zeros(2))

    def estimate(self) -> tuple[float, float]:
        """The counting and the relative coefficient."""
        default = Conditions()
        counting, relative = np.linalg.solve(
            self.gram + SHOP_PRIOR_PRECISION,
            self.moments + SHOP_PRIOR_PRECISION @ [default.counting_noise, default.relative_noise],
        )
        return max(counting, LEAST_COUNTING), max(relative, LEAST_RELATIVE)

    def update(self, shop: Conditions, expected: Prediction, units: PerItem, use: Mask) -> None:
        mean = expected.units[use]
        predictive_variance = expected.predictive_variance[use]
        noise_variance = shop.counting_noise / mean + shop.relative_noise
        weight = 1 / ((noise_variance + predictive_variance) ** 2 * (2 + noise_variance))
        excess = (units[use] / mean - 1) ** 2 - predictive_variance
        design = np.stack([1 / mean, np.ones(len(mean))])
        self.gram = SHOP_MEMORY * self.gram + np.einsum("in,jn->ij", design * weight, design)
        self.moments = SHOP_MEMORY * self.moments + (design * weight * excess).sum(axis=1)
