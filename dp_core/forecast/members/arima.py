"""ARIMA(1,1,1)."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dp_core.arrays import Array, DaysByItems, Mask, PerItem, per_item
from dp_core.forecast.member import Member, SalesSummary, pooled_series

LEAST_SMOOTHING = 0.03  # scaling each window by its own mean hides slow drift from the fit
NEARLY_ONE = 0.9999  # keeps the changes stationary and invertible


class ArimaCoefficients(NamedTuple):
    autoregressive: float
    moving_average: float


FIRST_GUESS = ArimaCoefficients(autoregressive=0.1, moving_average=-0.9)


def _smoothing_enough(autoregressive: float, moving_average: float) -> Array:
    return np.array(ArimaCoefficients(autoregressive, max(moving_average, LEAST_SMOOTHING - 1)))


@dataclass
class Arima(Member):
    name = "arima"
    by_speed = True
    default_coefficients = ArimaCoefficients(autoregressive=0.0, moving_average=-0.9)

    last_units: PerItem = per_item(0.0)
    next_units: PerItem = per_item(0.0)

    @staticmethod
    def fit(units: DaysByItems) -> Array | None:
        if (series := pooled_series(units)) is None:
            return None
        from scipy.optimize import minimize
        from statsmodels.tsa.innovations.api import arma_innovations

        def deviance(unbounded: Array) -> float:
            """Of the exact likelihood, at the best variance. statsmodels' `ARIMA` takes ten times as long over it."""
            errors, variances = arma_innovations(np.diff(series), *NEARLY_ONE * np.tanh(unbounded)[:, None])
            return float(np.log(np.mean(errors**2 / variances)) + np.mean(np.log(variances)))

        # With bounds in place of tanh, the search can stop at a moving average of -1, where the likelihood is flat.
        best = minimize(deviance, np.arctanh(FIRST_GUESS), method="L-BFGS-B").x
        return _smoothing_enough(*NEARLY_ONE * np.tanh(best))

    def predict(self, coefficients: Array, sales: SalesSummary, filtered_units: PerItem) -> PerItem:
        return self.next_units

    def update(self, coefficients: Array, sales: SalesSummary, units: PerItem, use: Mask) -> None:
        autoregressive, moving_average = ArimaCoefficients(*coefficients)
        change = np.where(sales.days > 1, units - self.last_units, 0)
        error_weight = np.maximum(moving_average, sales.rate(0) - 1)
        following = units + autoregressive * change + error_weight * (units - self.next_units)
        self.next_units = np.where(use, following, self.next_units)
        self.last_units = np.where(use, units, self.last_units)

    def rescale(self, scale: PerItem) -> None:
        self.last_units = self.last_units * scale
        self.next_units = self.next_units * scale
