"""Fits the members' coefficients, pooled over the panel's items.

One fit per item and day would take half an hour for 19,000 items, and a few weeks of one item's
counts pin its coefficients down poorly anyway. The blend weights are what adapts to each item.
"""

import warnings
from dataclasses import dataclass, field

import numpy as np

from dp_core.arrays import Array, DaysByItems
from dp_core.data.days import NEVER
from dp_core.forecast.member import FOR_SLOW_ITEMS, LEADING_ITEMS, SLOW_UNITS, Member, SalesSummary
from dp_core.forecast.members import MEMBER_NAMES, MEMBERS

REFIT_DAYS = 28
LARGEST_DAY = 10  # times an item's usual day and sale together: one bulk order must not decide a fit


def default_coefficients() -> dict[str, Array]:
    return {name: np.array(kind.default_coefficients, float) for kind, name in _fits()}


def _fits() -> list[tuple[type[Member], str]]:
    """Each member, under the name of each of its fits."""
    fits = []
    for kind in MEMBERS:
        fits.append((kind, kind.name))
        if kind.by_speed:
            fits.append((kind, kind.name + FOR_SLOW_ITEMS))
    return fits


@dataclass
class Fit:
    """The coefficients in use, and how they came about."""

    coefficients: dict[str, Array] = field(default_factory=default_coefficients)
    day: int = NEVER
    failed: dict[str, bool] = field(default_factory=lambda: dict.fromkeys(MEMBER_NAMES, False))

    def due(self, day: int, first_day: int) -> bool:
        return day - max(self.day, first_day) >= REFIT_DAYS

    def renewed(self, day: int, units: DaysByItems) -> Fit:
        """On restated `units`, oldest day first and NaN where unusable. A member whose fit fails keeps its last."""
        fit = Fit(dict(self.coefficients), day)
        slow = units[:, np.nansum(units, axis=0) < SLOW_UNITS * np.isfinite(units).sum(axis=0)]
        for kind, name in _fits():
            if name != kind.name and slow.shape[1] < LEADING_ITEMS:  # no fit of their own
                fit.coefficients[name] = fit.coefficients[kind.name]
                continue
            try:
                with warnings.catch_warnings(action="ignore"):
                    fitted = kind.fit(units if name == kind.name else slow)
            except np.linalg.LinAlgError, ValueError:
                fitted = np.array([np.nan])
            if fitted is None:
                continue
            if np.isfinite(fitted).all():
                fit.coefficients[name] = np.asarray(fitted, float)
            else:
                fit.failed[kind.name] = True
        return fit


def without_bulk_orders(units: DaysByItems, sales: SalesSummary) -> DaysByItems:
    return np.minimum(units, LARGEST_DAY * (sales.mean + sales.sale_size))
