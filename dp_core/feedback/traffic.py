"""The day's shop-wide factor: a weekday pattern, a slow trend and that day's own shock."""

from dataclasses import dataclass, field

import numpy as np

from dp_core.arrays import Array
from dp_core.feedback.demand_filter import Prediction

CROWD = 10  # with fewer items, a common swing cannot be told from the items' own
WEEKDAY_DRIFT = 0.003**2
TREND_SHARE = 0.05  # of the shocks' variance, taken to last
SHOCK_MEMORY = 0.95


@dataclass
class Traffic:
    """A Kalman filter on the log factor. Its state is the seven weekdays, then the trend."""

    mean: Array = field(default_factory=lambda: np.zeros(8))
    covariance: Array = field(default_factory=lambda: np.diag([0.25**2] * 7 + [0.0]))
    shock_variance: Array = field(default_factory=lambda: np.array([0.1**2]))

    def expected(self, day: int) -> float:
        """A weekday on which the shop has not traded yet counts as an average one."""
        traded = self.mean[:7] != 0
        weekday = self.mean[day % 7] if traded[day % 7] or not traded.any() else self.mean[:7][traded].mean()
        return float(np.exp(weekday + self.mean[7]))

    def update(self, day: int, elapsed: int, swing: float, swing_variance: float, crowd: bool) -> float:
        """Take in the measured log `swing` around the expected factor; return the day's factor."""
        expected, shock = self.expected(day), float(self.shock_variance[0])
        self.mean[day % 7] = np.log(expected) - self.mean[7] if not self.mean[day % 7] else self.mean[day % 7]
        drift = [WEEKDAY_DRIFT] * 7 + [TREND_SHARE * shock * crowd]
        self.covariance = self.covariance + min(elapsed, 30) * np.diag(drift)
        link = self.covariance[day % 7] + self.covariance[7]
        doubt = link[day % 7] + link[7]
        total = doubt + shock + swing_variance
        tame = float(np.clip(swing, -2.5 * total**0.5, 2.5 * total**0.5))
        self.mean = self.mean + link * tame / total
        self.covariance = self.covariance - np.outer(link, link) / total
        step = (1 - SHOCK_MEMORY) * ((doubt + shock) / total) ** 2 * (tame**2 - total)
        self.shock_variance = np.array([max(shock + step, 0.01**2)])
        if not crowd:
            return self.expected(day)
        real = max(doubt + shock, swing**2 - 9 * swing_variance)  # a holiday is far outside the usual
        return expected * float(np.exp(swing * real / (real + swing_variance)))


def measure_swing(expected: Prediction, units: Array, use: Array, above: Array) -> tuple[float, float]:
    """The log ratio of the day's sales to those expected, and its variance.

    Price cuts and rises get slopes of their own, so that a response to prices that many items
    share is not mistaken for traffic.
    """
    mean, gap = expected.units[use], expected.price_gap[use]
    weight = 1 / (expected.noise + expected.doubt)[use]
    ceiling, scale = mean + above[use], 1.0
    for _ in range(3):
        outcome = np.minimum(units[use], max(scale, 1) * ceiling) / mean
        scale = max(float((weight * outcome).sum() / weight.sum()), 0.02)
    design = np.stack([np.ones(len(gap)), np.minimum(gap, 0), np.maximum(gap, 0)])
    covariance = np.linalg.inv(np.einsum("in,jn->ij", design * weight, design) + np.diag([1e-9, 1, 1]))
    intercept = covariance[0] @ (design * weight * (outcome - 1)).sum(axis=1)
    variance = float(covariance[0, 0])
    # A noisy measurement is kept linear: its logarithm would be biased, and undefined at no sales.
    trust = 1 / (1 + 10 * variance)
    return float(np.log(max(1 + trust * intercept, 0.02)) / trust), variance
