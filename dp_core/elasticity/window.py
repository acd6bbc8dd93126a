"""The recent days that the regression runs on."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from dp_core.arrays import DaysByItems, ItemArrays, PerItem, per_item
from dp_core.demand.stock_outs import StockedOut
from dp_core.shelf.trading import Trading


class RecentDays(NamedTuple):
    """Oldest first."""

    units: DaysByItems  # over the day's factor; NaN on promoted and out-of-stock days
    log_price: DaysByItems  # also NaN where the price may not teach elasticity


@dataclass
class Window(ItemArrays):
    """`RecentDays` in a ring: day d is row d % length."""

    units: DaysByItems = per_item(np.nan, 0, dtype=np.float32)
    log_price: DaysByItems = per_item(np.nan, 0, dtype=np.float32)

    @classmethod
    def of_length(cls, days: int) -> Self:
        return cls(np.empty((days, 0), np.float32), np.empty((days, 0), np.float32))

    def add(self, day: int, last_day: int, trading: Trading, factor: PerItem) -> None:
        length = len(self.units)
        skipped = np.arange(max(last_day + 1, day - length), day) % length
        self.units[skipped] = self.log_price[skipped] = np.nan
        self.units[day % length] = np.where(trading.regular, trading.units / factor, np.nan)
        self.log_price[day % length] = np.where(trading.regular & trading.shelf_priced, trading.log_price, np.nan)

    def forget(self, day: int, stocked_out: StockedOut) -> None:
        length = len(self.units)
        for earlier in range(max(stocked_out.since.min(initial=day), day - length + 1), day):
            rows = stocked_out.on(earlier)
            self.units[earlier % length, rows] = self.log_price[earlier % length, rows] = np.nan

    def oldest_first(self, last_day: int) -> RecentDays:
        shift = -(last_day + 1) % len(self.units)
        return RecentDays(np.roll(self.units, shift, axis=0), np.roll(self.log_price, shift, axis=0))
