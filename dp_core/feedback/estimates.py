"""The shop-wide estimates of every past day."""

from dataclasses import dataclass, field

import numpy as np

from dp_core.arrays import Array
from dp_core.demand.conditions import Conditions
from dp_core.forecast.ensemble import Coefficients
from dp_core.forecast.fitting import default_coefficients
from dp_core.shelf.till import Till


@dataclass
class DailyEstimates:
    """One row for each day of trade, for the shards to follow."""

    days: Array = field(default_factory=lambda: np.zeros(0, int))
    conditions: Array = field(default_factory=lambda: np.zeros((0, len(Conditions()))))
    tills: Array = field(default_factory=lambda: np.zeros((0, len(Till()))))
    coefficients: dict[str, Array] = field(
        default_factory=lambda: {name: np.zeros((0, len(own))) for name, own in default_coefficients().items()}
    )

    def add(self, day: int, shop: Conditions, till: Till, coefficients: Coefficients) -> None:
        self.days = np.r_[self.days, day]
        self.conditions = np.vstack([self.conditions, shop])
        self.tills = np.vstack([self.tills, till])
        self.coefficients = {name: np.vstack([rows, coefficients[name]]) for name, rows in self.coefficients.items()}

    def till(self, day: int) -> Till:
        """Of the latest day of trade up to `day`."""
        if not (known := np.searchsorted(self.days, day, "right")):
            return Till()
        gap, takes_advice, usual_own_gap, has_list_prices = self.tills[known - 1].tolist()
        return Till(gap, bool(takes_advice), usual_own_gap, bool(has_list_prices))

    def on(self, day: int) -> tuple[Conditions, Coefficients]:
        row = np.searchsorted(self.days, day)
        return Conditions(*self.conditions[row].tolist()), {name: rows[row] for name, rows in self.coefficients.items()}
