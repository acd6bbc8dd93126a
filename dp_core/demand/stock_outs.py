"""Finds the stock-outs that a shop does not flag: runs of days without a sale that chance cannot explain."""

from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np

from dp_core.arrays import Array, ItemArrays, Mask, PerItem, Rows, per_item
from dp_core.data.days import NEVER
from dp_core.demand.filter import DemandFilter, Prediction
from dp_core.shelf.trading import Trading

IMPROBABLE = 1e-4  # so an item is wrongly set aside about once in thirty years
UNLIKELY = 0.01  # too little to stop learning, and enough to leave a price alone
MANY_UNITS = 40  # missed over two days or more: as much, however lumpy the item's sales are
LONGEST_DAYS = 28  # after that, its zeros are taken for its demand again


class StockedOut(NamedTuple):
    """The items whose run of zeros has just become too improbable. Its earlier days are to be forgotten."""

    rows: Rows
    since: Array

    def on(self, day: int) -> Rows:
        return self.rows[self.since <= day]


@dataclass
class StockOuts(ItemArrays):
    log_chance: PerItem = per_item(0.0, dtype=np.float32)  # of the current run of zeros
    since: PerItem = per_item(NEVER, dtype=np.int32)  # its first day
    days: PerItem = per_item(0, dtype=np.int32)  # of trade in it
    missed: PerItem = per_item(0.0, dtype=np.float32)  # the units expected in it
    filter_before: Array = per_item(0.0, len(fields(DemandFilter)))  # as it stood before the run
    latest_days: PerItem = per_item(0, dtype=np.int32)  # of the latest run that was taken for a stock-out
    age: PerItem = per_item(np.inf, dtype=np.float32)  # days of trade since that one's last

    @property
    def improbable(self) -> Mask:
        return self.log_chance < np.log(IMPROBABLE)

    @property
    def lasting(self) -> Mask:
        return self.improbable & (self.days <= LONGEST_DAYS)

    @property
    def silent_days(self) -> PerItem:
        """The length of the current run of zeros, if the shelf may well be empty."""
        return self.days * ((self.log_chance < np.log(UNLIKELY)) | ((self.missed >= MANY_UNITS) & (self.days > 1)))

    @property
    def availability(self) -> PerItem:
        """The chance of being back tomorrow: the longer it has been gone, the longer it will be."""
        return np.where(self.improbable, 1 / (1 + self.days), 1.0)

    def update(
        self, day: int, filters: DemandFilter, expected: Prediction, trading: Trading, watched: Mask
    ) -> StockedOut:
        """`watched` items were on sale as far as anyone said.

        The `filters` of an item that is found out are put back to before its zeros.
        """
        ended = (trading.units > 0) | ~trading.stock_unknown
        self.log_chance *= ~ended
        self.days *= ~ended
        self.missed *= ~ended
        zero = np.flatnonzero(watched & ~ended)
        before = self.improbable[zero]
        first = zero[self.days[zero] == 0]
        self.since[first] = day
        for values, earlier in zip(vars(filters).values(), self.filter_before, strict=True):
            earlier[first] = values[first]
        self.days[zero] += trading.days
        # A negative binomial's chance of 0, from its mean and its variance over that mean.
        mean = expected.units[zero]
        self.missed[zero] += mean
        excess = np.maximum(mean * expected.total_variance[zero] - 1, 1e-6)
        self.log_chance[zero] -= mean * np.log1p(excess) / excess

        lasting = self.lasting & watched
        self.age += trading.days
        self.age[lasting] = 0
        self.latest_days[lasting] = self.days[lasting]
        found = zero[lasting[zero] & ~before]
        for values, earlier in zip(vars(filters).values(), self.filter_before, strict=True):
            values[found] = earlier[found]
        return StockedOut(found, self.since[found])
