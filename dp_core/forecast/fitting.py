"""Fits the members' coefficients, pooled over the panel's items.

One fit per item and day would take half an hour for 19,000 items, and a few weeks of one item's
counts pin its coefficients down poorly anyway. The blend weights are what adapts to each item.
"""

import warnings
from dataclasses import dataclass, field

import numpy as np

from dp_core.arrays import Array, DaysByItems
from dp_core.data.days import NEVER
from dp_core.forecast.member import SalesSummary
from dp_core.forecast.members import MEMBER_NAMES, MEMBERS

REFIT_DAYS = 28
LARGEST_DAY = 10  # times an item's usual day and sale together: one bulk order must not decide a fit


def default_coefficients() -> dict[str, Array]:
    return {kind.name: np.array(kind.default_coefficients, float) for kind in MEMBERS}


@dataclass
class Fit:
    """The coefficients in use, and how they came about."""

    coefficients: dict[str, Array] = field(default_factory=default_coefficients)
    day: int = NEVER
    failed: dict[str, bool] = field(default_factory=lambda: dict.fromkeys(MEMBER_NAMES, False))

    def due(self, day: int, first_day: int) -> bool:
        return day - max(self.day, first_day) >= REFIT_DAYS

    def renewed(self, day: int, units: DaysByItems) -> "Fit":
        """On restated `units`, oldest day first and NaN where unusable. A member whose fit fails keeps its last."""
        fit = Fit(dict(self.coefficients), day)
        for kind in MEMBERS:
            try:
                with warnings.catch_warnings(action="ignore"):
                    fitted = kind.fit(units)
            except (np.linalg.LinAlgError, ValueError):
                fitted = np.array([np.nan])
            if fitted is None:
                continue
            if np.isfinite(fitted).all():
                fit.coefficients[kind.name] = np.asarray(fitted, float)
            else:
                fit.failed[kind.name] = True
        return fit


def without_bulk_orders(units: DaysByItems, sales: SalesSummary) -> DaysByItems:
    return np.minimum(units, LARGEST_DAY * (sales.mean + sales.sale_size))
