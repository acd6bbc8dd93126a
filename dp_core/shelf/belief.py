"""Each item's regular shelf price: the newest catalog's, until later sales show another."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from dp_core.arrays import Array, Codes, ItemArrays, Mask, PerItem, Rows, first_match, per_item
from dp_core.data.days import NEVER
from dp_core.shelf.limits import ShelfLimits, exactly, same

PUBLICATIONS = 3  # of ours that a sale is compared with: a shop may put a list up days late
ADVISED = 8  # changes of ours that are still known for ours, and not the owner's, if an old file puts them up
ADVICE_DAYS = 14  # after the last of them
SUPERSEDED = 16  # earlier prices by which an old catalog is known: those of three months or more
DOUBT_DAYS = 7  # after which a catalog's price that nothing has contradicted is taken to be meant
SALE_DAYS = 14  # for which a cut may turn out to be a passing sale


class Source(IntEnum):
    NONE = 0
    SALES = 1
    CATALOG = 2
    OURS = 3


class Doubt(IntEnum):
    NONE = 0
    STALE = 1  # a catalog's price that ours had replaced
    FAR = 2  # a catalog's large move, which no sale has shown yet
    UNLISTED = 3  # a cut that only the sales have shown


@dataclass
class PriceBelief(ItemArrays):
    """Amounts are NaN where there is none."""

    price: PerItem = per_item(np.nan)  # the last one that was seen on the shelf
    origin: Codes = per_item(Source.NONE, dtype=np.int8)  # whose word it was first
    owners_price: PerItem = per_item(np.nan)  # the last one that was not ours
    owner_changed_on: PerItem = per_item(NEVER, dtype=np.int32)  # since we first priced the item
    before: Array = per_item(np.nan, 4)  # those four before the shop's latest change, which it may take back

    witness: Codes = per_item(Source.NONE, dtype=np.int8)  # where the price was last seen
    seen_on: PerItem = per_item(NEVER, dtype=np.int32)
    changed_on: PerItem = per_item(NEVER, dtype=np.int32)  # as far as the sales show
    stated: Mask = per_item(False, dtype=bool)  # a catalog, or a list of ours, has spoken for the item

    published: Array = per_item(np.nan, PUBLICATIONS)  # newest first
    published_on: PerItem = per_item(NEVER, dtype=np.int32)
    advised: Array = per_item(np.nan, ADVISED, dtype=np.float32)  # newest first
    advised_on: PerItem = per_item(NEVER, dtype=np.int32)
    assumed: PerItem = per_item(np.nan)  # ours, not seen yet, but the shop put the others up
    lowest: PerItem = per_item(np.nan)  # of the prices that may be on the shelf
    highest: PerItem = per_item(np.nan)
    superseded: Array = per_item(np.nan, SUPERSEDED, dtype=np.float32)  # by ours: the first, then newest first

    doubt: Codes = per_item(Doubt.NONE, dtype=np.int8)
    doubted_until: PerItem = per_item(NEVER, dtype=np.int32)
    mistyped: PerItem = per_item(np.nan)  # a catalog's price that is many times the last stated one, or a fraction
    odd_price: PerItem = per_item(np.nan)  # of the latest sales, if they fit no price that we know
    odd_days: PerItem = per_item(0, dtype=np.int32)
    odd_units: PerItem = per_item(0.0, dtype=np.float32)
    odd_since: PerItem = per_item(NEVER, dtype=np.int32)

    @property
    def believed(self) -> PerItem:
        return np.where(np.isnan(self.assumed), self.price, self.assumed)

    @property
    def price_before(self) -> PerItem:
        return self.before[0]

    def is_ours(self, at: Rows, price: Array) -> Array:
        is_up = same(price, self.price[at])
        return np.where(is_up, self.origin[at] == Source.OURS, same(price, self.published[:, at]).any(axis=0))

    def looks_mistyped(self, at: Rows | slice, listed: Array, limits: ShelfLimits) -> Array:
        jump = self.stated[at] & limits.is_jump(listed, self.price[at])
        return jump & ~same(listed, self.published[0, at])

    def see_catalog(self, day: int, listed: PerItem, limits: ShelfLimits) -> None:
        """`listed` is NaN for an item that has no regular price in it."""
        mistyped = self.looks_mistyped(slice(None), listed, limits)
        self.mistyped = np.where(mistyped, listed, np.nan)
        at = np.flatnonzero(~np.isnan(listed) & ~mistyped)
        listed = listed[at]
        moved = ~same(listed, self.price[at])
        doubt = self._doubt_of(at[moved], listed[moved], limits)
        # A catalog that still shows the old price may be older than our list, so ours stays possible.
        behind = ~moved | same(listed, self.published[1:, at]).any(axis=0)
        behind &= ~same(listed, self.published[0, at])
        self.confirm(day, at, listed, Source.CATALOG)
        self.settle(at[~behind])
        self.doubt[at[self.doubt[at] == Doubt.UNLISTED]] = Doubt.NONE
        self.doubt[at[moved]] = doubt
        self.doubted_until[at[moved]] = day + DOUBT_DAYS

    def _doubt_of(self, at: Rows, listed: Array, limits: ShelfLimits) -> Codes:
        price = self.price[at]
        expected = same(listed, np.vstack([self.published[:, at], self.odd_price[at], self.price_before[at]]))
        was_ours = (self.origin[at] == Source.OURS) | (self.doubt[at] == Doubt.STALE)
        return first_match(
            (np.asarray(expected.any(axis=0)), Doubt.NONE),
            (was_ours & exactly(listed, self.superseded[:, at]).any(axis=0), Doubt.STALE),
            (limits.is_jump(listed, price) | (self.stated[at] & limits.is_large(listed, price)), Doubt.FAR),
            otherwise=Doubt.NONE,
        )

    def let_doubts_lapse(self, day: int) -> None:
        self.doubt[(self.doubted_until <= day) & (self.odd_days == 0)] = Doubt.NONE

    def doubt_cuts(self, at: Rows) -> None:
        """The sales have shown these new prices. One under the stated price may be a sale that nothing flags."""
        price = self.price[at]
        _, _, owners_before, _ = self.before[:, at]
        at = at[self.stated[at] & (price < self.price_before[at]) & ~same(price, owners_before)]
        self.doubt[at] = Doubt.UNLISTED
        self.doubted_until[at] = self.odd_since[at] + SALE_DAYS

    def see_flagged_sales(self, at: Rows) -> None:
        """A catalog has these on sale, so that is what a doubted cut was."""
        at = at[self.doubt[at] == Doubt.UNLISTED]
        self._take_back(at)
        self.settle(at)
        self.doubt[at] = Doubt.NONE

    def see_publication(self, day: int, price: PerItem) -> None:
        """`price` is NaN for an item that had no regular price in it."""
        approved = np.flatnonzero(same(price, self.mistyped))
        self.confirm(day, approved, price[approved], Source.CATALOG)
        self.lowest[approved] = self.highest[approved] = price[approved]
        given = ~np.isnan(price)
        new = np.flatnonzero(given & (price != self.published[0]))
        self.published[:, new] = np.vstack([price[new], self.published[:-1, new]])
        self.published_on[given] = day
        # If the shelf now goes back to its earlier price, that is our advice, and withdraws nothing.
        self.before[:, same(price, self.price_before) & (self.doubt == Doubt.NONE)] = np.nan
        new = new[(price[new] != self.price[new]) & (price[new] != self.owners_price[new])]
        still_known = np.where(day - self.advised_on[new] <= ADVICE_DAYS, self.advised[:-1, new], np.nan)
        self.advised[:, new] = np.vstack([price[new], still_known])
        self.advised_on[new] = day
        self.lowest = np.fmin(self.lowest, price)
        self.highest = np.fmax(self.highest, price)

    def assume_published(self, day: int) -> None:
        """Take it that the day's list went up."""
        unseen = np.where(self.published[0] == self.price, np.nan, self.published[0])
        self.assumed = np.where(self.published_on == day, unseen, self.assumed)

    def confirm(self, day: int, at: Rows, price: Array, witness: Source) -> None:
        """These prices were seen on the shelf."""
        moved = ~same(price, self.price[at])
        self._move(day, at[moved], price[moved], witness)
        if witness == Source.CATALOG:
            self.origin[at[self.origin[at] == Source.SALES]] = Source.CATALOG
            self.stated[at] = True
        else:
            self.doubt[at[moved | (self.doubt[at] != Doubt.UNLISTED)]] = Doubt.NONE
        self.price[at] = price
        theirs = self.origin[at] != Source.OURS
        self.owners_price[at[theirs]] = price[theirs]
        self.witness[at] = witness
        self.seen_on[at] = day
        self.lowest[at] = np.fmin(self.lowest[at], price)
        self.highest[at] = np.fmax(self.highest[at], price)
        self.assumed[at] = self.odd_price[at] = np.nan
        self.mistyped[at[same(price, self.mistyped[at])]] = np.nan
        self.odd_days[at] = 0

    def _move(self, day: int, at: Rows, price: Array, witness: Source) -> None:
        is_latest = same(price, self.published[:, at]).any(axis=0)
        was_advised = exactly(price, self.advised[:, at]).any(axis=0) & (day - self.advised_on[at] <= ADVICE_DAYS)
        ours = is_latest | was_advised
        taken_back = same(price, self.price_before[at]) & (ours | (self.before[1, at] == Source.OURS))
        # A doubted price is undone by any of ours.
        was_doubted = (self.doubt[at] != Doubt.NONE) & ~np.isnan(self.price_before[at])
        self._take_back(at[taken_back | (ours & was_doubted)])

        theirs = at[~(ours | taken_back)]
        trusted = theirs[(self.doubt[theirs] == Doubt.NONE) | np.isnan(self.price_before[theirs])]
        self.before[:, trusted] = [values[trusted] for values in self._record]
        self.origin[theirs] = witness
        self.owner_changed_on[theirs[self.published_on[theirs] > NEVER]] = day

        self.before[:, at[ours]] = np.nan
        at = at[ours & ~taken_back]
        self.origin[at] = Source.OURS
        first = np.where(np.isnan(self.superseded[0, at]), self.price[at], self.superseded[0, at])
        self.superseded[:, at] = np.vstack([first, self.price[at], self.superseded[1:-1, at]])

    @property
    def _record(self) -> tuple[Array, ...]:
        return self.price, self.origin, self.owners_price, self.owner_changed_on

    def _take_back(self, at: Rows) -> None:
        for values, earlier in zip(self._record, self.before[:, at], strict=True):
            values[at] = earlier
        self.before[:, at] = np.nan

    def settle(self, at: Rows) -> None:
        """No other price is on the shelf. The latest of ours may still go up late."""
        self.lowest[at] = self.highest[at] = self.price[at]
        self.published[1:, at[self.published_on[at] > NEVER]] = np.nan
