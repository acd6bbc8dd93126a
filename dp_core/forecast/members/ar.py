"""AR(7) around the item's long-run mean."""

from dataclasses import dataclass

import numpy as np

from dp_core.arrays import Array, DaysByItems, Mask, PerItem, per_item, where_most
from dp_core.forecast.member import Member, SalesSummary, pooled_series

LAGS = 7


@dataclass
class Autoregression(Member):
    name = "ar"
    by_speed = True
    default_coefficients = (0.05,) * LAGS

    lags: DaysByItems = per_item(0.0, LAGS)  # newest first

    @staticmethod
    def fit(units: DaysByItems) -> Array | None:
        if (series := pooled_series(units)) is None:
            return None
        from statsmodels.tsa.ar_model import AutoReg

        return AutoReg(series - 1, lags=LAGS, trend="n").fit().params

    def predict(self, coefficients: Array, sales: SalesSummary, filtered_units: PerItem) -> PerItem:
        return sales.mean + sum(
            weight * (lag - sales.mean) for weight, lag in zip(coefficients, self.lags, strict=True)
        )

    def update(self, coefficients: Array, sales: SalesSummary, units: PerItem, use: Mask) -> None:
        first = np.flatnonzero(use & (sales.days == 1))
        self.lags[:, first] = units[first]
        self.lags = where_most(use, np.vstack([units, self.lags[:-1]]), self.lags)

    def rescale(self, scale: PerItem) -> None:
        self.lags *= scale
