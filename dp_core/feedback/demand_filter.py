"""Each item's drifting demand level and the evidence on its elasticity, updated one day at a time.

The model is  log E[units] = level + elasticity * (log price - usual log price) + the day's factor.
The level is filtered *given* the elasticity, so the evidence on the elasticity stays a plain
likelihood, exp(score * e - information * e**2 / 2), to which any prior can be applied later.
"""

from dataclasses import dataclass

import numpy as np

from dp_core.arrays import Array, ItemArrays, per_item

FLATTEST = -0.1  # demand never rises with price
STEEPEST = -10.0
LARGEST_EFFECT = 2.0  # in log units: how far a price's effect is extrapolated
MAX_LEVEL_VARIANCE = 1.0


@dataclass(frozen=True)
class Prediction:
    units: Array
    noise: Array  # relative variance of the day's sales around their mean
    doubt: Array  # variance of the log of that mean
    price_gap: Array  # log price less the usual one
    effect: Array  # of that gap on log units
    elasticity: Array


@dataclass
class DemandFilter(ItemArrays):
    level: Array = per_item(0.0)  # log of the mean units at the usual price
    level_variance: Array = per_item(MAX_LEVEL_VARIANCE)
    usual_log_price: Array = per_item(0.0)
    information: Array = per_item(0.0)
    score: Array = per_item(0.0)
    # The same for a second regressor, half the squared log of the price over the first: see `curvature`.
    first_log_price: Array = per_item(0.0)
    usual_bend: Array = per_item(0.0)
    cross: Array = per_item(0.0)
    bend_information: Array = per_item(0.0)
    bend_score: Array = per_item(0.0)

    def start(self, new: Array, units: Array, log_price: Array) -> None:
        self.level[..., new] = np.log(np.where(units[new] > 0, units[new], 0.5))
        self.usual_log_price[..., new] = self.first_log_price[..., new] = log_price[new]

    def age(self, level_drift: Array | float, elasticity_drift: Array | float) -> None:
        """Let time pass: the arguments are the variances by which level and elasticity have wandered."""
        self.level_variance = np.minimum(self.level_variance + level_drift, MAX_LEVEL_VARIANCE)
        kept = 1 / (1 + elasticity_drift * self.information)
        lost = elasticity_drift * kept * self.cross
        self.bend_information, self.bend_score = (
            self.bend_information - lost * self.cross,
            self.bend_score - lost * self.score,
        )
        self.information, self.score, self.cross = kept * self.information, kept * self.score, kept * self.cross

    def estimate(self, prior: float, prior_variance: float) -> tuple[Array, Array]:
        variance = 1 / (self.information + 1 / prior_variance)
        return np.clip(variance * (self.score + prior / prior_variance), STEEPEST, FLATTEST), variance

    def predict(
        self, log_price: Array, factor: Array | float, prior: tuple[float, float], noise: tuple[Array, Array]
    ) -> Prediction:
        """`noise` is (a, b) in: variance of units = a * mean + b * mean**2."""
        elasticity, variance = self.estimate(*prior)
        gap = log_price - self.usual_log_price
        effect = np.clip(elasticity * gap, -LARGEST_EFFECT, LARGEST_EFFECT)
        price_doubt = np.minimum(gap * gap * variance, MAX_LEVEL_VARIANCE)
        units = factor * np.exp(np.maximum(self.level, -12) + effect + price_doubt / 2)
        doubt = self.level_variance + price_doubt
        return Prediction(units, noise[0] / units + noise[1], doubt, gap, effect, elasticity)

    def update(self, seen: Prediction, units: Array, use: Array, teaches: Array, counting: Array) -> None:
        """Take in the day's `units` where `use`; only where `teaches` do they speak of the elasticity.

        The step is the gamma-Poisson one, which stays exact for the zeros of slow items.
        `counting` is the share of the noise that comes from counting.
        """
        surprise = units / seen.units - 1
        trust = seen.doubt / (seen.doubt + seen.noise)
        news = np.log1p(trust * surprise) / trust + (seen.doubt - self.level_variance) / 2
        precision = use / (self.level_variance + seen.noise)
        gain = self.level_variance * precision
        gap, effect = seen.price_gap * teaches, seen.effect * teaches
        self.information = self.information + precision * gap * gap
        response = precision * (effect + news + self.level_variance / 2)
        self.score = self.score + gap * response
        bend = ((self.usual_log_price + gap - self.first_log_price) ** 2 / 2 - self.usual_bend) * teaches
        self.cross = self.cross + precision * gap * bend
        self.bend_information = self.bend_information + precision * bend * bend
        self.bend_score, self.usual_bend = self.bend_score + bend * response, self.usual_bend + gain * bend
        self.level = self.level + gain * (effect + news)
        self.usual_log_price = self.usual_log_price + gain * gap
        self.level_variance = self.level_variance * (1 - gain) / (1 + gain * surprise * counting)
