"""ARIMA(1,1,1)."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dp_core.arrays import Array, DaysByItems, Mask, PerItem, per_item
from dp_core.forecast.member import Member, SalesSummary, pooled_series

LEAST_SMOOTHING = 0.03  # scaling each window by its own mean hides slow drift from the fit


class ArimaCoefficients(NamedTuple):
    autoregressive: float
    moving_average: float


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
        from statsmodels.tsa.arima.model import ARIMA

        model = ARIMA(series, order=(1, 1, 1), concentrate_scale=True)
        autoregressive, moving_average = model.fit(start_params=[0.1, -0.9], return_params=True)
        return np.array(ArimaCoefficients(autoregressive, max(moving_average, LEAST_SMOOTHING - 1)))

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
