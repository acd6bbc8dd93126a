"""Prices that order lines show beside the shelf's: a contract, a second channel, or a tier for large orders."""

from dataclasses import dataclass

import numpy as np

from dp_core.arrays import Array, ItemArrays, Mask, PerItem, Rows, per_item, ratio
from dp_core.shelf.limits import ShelfLimits, exactly, same

TIERS = 3  # of one item; a new one takes the place of the least seen
MEMORY = 0.99  # per day with a sale at the shelf price
LEAST_DAYS = 1.5  # so twice: the day of a change also has lines at two prices
RIVAL_SHARE = 1 / 3  # of the days with a sale at the shelf price
MOST_DAYS_ALONE = 7  # in a row, after which a tier's price may have gone on the shelf


@dataclass
class Tiers(ItemArrays):
    price: Array = per_item(np.nan, TIERS, dtype=np.float32)
    first_beside: Array = per_item(np.nan, TIERS, dtype=np.float32)  # the shelf price when it was first paid
    is_locked: Array = per_item(False, TIERS, dtype=bool)  # it has stayed while the shelf price moved
    days: Array = per_item(0.0, TIERS, dtype=np.float32)  # this and the units are fading sums
    units: Array = per_item(0.0, TIERS, dtype=np.float32)
    shelf_days: PerItem = per_item(0.0, dtype=np.float32)
    all_units: PerItem = per_item(0.0, dtype=np.float32)
    days_alone: PerItem = per_item(0, dtype=np.int16)

    def has(self, at: Rows, price: Array) -> Array:
        return np.asarray((exactly(price, self.price[:, at]) & (self.days[:, at] > LEAST_DAYS)).any(axis=0))

    def rivals(self, shelf_price: PerItem, limits: ShelfLimits) -> Array:
        """Whether a price far from this one is paid so often that the sales cannot tell which is the shelf's."""
        is_common = self.days > np.maximum(RIVAL_SHARE * self.shelf_days, LEAST_DAYS)
        return np.asarray((is_common & limits.is_large(self.price, shelf_price)).any(axis=0))

    def locked_share(self, at: Rows) -> Array:
        """Of the units."""
        return ratio((self.units[:, at] * self.is_locked[:, at]).sum(axis=0), self.all_units[at])

    def see_alone(self, at: Rows, price: Array, stated: Mask) -> Mask:
        """Take in days with no sale at the shelf price. Returns those on which only a tier's buyers came.

        Unless the shelf price was `stated`, a price that is paid more often than it may be the real one.
        """
        paid = exactly(price, self.price[:, at]) & (self.days[:, at] > 0)
        self.days[:, at] += paid
        days = (self.days[:, at] * paid).sum(axis=0)
        in_a_tier = (days > 1 + LEAST_DAYS) & (stated | (days < self.shelf_days[at]))
        self.days_alone[at[in_a_tier]] += 1
        return np.asarray(in_a_tier & (self.days_alone[at] <= MOST_DAYS_ALONE))

    def see_beside(self, at: Rows, shelf_price: Array, extremes: Array, mean_paid: Array, units: Array) -> None:
        """Take in days with a sale at the shelf price. `extremes` are the lowest and highest of several lines."""
        self.days_alone[at] = 0
        self.shelf_days[at] = MEMORY * self.shelf_days[at] + 1
        self.all_units[at] = MEMORY * self.all_units[at] + units
        if (has_tiers := ~np.isnan(self.price[0, at])).any():
            items = at[has_tiers]
            kept = MEMORY * ~same(self.price[:, items], shelf_price[has_tiers])
            self.days[:, items] *= kept
            self.units[:, items] *= kept
        for price in extremes:
            rows = np.flatnonzero(~np.isnan(price) & ~same(price, shelf_price))
            share = (shelf_price - mean_paid)[rows] / (shelf_price - price)[rows]
            self._add(at[rows], price[rows], shelf_price[rows], units[rows] * np.clip(share, 0, 1))

    def _add(self, at: Rows, price: Array, shelf_price: Array, units: Array) -> None:
        matches = exactly(price, self.price[:, at]) & (self.days[:, at] > 0)
        is_new = ~matches.any(axis=0)
        tier = np.where(is_new, self.days[:, at].argmin(axis=0), matches.argmax(axis=0))
        new = tier[is_new], at[is_new]
        self.price[new] = price[is_new]
        self.first_beside[new] = shelf_price[is_new]
        self.days[new] = self.units[new] = self.is_locked[new] = 0
        self.is_locked[tier, at] |= ~same(shelf_price, self.first_beside[tier, at])
        self.days[tier, at] += 1
        self.units[tier, at] += units
