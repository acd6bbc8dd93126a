"""Each item's drifting demand level and the evidence on its elasticity, updated one day at a time.

The model is  log E[units] = level + elasticity * (log price - usual log price) + log(the day's factor).
The level is filtered *given* the elasticity, so the evidence on the elasticity stays a plain
likelihood, exp(score * e - information * e**2 / 2), to which any prior can be applied later.
"The item filter" in docs/maths.md derives the update, and maps its symbols to these attributes.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dp_core.arrays import Array, ItemArrays, Mask, PerItem, per_item
from dp_core.demand.conditions import Normal

FLATTEST = -0.1  # demand never rises with price
STEEPEST = -10.0
LARGEST_EFFECT = 2.0  # in log units: how far a price's effect is extrapolated
MAX_LEVEL_VARIANCE = 1.0  # an item's level is never less known than to a factor of e
LOWEST_LEVEL = -12.0  # keeps the relative noise of an item that never sells finite
UNITS_FOR_NO_SALE = 0.5  # the first level of an item whose first day sold nothing


class NoiseCoefficients(NamedTuple):
    """The variance of a day's units is  counting * mean + relative * mean**2."""

    counting: PerItem
    relative: PerItem


@dataclass(frozen=True)
class Prediction:
    """What the filter expects of a day, before it sees the sales."""

    units: PerItem
    noise_variance: PerItem  # of the day's sales over their mean
    counting_share: PerItem  # the part of that which comes from counting
    predictive_variance: PerItem  # of the log of that mean
    price_gap: PerItem  # log price less the usual one
    price_effect: PerItem  # of that gap on log units
    elasticity: PerItem

    @property
    def total_variance(self) -> PerItem:
        return self.noise_variance + self.predictive_variance


@dataclass
class DemandFilter(ItemArrays):
    """A Kalman filter on the level, which carries the regressions on price along."""

    level: PerItem = per_item(0.0)  # log of the mean units at the usual price
    level_variance: PerItem = per_item(MAX_LEVEL_VARIANCE)
    usual_log_price: PerItem = per_item(0.0)
    information: PerItem = per_item(0.0)
    score: PerItem = per_item(0.0)
    # The same for a second regressor, half the squared log of the price over the first: see `elasticity.curvature`.
    first_log_price: PerItem = per_item(0.0)
    usual_square: PerItem = per_item(0.0)
    cross_information: PerItem = per_item(0.0)
    curvature_information: PerItem = per_item(0.0)
    curvature_score: PerItem = per_item(0.0)

    def start(self, new: Mask, units: PerItem, log_price: PerItem) -> None:
        """Give the `new` items their first level."""
        self.level[..., new] = np.log(np.where(units[new] > 0, units[new], UNITS_FOR_NO_SALE))
        self.usual_log_price[..., new] = log_price[new]
        self.first_log_price[..., new] = log_price[new]

    def age(self, level_drift: Array | float, elasticity_drift: Array | float) -> None:
        """Let time pass (F5): the arguments are the variances by which level and elasticity have wandered."""
        self.level_variance = np.minimum(self.level_variance + level_drift, MAX_LEVEL_VARIANCE)
        retained = 1 / (1 + elasticity_drift * self.information)
        leak = elasticity_drift * retained * self.cross_information
        self.curvature_information = self.curvature_information - leak * self.cross_information
        self.curvature_score = self.curvature_score - leak * self.score
        self.information = retained * self.information
        self.score = retained * self.score
        self.cross_information = retained * self.cross_information

    def elasticity(self, prior: Normal) -> tuple[PerItem, PerItem]:
        """The posterior's mean and variance."""
        variance = 1 / (self.information + 1 / prior.variance)
        return np.clip(variance * (self.score + prior.mean / prior.variance), STEEPEST, FLATTEST), variance

    def predict(
        self, log_price: PerItem, factor: PerItem | float, prior: Normal, noise: NoiseCoefficients
    ) -> Prediction:
        """Equation F1."""
        elasticity, elasticity_variance = self.elasticity(prior)
        price_gap = log_price - self.usual_log_price
        price_effect = np.clip(elasticity * price_gap, -LARGEST_EFFECT, LARGEST_EFFECT)
        effect_variance = np.minimum(price_gap * price_gap * elasticity_variance, MAX_LEVEL_VARIANCE)
        units = factor * np.exp(np.maximum(self.level, LOWEST_LEVEL) + price_effect + effect_variance / 2)
        noise_variance = noise.counting / units + noise.relative
        return Prediction(
            units=units,
            noise_variance=noise_variance,
            counting_share=1 - noise.relative / noise_variance,
            predictive_variance=self.level_variance + effect_variance,
            price_gap=price_gap,
            price_effect=price_effect,
            elasticity=elasticity,
        )

    def update(self, expected: Prediction, units: PerItem, use: Mask, teaches: Mask) -> None:
        """Take in the day's `units` where `use`; only where `teaches` do they speak of the elasticity."""
        # F2: the gamma-Poisson step, which stays exact for the zeros of slow items, as an innovation in logs.
        relative_residual = units / expected.units - 1
        mean_gain = expected.predictive_variance / expected.total_variance
        innovation = np.log1p(mean_gain * relative_residual) / mean_gain
        innovation = innovation + (expected.predictive_variance - self.level_variance) / 2

        # F3: the day's evidence on the elasticity and the curvature.
        precision = use / (self.level_variance + expected.noise_variance)
        price_gap = expected.price_gap * teaches
        price_effect = expected.price_effect * teaches
        square_gap = ((self.usual_log_price + price_gap - self.first_log_price) ** 2 / 2 - self.usual_square) * teaches
        weighted_response = precision * (price_effect + innovation + self.level_variance / 2)
        self.information = self.information + precision * price_gap * price_gap
        self.score = self.score + price_gap * weighted_response
        self.cross_information = self.cross_information + precision * price_gap * square_gap
        self.curvature_information = self.curvature_information + precision * square_gap * square_gap
        self.curvature_score = self.curvature_score + square_gap * weighted_response

        # F4: the level, and the price that it stands for.
        gain = self.level_variance * precision
        self.level = self.level + gain * (price_effect + innovation)
        self.usual_log_price = self.usual_log_price + gain * price_gap
        self.usual_square = self.usual_square + gain * square_gap
        self.level_variance = (
            self.level_variance * (1 - gain) / (1 + gain * relative_residual * expected.counting_share)
        )
