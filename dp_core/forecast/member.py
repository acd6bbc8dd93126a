"""What a forecaster is.

Members are recursions over all items at once. They see units restated to an ordinary day at the
item's usual price, and only on days without a promotion or a stock-out.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from dp_core.arrays import Array, DaysByItems, ItemArrays, Mask, PerItem, per_item, ratio

# smoothing rates: about the last ten days, and the last fifty
FAST = 0.1
SLOW = 0.02
PEAK_MEMORY = 0.985  # per day
LEADING_ITEMS = 16  # enough days for three coefficients to settle, and a fit under a second
MIN_DAYS = 21
SLOW_UNITS = 1.0  # a day
FOR_SLOW_ITEMS = " for slow items"  # follows a member's name, for its second coefficients


@dataclass
class SalesSummary(ItemArrays):
    """Running figures that any member may read."""

    days: PerItem = per_item(0.0)
    mean: PerItem = per_item(0.0)  # over the long run
    sale_days: PerItem = per_item(0.0)
    sale_size: PerItem = per_item(0.0)  # mean units of a day with a sale
    peak: PerItem = per_item(0.0)

    def rate(self, smoothing: float) -> PerItem:
        """Until a smoother's memory has filled it is a plain mean, so that no first day weighs too much."""
        return np.maximum(smoothing, 1 / np.maximum(self.days, 1))

    def update(self, units: PerItem, use: Mask) -> None:
        sold = use & (units > 0)
        self.days = self.days + use
        self.sale_days = self.sale_days + sold
        self.mean = self.mean + use * self.rate(SLOW) * (units - self.mean)
        size_rate = np.maximum(FAST, 1 / np.maximum(self.sale_days, 1))
        self.sale_size = self.sale_size + sold * size_rate * (units - self.sale_size)
        self.peak = np.where(use, np.maximum(PEAK_MEMORY * self.peak, units), self.peak)

    def rescale(self, scale: PerItem) -> None:
        self.mean = self.mean * scale
        self.sale_size = self.sale_size * scale
        self.peak = self.peak * scale


@dataclass
class Member(ItemArrays, ABC):
    """A forecaster. Its `per_item` fields are its state, which is sharded and checkpointed for it."""

    name: ClassVar[str]
    default_coefficients: ClassVar[tuple[float, ...]] = ()  # serve until the shop has history for a fit
    by_speed: ClassVar[bool] = False  # slow items get a fit of their own, and `coefficients` a column per item

    @staticmethod
    def fit(units: DaysByItems) -> Array | None:
        """Coefficients for all items, from the panel's recent days (oldest first, NaN where unusable).

        None keeps the ones in use.
        """
        return None

    @abstractmethod
    def predict(self, coefficients: Array, sales: SalesSummary, filtered_units: PerItem) -> PerItem:
        """The next day's units. `filtered_units` is what the demand model expects."""

    @abstractmethod
    def update(self, coefficients: Array, sales: SalesSummary, units: PerItem, use: Mask) -> None:
        """Move on a day, where `use`. `sales` already includes it."""

    @abstractmethod
    def rescale(self, scale: PerItem) -> None:
        """Carry the state over to a new usual price, at which demand is `scale` times as large."""

    def serves(self) -> Mask | bool:
        """The items that it is fit for."""
        return True


def pooled_series(units: DaysByItems) -> Array | None:
    """For a fit: the best sellers' windows end to end, each scaled to a mean of 1. None if there is nothing to fit."""
    days = np.isfinite(units).sum(axis=0)
    mean = ratio(np.nansum(units, axis=0), days) * (days >= MIN_DAYS)
    leading = [item for item in np.argsort(-mean, kind="stable")[:LEADING_ITEMS] if mean[item] > 0]
    if not leading:
        return None
    series = (units[:, leading] / mean[leading]).T.ravel()
    series = series[np.isfinite(series)]
    return series if series.std() > 1e-6 else None
