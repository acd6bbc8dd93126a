"""The promotions that we have published, so that their prices are known for ours in catalogs and sales.

A shop need not flag them, and may put one up or take it down late.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from dp_core.arrays import Array, ItemArrays, Mask, PerItem, Rows, per_item
from dp_core.data.columns import UNKNOWN
from dp_core.data.days import FOREVER, NEVER
from dp_core.shelf.belief import ADVICE_DAYS
from dp_core.shelf.limits import SAME_PRICE, same


@dataclass
class OurPromotions(ItemArrays):
    """Of each item's latest one."""

    price: PerItem = per_item(np.nan)
    struck: PerItem = per_item(np.nan)  # WooCommerce shows it as the regular price, until we put that back
    running: Mask = per_item(False, dtype=bool)  # we have not published its end
    was_seen: Mask = per_item(False, dtype=bool)  # in a catalog
    known_until: PerItem = per_item(NEVER, dtype=np.int32)  # after that, a price like its is the shop's own
    overruled_on: PerItem = per_item(NEVER, dtype=np.int32)

    def shows(self, day: int, at: Rows | slice, price: Array, regular: Array) -> Mask:
        """Whether these prices are on the shelf because of it."""
        is_struck = same(price, self.struck[at]) & ~same(price, regular)
        return (self.known_until[at] >= day) & (same(price, self.price[at]) | is_struck)

    def wrote(self, catalog: pd.DataFrame) -> Mask:
        """Whether a catalog, of any age, was exported during it. Its rows are the items."""
        return same(catalog["price"].to_numpy(), self.price)

    def without_our_offers(self, day: int, at: Rows, catalog: pd.DataFrame) -> pd.DataFrame:
        """We know when they end, and a struck price is not the regular one."""
        is_ours = (self.known_until[at] >= day) & same(catalog["offer_price"].to_numpy(), self.price[at])
        if not is_ours.any():
            return catalog
        is_struck = is_ours & same(catalog["regular_price"].to_numpy(), self.struck[at])
        return catalog.assign(
            offer_price=catalog["offer_price"].mask(is_ours), regular_price=catalog["regular_price"].mask(is_struck)
        )

    def see_catalog(self, day: int, at: Rows, listed: Array, is_ours: Mask, is_regular: Mask) -> None:
        self.was_seen[at[is_ours]] = True
        self.overruled_on[at[is_ours]] = NEVER
        other = (self.known_until[at] >= day) & ~is_ours & ~np.isnan(listed)
        self.known_until[at[other & ~self.running[at]]] = NEVER
        # The regular price may only mean that our list has yet to go up.
        overruled = at[other & self.running[at] & (self.was_seen[at] | ~is_regular)]
        self.overruled_on[overruled] = day
        self._end(day, overruled)

    def see_publication(self, day: int, promotion_price: PerItem, struck: PerItem, regular: PerItem) -> Rows:
        """Each is NaN where the list has none. Returns the items whose promotion it ends."""
        on = np.flatnonzero(~np.isnan(promotion_price))
        self.was_seen[on] &= self.running[on] & same(promotion_price[on], self.price[on])
        self.price[on], self.struck[on] = promotion_price[on], struck[on]
        self.running[on], self.known_until[on] = True, FOREVER
        ended = np.flatnonzero((self.known_until >= day) & ~np.isnan(regular))
        self._end(day, ended)
        self.known_until[ended[same(regular[ended], self.price[ended])]] = NEVER
        return ended

    def _end(self, day: int, at: Rows) -> None:
        self.running[at] = False
        self.known_until[at] = np.minimum(self.known_until[at], day + ADVICE_DAYS)

    def flags(self, day: int, at: Rows, given: Array, charged: Array, regular: Array) -> tuple[Array, Mask]:
        """The sales' promotion flags, and which of the sales were ours. A day's mean may mix two prices."""
        known = (self.known_until[at] >= day) & ~np.isnan(charged)
        if not known.any():
            return given, known
        highest = np.where(self.running[at], regular * (1 - SAME_PRICE), (self.price[at] + regular) / 2)
        is_ours = known & ((charged < highest) | self.shows(day, at, charged, regular))
        return np.where(is_ours, 1, np.where(known & (given == UNKNOWN), 0, given)), is_ours

    def see_regular_sales(self, at: Rows) -> None:
        self.known_until[at[~self.running[at]]] = NEVER
