"""Each item's regular shelf price, as a belief that catalogs, our own publications and sales speak for or against.

docs/shelf.md tells what moves it. `shelf.sales` holds what a sale does to it.
"""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from dp_core.arrays import Array, Codes, ItemArrays, Mask, PerItem, Rows, per_item, zero_if_nan
from dp_core.data.days import NEVER
from dp_core.shelf.limits import ShelfLimits, same

PUBLICATIONS = 3  # of ours that a sale is compared with: a shop may put a list up days late
SUPERSEDED = 16  # earlier prices by which an old catalog is known: those of three months or more
# In logs. A smaller gap cannot be told from rounding, and no tax is larger.
LEAST_GAP = 0.015
LARGEST_GAP = np.log(1.3)
_ALL = slice(None)


class Source(IntEnum):
    NONE = 0
    SALES = 1
    CATALOG = 2
    OURS = 3


def as_gap(shelf: Array, charged: Array) -> Array:
    """The log of their ratio, where a tax or a standing discount could explain it."""
    gap = np.log(shelf / charged)
    return np.where((np.abs(gap) > LEAST_GAP) & (np.abs(gap) < LARGEST_GAP), gap, np.nan)


@dataclass
class PriceBelief(ItemArrays):
    """Amounts are NaN where there is none."""

    price: PerItem = per_item(np.nan)  # the last one that was seen on the shelf
    origin: Codes = per_item(Source.NONE, dtype=np.int8)  # whose word it was first
    witness: Codes = per_item(Source.NONE, dtype=np.int8)  # where it was last seen
    seen_on: PerItem = per_item(NEVER, dtype=np.int32)
    changed_on: PerItem = per_item(NEVER, dtype=np.int32)  # as far as the sales show
    vouched: Mask = per_item(False, dtype=bool)  # more than sales alone have spoken for the item
    sold_at: PerItem = per_item(np.nan)  # the shelf price behind the last sale that fitted one

    published: Array = per_item(np.nan, PUBLICATIONS)  # newest first
    published_on: PerItem = per_item(NEVER, dtype=np.int32)
    assumed: PerItem = per_item(np.nan)  # ours, not seen yet, but the shop put the others up
    lowest: PerItem = per_item(np.nan)  # of the prices that may be on the shelf
    highest: PerItem = per_item(np.nan)
    superseded: Array = per_item(np.nan, SUPERSEDED, dtype=np.float32)  # by ours: the first, then newest first

    doubted_listing: PerItem = per_item(np.nan)  # a catalog's price that was not believed
    odd_price: PerItem = per_item(np.nan)  # of the latest sales, if they fit no price that we know
    odd_days: PerItem = per_item(0, dtype=np.int32)
    odd_units: PerItem = per_item(0.0, dtype=np.float32)
    odd_since: PerItem = per_item(NEVER, dtype=np.int32)

    gap: PerItem = per_item(np.nan)  # log of the shelf price over what the sales show for it
    suspected_gap: PerItem = per_item(np.nan)
    suspected_at: PerItem = per_item(np.nan, dtype=np.float32)  # the price charged then
    gap_listed: Mask = per_item(False, dtype=bool)  # a catalog stands behind that suspicion

    @property
    def believed(self) -> PerItem:
        return np.where(np.isnan(self.assumed), self.price, self.assumed)

    @property
    def known_gap(self) -> PerItem:
        return zero_if_nan(self.gap)

    def known_gap_at(self, at: Rows) -> Array:
        return zero_if_nan(self.gap[at])

    def likely_gap(self, usual: float, at: Rows | slice = _ALL) -> PerItem:
        """The known one; else one that a catalog suggests; else the shop's `usual` one."""
        known, suspected = self.gap[at], self.suspected_gap[at]
        unknown = np.where(self.gap_listed[at] & ~np.isnan(suspected), suspected, usual * self.vouched[at])
        return np.where(np.isnan(known), unknown, known)

    def is_ours(self, at: Rows, price: Array) -> Array:
        return same(price, self.published[:, at]).any(axis=0) & ~same(price, self.price[at]) | (
            same(price, self.price[at]) & (self.origin[at] == Source.OURS)
        )

    def is_outdated(self, at: Rows, listed: Array) -> Array:
        """Whether these are prices from before ours went up."""
        return (self.origin[at] == Source.OURS) & same(listed, self.superseded[:, at]).any(axis=0)

    def credits(self, listed: PerItem, limits: ShelfLimits) -> Mask:
        """Which of a catalog's prices are to be believed."""
        credible = ~np.isnan(listed)
        at = np.flatnonzero(credible & ~same(listed, self.price))
        listed = listed[at]
        jump = limits.is_jump(listed, self.price[at])
        far = jump | (self.vouched[at] & limits.is_large(listed, self.price[at]))
        borne_out = same(listed, self.published[:, at]).any(axis=0) | (same(listed, self.odd_price[at]) & ~jump)
        credible[at] = borne_out | ~(far | self.is_outdated(at, listed))
        return credible

    def see_catalog(self, day: int, listed: PerItem, limits: ShelfLimits) -> None:
        """`listed` is NaN for an item that has no regular price in it."""
        credible = self.credits(listed, limits)
        self.doubted_listing = np.where(credible, np.nan, listed)
        at = np.flatnonzero(credible)
        listed = listed[at]
        self._suspect_gap(at, listed)
        # A catalog that still shows the old price may be an old catalog, so ours stays possible.
        unsettled = same(listed, self.price[at]) | same(listed, self.published[1:, at]).any(axis=0)
        unsettled &= ~same(listed, self.published[0, at])
        self.confirm(day, at, listed, Source.CATALOG)
        self.settle(at[~unsettled])

    def _suspect_gap(self, at: Rows, listed: Array) -> None:
        """Where the catalog differs from what is being charged, the next sale shows whether that lasts."""
        odd = self.odd_days[at] > 0
        untested = np.isnan(self.gap[at])
        # A catalog that lacks our latest price may be old, and then says nothing of what was charged.
        current = np.isnan(self.published[0, at]) | same(listed, self.published[0, at])
        asked = np.where(odd, current, untested & ~self.vouched[at])
        at, listed, odd = at[asked], listed[asked], odd[asked]
        charged = np.where(odd, self.odd_price[at] * np.exp(-self.known_gap_at(at)), self.sold_at[at])
        self.gap[at[np.isnan(self.gap[at]) & same(listed, charged)]] = 0
        self.suspected_gap[at] = as_gap(listed, charged)
        self.gap_listed[at] = True

    def see_publication(self, day: int, price: PerItem) -> None:
        """`price` is NaN for an item that had no regular price in it."""
        given = ~np.isnan(price)
        new = np.flatnonzero(given & (price != self.published[0]))
        self.published[:, new] = np.vstack([price[new], self.published[:-1, new]])
        self.published_on[given] = day
        self.lowest = np.fmin(self.lowest, price)
        self.highest = np.fmax(self.highest, price)
        approved = np.flatnonzero(same(price, self.doubted_listing))
        self.confirm(day, approved, price[approved], Source.CATALOG)
        self.settle(approved)

    def assume_published(self, day: int) -> None:
        """Take it that the day's list went up."""
        unseen = np.where(self.published[0] == self.price, np.nan, self.published[0])
        self.assumed = np.where(self.published_on == day, unseen, self.assumed)

    def confirm(self, day: int, at: Rows, price: Array, witness: Source) -> None:
        """These prices were seen on the shelf."""
        moved = ~same(price, self.price[at])
        self._move(at[moved], price[moved], witness)
        if witness == Source.CATALOG:
            self.origin[at[self.origin[at] == Source.SALES]] = Source.CATALOG
            self.vouched[at] = True
        self.price[at] = price
        self.witness[at] = witness
        self.seen_on[at] = day
        self.lowest[at] = np.fmin(self.lowest[at], price)
        self.highest[at] = np.fmax(self.highest[at], price)
        self.assumed[at] = self.doubted_listing[at] = self.odd_price[at] = np.nan
        self.odd_days[at] = 0

    def _move(self, at: Rows, price: Array, witness: Source) -> None:
        listed = same(price, self.doubted_listing[at])
        ours = same(price, self.published[:, at]).any(axis=0) & ~listed
        self.origin[at] = np.select([ours, listed], [Source.OURS, Source.CATALOG], witness)
        at = at[ours]
        first = np.where(np.isnan(self.superseded[0, at]), self.price[at], self.superseded[0, at])
        self.superseded[:, at] = np.vstack([first, self.price[at], self.superseded[1:-1, at]])

    def settle(self, at: Rows) -> None:
        """No other price is on the shelf. The latest of ours may still go up late."""
        self.lowest[at] = self.highest[at] = self.price[at]
        self.published[1:, at[self.published_on[at] > NEVER]] = np.nan
