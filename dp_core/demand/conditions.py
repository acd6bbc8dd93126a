"""What holds for the whole shop on one day. Estimated on the panel, then applied to every item."""

from typing import NamedTuple


class Normal(NamedTuple):
    mean: float
    variance: float


class Conditions(NamedTuple):
    """The defaults serve until there are sales to estimate from."""

    factor: float = 1.0  # weekday, season and traffic together
    weekday: float = 1.0  # the weekday's and any holiday's part of that, as known the day before
    level_drift: float = 0.02**2  # variance per day of an item's log demand
    elasticity_drift: float = 0.02**2
    counting_noise: float = 1.0  # a in: variance of units = a * mean + b * mean**2
    relative_noise: float = 0.05  # b
    elasticity: float = -2.0  # of a typical item
    elasticity_variance: float = 1.0
    promotion_lift: float = 1.0
    exceptional: float = 0.0  # 1 on a holiday or event that clearly moved demand: no item learns from it

    @property
    def elasticity_prior(self) -> Normal:
        return Normal(self.elasticity, self.elasticity_variance)
