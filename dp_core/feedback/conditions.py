"""What holds for the whole shop on one day. Estimated on the lead panel, then applied to every item."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from dp_core.arrays import Array
from dp_core.forecast.members import Coefficients


@dataclass(frozen=True)
class Conditions:
    factor: float = 1.0  # weekday, season and traffic together
    level_drift: float = 0.02**2  # variance per day of an item's log demand
    elasticity_drift: float = 0.02**2
    counting_noise: float = 1.0  # a in: variance of units = a * mean + b * mean**2
    relative_noise: float = 0.05  # b
    elasticity: float = -2.0  # of a typical item
    elasticity_variance: float = 1.0
    promotion_lift: float = 1.0

    def as_row(self, coefficients: Coefficients) -> Array:
        return np.r_[[getattr(self, spec.name) for spec in fields(self)], coefficients.values]

    @classmethod
    def from_row(cls, row: Array) -> tuple[Self, Coefficients]:
        count = len(fields(cls))
        return cls(*row[:count].tolist()), Coefficients(row[count:])
