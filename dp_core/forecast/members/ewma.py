"""Simple exponential smoothing."""

from dataclasses import dataclass

import numpy as np

from dp_core.arrays import Array, DaysByItems, Mask, PerItem, per_item
from dp_core.forecast.member import FAST, Member, SalesSummary, pooled_series


@dataclass
class Ewma(Member):
    name = "ewma"
    by_speed = True
    default_coefficients = (FAST,)

    smoothed: PerItem = per_item(0.0)

    @staticmethod
    def fit(units: DaysByItems) -> Array | None:
        if (series := pooled_series(units)) is None:
            return None
        from statsmodels.tsa.holtwinters import SimpleExpSmoothing

        fitted = SimpleExpSmoothing(series, initialization_method="known", initial_level=1.0).fit()
        # No slower than FAST, so that the blend has a quick member for items that take off.
        return np.array([max(fitted.params["smoothing_level"], FAST)])

    def predict(self, coefficients: Array, sales: SalesSummary, filtered_units: PerItem) -> PerItem:
        return self.smoothed

    def update(self, coefficients: Array, sales: SalesSummary, units: PerItem, use: Mask) -> None:
        (smoothing,) = coefficients
        self.smoothed = self.smoothed + use * sales.rate(smoothing) * (units - self.smoothed)

    def rescale(self, scale: PerItem) -> None:
        self.smoothed = self.smoothed * scale
