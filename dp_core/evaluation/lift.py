"""The holdout test: how much more the priced items grew, from before the experiment, than the held-out ones."""

from dataclasses import dataclass

import numpy as np
from scipy import stats

from dp_core.arrays import Array

ALPHA = 0.05
LEAST_CLUSTERS = 5  # with sales, in each arm


@dataclass(frozen=True)
class Lift:
    estimate: float  # 0.03 is 3% more than the items would have made in the holdout
    low: float
    high: float
    days_needed: float  # in all, for an effect of this size to show; infinite if time alone will not do

    @property
    def significant(self) -> bool:
        return self.low > 0 or self.high < 0


def estimate_lift(before: Array, halves: Array, held_out: Array, days: int) -> Lift | None:
    """By cluster: totals `before`, and totals on the experiment's odd and even days (2 x clusters).

    The variance is the jackknife's, with Satterthwaite's degrees of freedom, as a few best sellers
    can carry an arm. None if an arm is too small, or its totals are not positive.
    """
    during = halves.sum(axis=0)
    growth = []
    variance = 0.0
    noise = 0.0
    spread = 0.0
    for arm in (~held_out, held_out):
        x = before[arm]
        y = during[arm]
        if (x != 0).sum() < LEAST_CLUSTERS or min((x.sum() - x).min(), (y.sum() - y).min()) <= 0:
            return None
        growth.append(np.log(y.sum() / x.sum()))
        without_one = np.log((y.sum() - y) / (x.sum() - x))
        own = float((len(x) - 1) * without_one.var())
        size = np.abs(x) / np.abs(x).sum()
        effective = (size**2).sum() ** 2 / (size**4).sum()
        # Errors grow with size, but less than in proportion: take the middle between that and no growth.
        spread += own**2 / max(np.sqrt(effective / (size**2).sum()) - 1, 1)
        odd, even = halves[:, arm]
        noise += float(((odd - y * odd.sum() / y.sum()) ** 2).sum()) * 4 / y.sum() ** 2 if even.any() else own
        variance += own
    effect = float(growth[0] - growth[1])
    critical = float(stats.t.ppf(1 - ALPHA / 2, variance**2 / spread)) if spread else 0.0
    # Only the day-to-day noise shrinks with time; the items' own drifts do not.
    room = (effect / (critical or 1)) ** 2 - max(variance - noise, 0)
    needed = days * min(noise, variance) / room if room > 0 else np.inf
    reach = critical * variance**0.5
    return Lift(float(np.expm1(effect)), float(np.expm1(effect - reach)), float(np.expm1(effect + reach)), needed)
