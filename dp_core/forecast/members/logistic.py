"""For slow items: the chance of a sale, from how often the item sold lately and in the long run, times its size."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dp_core.arrays import Array, DaysByItems, Mask, PerItem, per_item, ratio
from dp_core.forecast.member import FAST, MIN_DAYS, SLOW, Member, SalesSummary

SLOW_ITEM = 0.8  # sells on fewer than this share of days
FITTED_ITEMS = 300
LEAST_OUTCOMES = 50  # of each kind, for a fit
CHANCE_RANGE = (0.005, 0.995)  # keeps the log odds finite


class LogisticCoefficients(NamedTuple):
    intercept: float
    recent: float
    usual: float


def _log_odds(chance: Array) -> Array:
    chance = np.clip(chance, *CHANCE_RANGE)
    return np.log(chance / (1 - chance))  # several times faster than SciPy's


@dataclass
class Logistic(Member):
    name = "logistic"
    default_coefficients = LogisticCoefficients(intercept=0.0, recent=0.5, usual=0.5)

    recent_chance: PerItem = per_item(0.0)
    usual_chance: PerItem = per_item(0.0)

    @staticmethod
    def fit(units: DaysByItems) -> Array | None:
        share = ratio((units > 0).sum(axis=0), np.isfinite(units).sum(axis=0))
        slow = np.flatnonzero((share > 0) & (share < SLOW_ITEM))[:FITTED_ITEMS]
        days = np.zeros(len(slow))
        chances = np.zeros((2, len(slow)))  # recent and usual
        features = []
        outcomes = []
        for day_units in units[:, slow]:
            usable = np.isfinite(day_units)
            sold = day_units > 0
            warm = usable & (days >= MIN_DAYS)
            features.append(_log_odds(chances[:, warm]).T)
            outcomes.append(sold[warm])
            days = days + usable
            chances += usable * np.maximum([[FAST], [SLOW]], 1 / np.maximum(days, 1)) * (sold - chances)
        outcome = np.concatenate(outcomes)
        if min(outcome.sum(), (~outcome).sum()) < LEAST_OUTCOMES:
            return None
        from sklearn.linear_model import LogisticRegression

        fitted = LogisticRegression(solver="newton-cholesky").fit(np.vstack(features), outcome)
        return np.r_[fitted.intercept_, fitted.coef_[0]]

    def predict(self, coefficients: Array, sales: SalesSummary, filtered_units: PerItem) -> PerItem:
        intercept, recent, usual = LogisticCoefficients(*coefficients)
        log_odds = intercept + recent * _log_odds(self.recent_chance) + usual * _log_odds(self.usual_chance)
        return sales.sale_size * (1 + np.tanh(log_odds / 2)) / 2

    def update(self, coefficients: Array, sales: SalesSummary, units: PerItem, use: Mask) -> None:
        sold = units > 0
        self.recent_chance = self.recent_chance + use * sales.rate(FAST) * (sold - self.recent_chance)
        self.usual_chance = self.usual_chance + use * sales.rate(SLOW) * (sold - self.usual_chance)

    def rescale(self, scale: PerItem) -> None:
        """The size of a sale, which the summary keeps, takes all of the change."""

    def serves(self) -> Mask:
        return self.usual_chance < SLOW_ITEM
