"""Follows the shelf from day to day. Learning and pricing both read it here."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Self

import numpy as np
import pandas as pd

from dp_core.arrays import Array, Keys, Mask, PerItem, Rows, gather, locate
from dp_core.data.columns import UNKNOWN
from dp_core.data.days import FOREVER, NEVER
from dp_core.data.facts import column
from dp_core.data.timeline import DayFacts
from dp_core.shelf.belief import PriceBelief
from dp_core.shelf.charges import Charges
from dp_core.shelf.limits import ShelfLimits, same
from dp_core.shelf.listing import Listing, is_priced, known_rows
from dp_core.shelf.sales import MANY_UNITS, DaySales, see_sales
from dp_core.shelf.stock import StockCount
from dp_core.shelf.till import Till, read_till
from dp_core.shelf.trading import Trading


@dataclass
class Shelf:
    """A day is `open`, then `close`. Between the two, the panel's shelf reads the day's `Till` for all shards."""

    listing: Listing = field(default_factory=Listing.empty)
    charges: Charges = field(default_factory=Charges.empty)
    belief: PriceBelief = field(default_factory=PriceBelief.empty)
    stock: StockCount = field(default_factory=StockCount.empty)

    @classmethod
    def joined(cls, shards: Sequence[Self], own_keys: Keys, wanted: Keys) -> Self:
        parts = {name: [getattr(shard, name) for shard in shards] for name in vars(shards[0])}
        return cls(**{name: type(each[0]).joined(each, own_keys, wanted) for name, each in parts.items()})

    def open(self, keys: Keys, facts: DayFacts, limits: ShelfLimits) -> None:
        """Take in the morning's catalog, and then what we published."""
        if facts.morning is not None:
            self._see_catalog(keys, facts.day, facts.morning, limits)
        for prices in facts.published:
            regular = prices["price"].mask(prices["promoted"]).to_numpy()
            self.belief.see_publication(facts.day, gather(regular, *locate(prices["key"].to_numpy(), keys), np.nan))

    def unchanged_on(self, day: int) -> tuple[PerItem, Mask]:
        """Each item's log price, as its sales would show it, and whether it is promoted, if nothing new is heard."""
        promoted = self.listing.promo_until >= day
        price = np.where(promoted & ~np.isnan(self.listing.promo_price), self.listing.promo_price, self.belief.believed)
        return np.log(price) - self.belief.known_gap, promoted

    def read_till(self, keys: Keys, facts: DayFacts, before: Till, limits: ShelfLimits) -> Till:
        at, rows = known_rows(keys, facts.rows)
        promo = column(rows, "promo")
        regular = is_priced(rows) & np.where(promo == UNKNOWN, self.listing.promo_until[at] < facts.day, promo == 0)
        at = at[regular]
        next_listed = self._next_listed(keys, facts)[at]
        return read_till(self.belief, at, column(rows, "list_price")[regular], next_listed, before, limits)

    def close(self, keys: Keys, facts: DayFacts, till: Till, limits: ShelfLimits) -> Trading | None:
        """Take in the day's sales. None if the shop did not trade, or they have not arrived."""
        listing = self.listing
        belief = self.belief
        day = facts.day
        if till.takes_advice and facts.published:
            belief.assume_published(day)
        if not facts.traded:
            return None
        at, rows = known_rows(keys, facts.rows)
        opened_promoted = listing.promo_until >= day  # then the next catalog may show a price from late in the day
        listing.see_rows(day, at, rows, limits.retire_after_days)
        sold = np.zeros(len(keys))
        sold[at] = np.maximum(column(rows, "units"), 0)
        priced = is_priced(rows)
        at = at[priced]
        charged = column(rows, "list_price")[priced]
        promoted = listing.promo_until >= day
        on_offer = promoted[at]
        self._see_promotions(at[on_offer], charged[on_offer], till, limits)

        next_listed = self._next_listed(keys, facts)
        at = at[~on_offer]
        sales = DaySales(day, at, charged[~on_offer], sold[at], next_listed[at])
        seen = see_sales(belief, self.charges, sales, till, limits)
        shown = np.where(np.isnan(sales.next_listed) | opened_promoted[at], listing.shown_price[at], sales.next_listed)
        listing.shown_price[at] = seen.price * np.exp(belief.known_gap_at(at))
        # A price teaches once a second source shows it. Ours counts as one where no catalog follows to say.
        seconded = same(listing.shown_price[at], shown) | (
            seen.fits & belief.vouched[at] & (facts.next_morning is None)
        )

        # Prices change after the morning's run, so the next catalog shows those of the items that did not sell.
        price = np.where(belief.credits(next_listed, limits), next_listed, belief.believed)
        price = np.where((promoted & ~np.isnan(listing.promo_price)) | np.isnan(price), listing.promo_price, price)
        price *= np.exp(-belief.known_gap)
        price[at] = seen.price
        # The days without a sale that follow an odd price are in doubt too.
        shelf_priced = (belief.odd_days == 0) | ~self.charges.has_list_price
        shelf_priced[at] = seconded | ~(self.charges.has_list_price | self.charges.has_quantity_discounts)[at]
        if limits.period_days > 1:  # no coupon or large order sets the mean price of a busy week
            shelf_priced |= sold >= MANY_UNITS
        on_sale = (listing.listed_until >= day) & listing.in_stock & ~np.isnan(price)
        on_sale &= ~self.stock.see_sales(day, sold)  # more may have been wanted
        if facts.open_stores is not None:
            on_sale &= np.isin(listing.store_key, facts.open_stores)
        return Trading(
            units=sold,
            log_price=np.log(np.where(np.isnan(price), 1.0, price)),
            regular=on_sale & ~promoted,
            promoted=on_sale & promoted,
            shelf_priced=shelf_priced,
            stock_unknown=(listing.stock_flagged_on < day) & ~self.stock.known_on(day),
            days=limits.period_days,
        )

    def _see_catalog(self, keys: Keys, day: int, catalog: pd.DataFrame, limits: ShelfLimits) -> None:
        listing = self.listing
        at, found = locate(keys, catalog["key"].to_numpy())
        at = at[found]
        price, in_stock, published = (catalog[name].to_numpy()[found] for name in ("price", "in_stock", "published"))
        promo = self._promotion_flags(at, catalog, found)
        # A blank ends a promotion, unless the sales began it and the catalog shows its price.
        from_sales = (listing.promo_until[at] > NEVER) & (listing.promo_until[at] < FOREVER)
        goes_on = from_sales & same(price, listing.promo_price[at]) & ~same(price, self.belief.price[at])
        promo = np.where((promo == UNKNOWN) & ~goes_on, 0, promo)
        wild = limits.is_jump(price, self.belief.price[at]) & ~same(price, self.belief.published[0, at])
        promo[wild] = 0
        if "store" in catalog:
            listing.see_stores(at, catalog["store"][found])
        listing.in_stock[at] = True
        listing.see_catalog(day, at, promo, in_stock, published)
        self.stock.see_catalog(day, at, catalog["stock"].to_numpy()[found])
        on_offer = (promo != 0) & ~np.isnan(price)
        listing.promo_price[at[on_offer]] = price[on_offer]
        listing.shown_price[at] = np.where(np.isnan(price), listing.shown_price[at], price)
        regular = np.full(len(keys), np.nan)
        regular[at[promo == 0]] = price[promo == 0]
        self.belief.see_catalog(day, regular, limits)

    def _promotion_flags(self, at: Rows, catalog: pd.DataFrame, found: Array) -> Array:
        """A price under its compare-at price is a promotion, unless it is one of ours."""
        promo = catalog["promo"].to_numpy()[found]
        inferred = np.flatnonzero((promo == 1) & ~np.isnan(catalog["compare_at_price"].to_numpy()[found]))
        promo[inferred[self.belief.is_ours(at[inferred], catalog["price"].to_numpy()[found][inferred])]] = 0
        return promo

    def _next_listed(self, keys: Keys, facts: DayFacts) -> PerItem:
        listed = np.full(len(keys), np.nan)
        if (catalog := facts.next_morning) is not None:
            at, found = locate(keys, catalog["key"].to_numpy())
            promo = self._promotion_flags(at[found], catalog, found)
            listed[at[found]] = np.where(promo == 1, np.nan, catalog["price"].to_numpy()[found])
        return listed

    def _see_promotions(self, at: Rows, charged: Array, till: Till, limits: ShelfLimits) -> None:
        price = charged * np.exp(self.belief.known_gap_at(at) + till.gap)
        sane = ~limits.is_jump(price, np.fmin(self.belief.price[at], self.listing.promo_price[at]))
        self.listing.promo_price[at[sane]] = self.listing.shown_price[at[sane]] = price[sane]
