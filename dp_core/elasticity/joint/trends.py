"""What moves a whole group's demand, or the shop's, apart from prices: a season, a drift and passing shocks."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from dp_core.arrays import Array, PerGroup

FIRST_LEVEL_SD = 0.3  # the items' first levels come from one period, and share its luck
FIRST_SLOPE_SD = 0.004  # per day: the steepest part of a yearly swing of 25% either way
SLOPE_DAYS = 90.0  # a season's slope lasts about a quarter
SHOCK_SDS = 3.0  # a larger surprise is a holiday or a campaign, and loses weight
GRID_STEPS = np.array([-1.0, 0.0, 1.0, 2.2])  # logs of multiples of the default sds


class Volatility(NamedTuple):
    """Variances per day. Arrays stand for several candidates at once."""

    shock: Any
    drift: Any  # of the level
    slope_drift: Any


GROUP_VOLATILITY = Volatility(shock=0.03**2, drift=0.006**2, slope_drift=0.0003**2)
SHOP_VOLATILITY = Volatility(shock=0.05**2, drift=0.003**2, slope_drift=0.00015**2)


class Measurement(NamedTuple):
    """Of each group's log demand in one period."""

    day: float
    length: int
    values: Array  # series x groups
    precision: PerGroup


@dataclass
class Trends:
    """A Kalman filter of level and slope for each group. Several series pass through the same filter."""

    volatility: Volatility
    level: Array  # series x groups
    slope: Array
    level_variance: Any = FIRST_LEVEL_SD**2
    covariance: Any = 0.0
    slope_variance: Any = FIRST_SLOPE_SD**2

    def advance(self, days: float) -> None:
        kept = np.exp(-days / SLOPE_DAYS)
        reach = SLOPE_DAYS * (1 - kept)
        self.level = self.level + reach * self.slope
        self.slope = kept * self.slope
        self.level_variance = (
            self.level_variance
            + reach * (2 * self.covariance + reach * self.slope_variance)
            + days * self.volatility.drift
        )
        self.covariance = kept * (self.covariance + reach * self.slope_variance)
        self.slope_variance = kept**2 * self.slope_variance + days * self.volatility.slope_drift

    def variance(self, length: int, innovation: PerGroup, precision: PerGroup) -> PerGroup:
        """Of the period's true effect around the level; wider where the innovation is far outside the usual."""
        usual = self.level_variance + self.volatility.shock / length
        return np.maximum(usual, (innovation / SHOCK_SDS) ** 2 - 1 / precision)

    def update(self, innovation: Array, precision: PerGroup) -> None:
        """`precision` is that of the innovation."""
        level_gain = self.level_variance * precision
        slope_gain = self.covariance * precision
        self.level = self.level + level_gain * innovation
        self.slope = self.slope + slope_gain * innovation
        self.slope_variance = self.slope_variance - slope_gain * self.covariance
        self.covariance = self.covariance * (1 - level_gain)
        self.level_variance = self.level_variance * (1 - level_gain)


def estimate_volatility(measured: Sequence[Measurement], weights: Array, default: Volatility) -> Volatility:
    """The posterior mean on a log grid. `weights` (series x groups) turn the series into residuals."""
    steps = np.array(list(itertools.product(GRID_STEPS, repeat=len(default))))
    trends = Trends(Volatility(*(np.array(default) * np.exp(2 * steps)).T[:, :, None]), np.zeros(1), np.zeros(1))
    log_posterior = -(steps**2).sum(axis=1) / 2
    for earlier, period in itertools.pairwise([*measured[:1], *measured]):
        trends.advance(period.day - earlier.day)
        innovation = (weights * period.values).sum(axis=0) - trends.level
        usual = trends.level_variance + trends.volatility.shock / period.length + 1 / period.precision
        # Student's t on 6 degrees of freedom, so that a few holidays do not decide.
        log_posterior -= (np.log(usual) + 7 * np.log1p(innovation**2 / usual / 5)).sum(axis=-1) / 2
        trends.update(
            innovation, 1 / (trends.variance(period.length, innovation, period.precision) + 1 / period.precision)
        )
    posterior = np.exp(log_posterior - log_posterior.max())
    return Volatility(*(np.array(default) * np.exp(2 * (posterior @ steps) / posterior.sum())).tolist())
