"""The day's shop-wide factor: a weekday pattern, a slow trend and that day's own shock."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from dp_core.arrays import Array, Mask, PerItem
from dp_core.demand.filter import Prediction
from dp_core.demand.noise import PlausibleRange

CROWD = 10  # with fewer items, a common swing cannot be told from the items' own
TREND = 7  # its place in the state, after the weekdays
WEEKDAY_PRIOR_SD = 0.25
WEEKDAY_DRIFT = 0.003**2
TREND_SHARE = 0.05  # of the shocks' variance, taken to last
LONGEST_GAP = 30  # days without trade that still add drift
SHOCK_MEMORY = 0.95
FIRST_SHOCK_SD = 0.1
LEAST_SHOCK_SD = 0.01
INNOVATION_SDS = 2.5  # a larger swing moves the weekdays and the trend no further
QUIETEST_DAY = 0.02  # of the usual traffic: keeps the log of a day without a sale finite


class Swing(NamedTuple):
    """The log ratio of a day's sales to those expected."""

    size: float
    variance: float


@dataclass
class Traffic:
    """A Kalman filter on the log factor. Its state is the seven weekdays, then the trend."""

    mean: Array = field(default_factory=lambda: np.zeros(TREND + 1))
    covariance: Array = field(default_factory=lambda: np.diag([WEEKDAY_PRIOR_SD**2] * 7 + [0.0]))
    shock_variance: float = FIRST_SHOCK_SD**2

    def expected(self, day: int) -> float:
        """A weekday on which the shop has not traded yet counts as an average one."""
        weekdays = self.mean[:TREND]
        traded = weekdays != 0
        weekday = weekdays[day % 7] if traded[day % 7] or not traded.any() else weekdays[traded].mean()
        return float(np.exp(weekday + self.mean[TREND]))

    def variance(self, day: int) -> float:
        """Of the log of the day's factor around the expected one."""
        both = [day % 7, TREND]
        return float(self.covariance[np.ix_(both, both)].sum() + self.shock_variance)

    def weekday(self, day: int) -> float:
        """The day's usual traffic over that of an average trading day."""
        weekdays = self.mean[:TREND]
        return float(np.exp(weekdays[day % 7] - weekdays[weekdays != 0].mean())) if weekdays[day % 7] else 1.0

    def update(self, day: int, elapsed: int, swing: Swing, crowd: bool) -> float:
        """Take in the day's swing around the expected factor; return the day's factor."""
        weekday = day % 7
        expected = self.expected(day)
        shock_variance = self.shock_variance
        if not self.mean[weekday]:
            self.mean[weekday] = np.log(expected) - self.mean[TREND]
        drift = [WEEKDAY_DRIFT] * 7 + [TREND_SHARE * shock_variance * crowd]
        self.covariance = self.covariance + min(elapsed, LONGEST_GAP) * np.diag(drift)

        cross_covariance = self.covariance[weekday] + self.covariance[TREND]
        signal_variance = cross_covariance[weekday] + cross_covariance[TREND] + shock_variance
        innovation_variance = signal_variance + swing.variance
        limit = INNOVATION_SDS * innovation_variance**0.5
        innovation = float(np.clip(swing.size, -limit, limit))
        self.mean = self.mean + cross_covariance * innovation / innovation_variance
        self.covariance = self.covariance - np.outer(cross_covariance, cross_covariance) / innovation_variance
        step = (1 - SHOCK_MEMORY) * (signal_variance / innovation_variance) ** 2 * (innovation**2 - innovation_variance)
        self.shock_variance = float(max(shock_variance + step, LEAST_SHOCK_SD**2))
        if not crowd:
            return self.expected(day)
        # A holiday is far outside the usual: what exceeds three standard errors is real.
        signal_variance = max(signal_variance, swing.size**2 - 9 * swing.variance)
        return expected * float(np.exp(swing.size * signal_variance / (signal_variance + swing.variance)))


def measure_swing(expected: Prediction, units: PerItem, use: Mask) -> Swing:
    """By weighted least squares over the items.

    Price cuts and rises get slopes of their own, so that a response to prices that many items
    share is not mistaken for traffic.
    """
    mean = expected.units[use]
    price_gap = expected.price_gap[use]
    weight = 1 / expected.total_variance[use]
    ceiling = mean + PlausibleRange.around(expected).above[use]
    scale = 1.0
    for _ in range(3):  # on a busy day, what counts as an outlier rises with the traffic
        outcome = np.minimum(units[use], max(scale, 1) * ceiling) / mean
        scale = max(float((weight * outcome).sum() / weight.sum()), QUIETEST_DAY)
    design = np.stack([np.ones(len(price_gap)), np.minimum(price_gap, 0), np.maximum(price_gap, 0)])
    covariance = np.linalg.inv(np.einsum("in,jn->ij", design * weight, design) + np.diag([1e-9, 1, 1]))
    intercept = covariance[0] @ (design * weight * (outcome - 1)).sum(axis=1)
    variance = float(covariance[0, 0])
    # A noisy measurement is kept linear: its logarithm would be biased, and undefined at no sales.
    reliability = 1 / (1 + 10 * variance)
    return Swing(float(np.log(max(1 + reliability * intercept, QUIETEST_DAY)) / reliability), variance)
