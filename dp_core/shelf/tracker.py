"""Follows the shelf from day to day. Learning and pricing both read it here."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import pyarrow as pa

from dp_core.arrays import Array, Keys, Mask, PerItem, Rows, gather, locate, zero_if_nan
from dp_core.data.columns import UNKNOWN
from dp_core.data.days import FOREVER, NEVER
from dp_core.data.facts import column
from dp_core.data.timeline import DayFacts
from dp_core.shelf.limits import ShelfLimits, same
from dp_core.shelf.listing import Listing, is_priced, known_rows, only_amounts
from dp_core.shelf.our_promotions import OurPromotions
from dp_core.shelf.prices import MANY_UNITS, RegularPrices
from dp_core.shelf.stock import StockCount
from dp_core.shelf.till import Till, read_till
from dp_core.shelf.trading import Trading
from dp_core.state import rearrange

NOTICEABLE_MOVE = 0.1  # of a renamed item's price or cost
LARGE_MOVE = 1.25  # times, of both its price and its cost: more than a supplier's rise that was passed on


@dataclass
class Shelf:
    """A day is `open`, then `close`. Between the two, the panel's shelf reads the day's `Till` for all shards."""

    listing: Listing = field(default_factory=Listing.empty)
    prices: RegularPrices = field(default_factory=RegularPrices)
    stock: StockCount = field(default_factory=StockCount.empty)
    ours: OurPromotions = field(default_factory=OurPromotions.empty)

    def start_anew(self, keys: Keys, facts: DayFacts, limits: ShelfLimits, *learned: object) -> None:
        """Before `open`: forget the items that are now other products, here and in all that was `learned` of them."""
        if (replaced := self._replaced(keys, facts, limits)).any():
            for state in (self, *learned):
                rearrange(state, np.arange(len(keys)), ~replaced)
            self.listing.started_on[replaced] = facts.day

    def _replaced(self, keys: Keys, facts: DayFacts, limits: ShelfLimits) -> Mask:
        """The ids that the morning's catalog gives to another product, such as a larger pack."""
        replaced = np.zeros(len(keys), bool)
        if facts.morning is None:
            return replaced
        belief, listing = self.prices.belief, self.listing
        at, catalog = _known(keys, facts.morning)
        listed = self._regular_prices(facts.day, at, catalog)
        price = np.log(listed / belief.price[at]) * ~belief.is_ours(at, listed)
        with np.errstate(divide="ignore", invalid="ignore"):  # a cost may be 0
            cost = np.nan_to_num(np.log(catalog["cost"].to_numpy() / listing.listed_cost[at]), posinf=0, neginf=0)
        name = catalog["name_key"].to_numpy()
        renamed = (name != listing.listed_name[at]) & (name != 0) & (listing.listed_name[at] != 0)
        both_moved = (np.minimum(np.abs(price), np.abs(cost)) > np.log(LARGE_MOVE)) & (price * cost > 0)
        both_moved &= ~limits.is_jump(listed, belief.price[at])  # as in a catalog in cents
        replaced[at] = both_moved | (renamed & (np.fmax(np.abs(price), np.abs(cost)) > NOTICEABLE_MOVE))
        return replaced

    def open(self, keys: Keys, facts: DayFacts, limits: ShelfLimits) -> None:
        """Take in the morning's catalog, and then what we published."""
        if facts.morning is not None:
            self._see_catalog(keys, facts.day, facts.morning, limits)
        self.listing.follow_offers(facts.day)
        self.prices.belief.let_doubts_lapse(facts.day)
        for prices in facts.published:
            self._see_publication(keys, facts.day, prices)

    def _see_publication(self, keys: Keys, day: int, prices: pd.DataFrame) -> None:
        rows = locate(prices["key"].to_numpy(), keys)
        promotion = struck = np.full(len(keys), np.nan)
        passing = prices["promoted"]
        if "promotion" in prices:
            planned = prices["promotion"] != ""
            passing = (passing & ~prices["our_promotion"]) | planned
            promotion = gather(prices["price"].where(planned).to_numpy(), *rows, np.nan)
            struck = gather(prices["struck_price"].to_numpy(), *rows, np.nan)
        regular = gather(prices["price"].mask(passing).to_numpy(), *rows, np.nan)
        self.prices.belief.see_publication(day, regular)
        self.listing.promo_until[self.ours.see_publication(day, promotion, struck, regular)] = NEVER
        self._put_on_our_promotion(np.flatnonzero(~np.isnan(promotion)))

    def _put_on_our_promotion(self, at: Rows) -> None:
        self.listing.promo_until[at] = FOREVER
        self.listing.promo_price[at] = self.ours.price[at]

    def _flags_of_sales(self, day: int, at: Rows, rows: pa.Table, till: Till) -> tuple[Array, Mask]:
        given = column(rows, "promo")
        if not (self.ours.known_until >= day).any():
            return given, np.zeros(len(at), bool)
        charged = np.where(is_priced(rows), column(rows, "list_price"), np.nan) * np.exp(
            self.prices.gaps.of(at) + till.gap
        )
        return self.ours.flags(day, at, given, charged, self.prices.belief.believed[at])

    def unchanged_on(self, day: int) -> tuple[PerItem, Mask]:
        """Each item's log price, as the models know it, and whether it is promoted, if nothing new is heard."""
        promoted = self.listing.promo_until >= day
        return self.prices.felt.log_felt(self.listing.price(promoted, self.prices.belief.believed)), promoted

    def read_till(self, keys: Keys, facts: DayFacts, before: Till, limits: ShelfLimits) -> Till:
        at, rows = known_rows(keys, facts.rows)
        promo = self._flags_of_sales(facts.day, at, rows, before)[0]
        regular = is_priced(rows) & np.where(promo == UNKNOWN, self.listing.promo_until[at] < facts.day, promo == 0)
        at = at[regular]
        sales = self.prices.sales_in(
            at, only_amounts(rows).filter(regular), self._next_listed(keys, facts)[at], before, limits
        )
        return read_till(self.prices.belief, self.prices.gaps, sales, before, limits)

    def close(self, keys: Keys, facts: DayFacts, till: Till, limits: ShelfLimits) -> Trading | None:
        """Take in the day's sales. None if the shop did not trade, or they have not arrived."""
        listing, belief, day = self.listing, self.prices.belief, facts.day
        if till.takes_advice and facts.published:
            belief.assume_published(day)
        if not facts.traded:
            return None
        at, rows = known_rows(keys, facts.rows)
        promo, is_ours = self._flags_of_sales(day, at, rows, till)
        listing.see_rows(day, at, rows, promo, limits.retire_after_days)
        sold = np.zeros(len(keys))
        sold[at] = np.maximum(column(rows, "units"), 0)
        promoted = listing.promo_until >= day
        priced = is_priced(rows)
        on_offer = priced & promoted[at]
        self._see_promotions(at[on_offer], column(rows, "list_price")[on_offer], till, limits)
        self._put_on_our_promotion(at[is_ours])
        self.ours.see_regular_sales(at[priced & ~is_ours & (column(rows, "units") > 0)])

        next_listed = self._next_listed(keys, facts)
        regular = priced & ~on_offer
        at = at[regular]
        seen = self.prices.see_sales(day, at, only_amounts(rows).filter(regular), next_listed[at], till, limits)
        # Prices change after the morning's run, so the next catalog shows those of the items that did not sell.
        unlisted = np.isnan(next_listed) | belief.looks_mistyped(slice(None), next_listed, limits)
        price = listing.price(promoted, np.where(unlisted, belief.believed, next_listed))
        price[at] = seen.price
        # The days without a sale that follow an odd price are in doubt too.
        teaches = (belief.odd_days == 0) | ~self.prices.charges.has_list_price
        teaches[at] = seen.teaches
        if limits.period_days > 1:  # no coupon or large order sets the mean price of a busy week
            teaches |= sold >= MANY_UNITS
        on_sale = (listing.listed_until >= day) & listing.in_stock & ~np.isnan(price)
        on_sale &= ~self.stock.see_sales(day, sold)  # more may have been wanted
        if facts.open_stores is not None:
            on_sale &= np.isin(listing.store_key, facts.open_stores)
        return Trading(
            units=sold,
            log_price=zero_if_nan(self.prices.felt.log_felt(price)),
            log_shelf_price=zero_if_nan(self.prices.felt.log_shelf(price)),
            regular=on_sale & ~promoted,
            promoted=on_sale & promoted,
            shelf_priced=teaches,
            stock_unknown=(listing.stock_flagged_on < day) & ~self.stock.known_on(day),
            days=limits.period_days,
        )

    def _see_catalog(self, keys: Keys, day: int, catalog: pd.DataFrame, limits: ShelfLimits) -> None:
        listing, belief = self.listing, self.prices.belief
        at, catalog = _known(keys, catalog)
        catalog = self.ours.without_our_offers(day, at, catalog)
        price, in_stock, published = (catalog[name].to_numpy() for name in ("price", "in_stock", "published"))
        promo = self._promotion_flags(at, catalog)
        # A blank ends a promotion, unless the sales began it and the catalog shows its price.
        from_sales = (listing.promo_until[at] > NEVER) & (listing.promo_until[at] < FOREVER)
        goes_on = from_sales & same(price, listing.promo_price[at]) & ~same(price, belief.price[at])
        promo = np.where((promo == UNKNOWN) & ~goes_on, 0, promo)
        promo[belief.looks_mistyped(at, price, limits) & np.isnan(catalog["regular_price"].to_numpy())] = 0
        is_ours = self.ours.shows(day, at, price, belief.believed[at])
        promo[is_ours] = 1
        if (self.ours.known_until >= day).any():
            self.ours.see_catalog(day, at, price, is_ours, same(price, belief.price[at]) | belief.is_ours(at, price))
        if "store" in catalog:
            listing.see_stores(at, catalog["store"])
        listing.in_stock[at] = True
        listing.see_catalog(day, at, promo, in_stock, published)
        listing.see_offers(at, catalog)
        listing.listed_name[at] = catalog["name_key"].to_numpy()
        listing.listed_cost[at] = catalog["cost"].to_numpy()
        self.stock.see_catalog(day, at, catalog["stock"].to_numpy())
        on_offer = (promo != 0) & ~np.isnan(price)
        listing.promo_price[at[on_offer]] = price[on_offer]
        belief.see_flagged_sales(at[on_offer])
        regular = np.full(len(keys), np.nan)
        regular[at] = np.where(promo == 0, price, catalog["regular_price"])
        self.prices.see_catalog(day, regular, limits)

    def _promotion_flags(self, at: Rows, catalog: pd.DataFrame) -> np.ndarray:
        """A price under its compare-at price is a promotion, unless it is one of ours."""
        promo = catalog["promo"].to_numpy(copy=True)
        inferred = np.flatnonzero((promo == 1) & ~np.isnan(catalog["compare_at_price"].to_numpy()))
        promo[inferred[self.prices.belief.is_ours(at[inferred], catalog["price"].to_numpy()[inferred])]] = 0
        return promo

    def _regular_prices(self, day: int, at: Rows, catalog: pd.DataFrame) -> np.ndarray:
        catalog = self.ours.without_our_offers(day, at, catalog)
        is_ours = self.ours.shows(day, at, catalog["price"].to_numpy(), self.prices.belief.believed[at])
        return np.where((self._promotion_flags(at, catalog) == 1) | is_ours, catalog["regular_price"], catalog["price"])

    def _next_listed(self, keys: Keys, facts: DayFacts) -> PerItem:
        listed = np.full(len(keys), np.nan)
        if facts.next_morning is not None:
            at, catalog = _known(keys, facts.next_morning)
            listed[at] = self._regular_prices(facts.day, at, catalog)
        return listed

    def _see_promotions(self, at: Rows, charged: np.ndarray, till: Till, limits: ShelfLimits) -> None:
        price = charged * np.exp(self.prices.gaps.of(at) + till.gap)
        sane = ~limits.is_jump(price, np.fmin(self.prices.belief.price[at], self.listing.promo_price[at]))
        self.listing.promo_price[at[sane]] = price[sane]


def _known(keys: Keys, catalog: pd.DataFrame) -> tuple[Rows, pd.DataFrame]:
    """The catalog's rows of these items, and each row's item."""
    at, found = locate(keys, catalog["key"].to_numpy())
    return (at, catalog) if found.all() else (at[found], catalog[found])
