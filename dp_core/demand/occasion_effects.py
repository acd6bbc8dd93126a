"""What holidays and events do to the whole shop's demand, learned from their earlier years and from each other.

"Holidays and events" in docs/maths.md gives the model.
"""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np
from scipy.special import expit

from dp_core.arrays import Array
from dp_core.data.holidays import CHRISTMAS
from dp_core.data.occasions import Occasion, Occasions
from dp_core.demand.conditions import Normal

NO_EFFECT = Normal(0.0, 0.0)
CLOSED = Normal(float(np.log(1e-4)), 0.0)
# Most holidays, and nearly all the days around them, do nothing to a given shop. Those that do, do much.
ODDS_OF_AN_EFFECT = {"event": 9.0, "holiday": 1.0, "near one": 0.4}
EFFECT_SD = 0.4
YEAR_TO_YEAR = 0.15  # sd of an effect, as a share of itself
POOLED_PRIOR_HOLIDAYS = 4  # without an effect, that the mean of the others starts from
LARGEST_POOLED = 0.7  # one holiday on which the shop shuts says little of the next
CHRISTMAS_PRIOR = Normal(float(np.log(0.3)), 1.0)  # most shops shut, and the others sell little


@dataclass
class OccasionEffects:
    """Each occasion so far: the log of its demand over that of an ordinary day, and the variance of that."""

    days: Array = field(default_factory=lambda: np.zeros(0, int))
    sizes: Array = field(default_factory=lambda: np.zeros(0))
    variances: Array = field(default_factory=lambda: np.zeros(0))

    def add(self, day: int, size: float, variance: float) -> None:
        self.days = np.r_[self.days, day]
        self.sizes = np.r_[self.sizes, size]
        self.variances = np.r_[self.variances, variance + (YEAR_TO_YEAR * size) ** 2]

    def days_like(self, occasion: Occasion, occasions: Occasions) -> list[int]:
        return [day for day in self.days.tolist() if (seen := occasions.on(day)) and seen.key == occasion.key]

    def expected(self, day: int, occasions: Occasions) -> Normal:
        """The log of the day's demand over that of an ordinary one."""
        if not (occasion := occasions.on(day)):
            return NO_EFFECT
        event = None if occasion.offset else occasion.event
        if event and event.closed:
            return CLOSED
        seen = self._by_identity(occasion.offset, occasions)
        own = seen.pop((occasion.identity, occasion.event is None), None)
        holidays = [each.mean for (_, is_holiday), each in seen.items() if is_holiday and not occasion.event]
        pooled = np.clip(holidays, -LARGEST_POOLED, LARGEST_POOLED).sum() / (len(holidays) + POOLED_PRIOR_HOLIDAYS)
        prior = Normal(float(np.log(event.lift)) if event and event.lift else float(pooled), EFFECT_SD**2)
        if occasion.key == (CHRISTMAS, 0) and occasions.period_days == 1:
            prior = CHRISTMAS_PRIOR
        odds = ODDS_OF_AN_EFFECT["near one" if occasion.offset else "event" if event else "holiday"]
        return Normal(prior.mean, prior.variance * odds / (1 + odds)) if own is None else _posterior(prior, odds, own)

    def _by_identity(self, offset: int, occasions: Occasions) -> dict[tuple[str, bool], Normal]:
        """The weighted mean of each one's sizes, by its identity and whether it is a holiday."""
        sums: dict[tuple[str, bool], Array] = defaultdict(lambda: np.zeros(2))
        for day, size, variance in zip(self.days.tolist(), self.sizes, self.variances, strict=True):
            if (seen := occasions.on(day)) and seen.offset == offset:
                sums[seen.identity, seen.event is None] += np.array([size, 1]) / variance
        return {name: Normal(float(total / weight), float(1 / weight)) for name, (total, weight) in sums.items()}


def _posterior(prior: Normal, odds: float, seen: Normal) -> Normal:
    """Of an effect that is either nothing, or drawn from `prior`."""
    spread = max(prior.variance, (seen.mean - prior.mean) ** 2 - seen.variance) + seen.variance  # heavy tails
    for_an_effect = (seen.mean**2 / seen.variance - (seen.mean - prior.mean) ** 2 / spread) / 2
    chance = float(expit(np.log(odds) + for_an_effect - np.log(spread / seen.variance) / 2))
    gain = 1 - seen.variance / spread
    mean = prior.mean + gain * (seen.mean - prior.mean)
    variance = gain * seen.variance + (YEAR_TO_YEAR * mean) ** 2
    return Normal(chance * mean, chance * (variance + (1 - chance) * mean**2))
