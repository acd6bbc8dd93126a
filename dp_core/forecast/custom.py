"""A forecaster that the user wrote. The ensemble keeps the window of days that it reads."""

import warnings
from dataclasses import dataclass
from typing import Self

import numpy as np

from dp_core.arrays import DaysByItems, ItemArrays, Mask, PerItem, given, per_item
from dp_core.config.parts import NamedPart
from dp_core.parts.kinds import Forecaster
from dp_core.parts.loading import blaming, build

LONGEST_WINDOW = 730


@dataclass
class RecentUnits(ItemArrays):
    units: DaysByItems = per_item(np.nan, 0)  # of each item's latest usable days, oldest first


@dataclass
class CustomMember:
    recent: RecentUnits
    part: NamedPart = given()
    forecaster: Forecaster = given()

    @classmethod
    def of(cls, part: NamedPart) -> Self:
        forecaster = build(Forecaster, part)
        with blaming(Forecaster, part):
            if not 1 <= forecaster.window <= LONGEST_WINDOW:
                raise ValueError(f"its window must be 1 to {LONGEST_WINDOW} days, not {forecaster.window}")
            return cls(RecentUnits(np.empty((forecaster.window, 0))), part, forecaster)

    def predict(self) -> PerItem:
        """NaN for the items that it does not serve. It is not asked about those that have no day yet."""
        units = self.recent.units
        seen = ~np.isnan(units[-1])
        predicted = np.full(len(seen), np.nan)
        if not seen.any():
            return predicted
        # A short history makes NumPy's nan-functions warn.
        with blaming(Forecaster, self.part), warnings.catch_warnings(action="ignore", category=RuntimeWarning):
            answer = np.asarray(self.forecaster.predict(units[:, seen]), float)
            if answer.shape != (seen.sum(),):
                raise ValueError(f"it gave {answer.size:,} number(s) for {seen.sum():,} item(s)")
        predicted[seen] = answer
        return predicted

    def update(self, units: PerItem, use: Mask) -> None:
        self.recent.units = np.where(use, np.vstack([self.recent.units[1:], units]), self.recent.units)

    def rescale(self, scale: PerItem) -> None:
        self.recent.units = self.recent.units * scale
