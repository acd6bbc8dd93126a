"""What stood on the shelf each day: fills in the days on which an export has no row for an item."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa

from dp_core.arrays import Array, ItemArrays, Keys, Mask, PerItem, Rows, Texts, locate, per_item
from dp_core.data.columns import UNKNOWN
from dp_core.data.days import FOREVER, NEVER
from dp_core.data.sales import LABELS, column
from dp_core.data.timeline import DayFacts

SAME_PRICE = 0.005  # relative difference within which two prices are one
PROMOTION_DAYS = 7  # how long a promotion is taken to last after its last sale, if no catalog says
PRICE_HABIT_MEMORY = 0.97
LIST_PRICE_SHARE = 0.3  # an item has a list price if this share of its rows repeats the price before
BULK_SLOPE = -4.0  # units that swing more than this with unconfirmed prices show quantity discounts


@dataclass(frozen=True)
class Trading:
    """One day's trade, for every item."""

    units: PerItem
    log_price: PerItem  # 0 where the price is unknown
    regular: Mask  # on sale, in stock and not promoted
    promoted: Mask
    shelf_priced: Mask  # the price was the shelf's, not one that a large order earned

    @property
    def on_sale(self) -> Mask:
        return self.regular | self.promoted

    @property
    def shown(self) -> Mask:
        """The price was one that every shopper saw."""
        return self.promoted | (self.regular & self.shelf_priced)


@dataclass
class Shelf(ItemArrays):
    """Each item as the catalogs and sales so far show it."""

    item_id: Texts = per_item(None, dtype=object)
    name: Texts = per_item(None, dtype=object)
    category: Texts = per_item(None, dtype=object)
    basket: Texts = per_item(None, dtype=object)
    cost: PerItem = per_item(np.nan)
    price: PerItem = per_item(np.nan)
    regular_price: PerItem = per_item(np.nan)
    confirmed: Mask = per_item(False, dtype=bool)
    off_list: Mask = per_item(False, dtype=bool)  # the last price may have been a quantity discount
    list_price: PerItem = per_item(np.nan)  # the last regular price that was not in such doubt
    promo_until: PerItem = per_item(NEVER, dtype=np.int32)
    in_stock: Mask = per_item(True, dtype=bool)
    listed_until: PerItem = per_item(NEVER, dtype=np.int32)
    last_row: PerItem = per_item(NEVER, dtype=np.int32)
    last_sale: PerItem = per_item(NEVER, dtype=np.int32)
    changed_on: PerItem = per_item(NEVER, dtype=np.int32)
    sale_price: PerItem = per_item(np.nan)
    sale_units: PerItem = per_item(np.nan)
    # Fading sums over consecutive sales: how often the price repeats, and how the units move with it.
    repeats: PerItem = per_item(0.0)
    sales: PerItem = per_item(0.0)
    price_units_product: PerItem = per_item(0.0)
    price_square: PerItem = per_item(0.0)

    def follow(self, keys: Keys, facts: DayFacts, retire_after_days: int) -> Trading | None:
        """Take in a day's catalogs and sales. None if the shop did not trade."""
        if facts.morning is not None:
            self._open(keys, facts.morning)
        if facts.next_morning is not None:
            self._close(keys, facts.day, facts.next_morning)
        if not facts.traded:
            return None
        known = locate(keys, column(facts.rows, "key"))[1]
        return self._trade(keys, facts.day, facts.rows if known.all() else facts.rows.filter(known), retire_after_days)

    def _open(self, keys: Keys, morning: pd.DataFrame) -> None:
        at, found = locate(keys, morning["key"].to_numpy())
        price, promo, stock, published = (
            morning[name].to_numpy()[found] for name in ("price", "promo", "in_stock", "published")
        )
        at = at[found]
        self.listed_until[:] = NEVER
        self.listed_until[at[published != 0]] = FOREVER
        self._flag(at, promo, stock, promo_until=FOREVER)
        self._show(at, price, promo == 1)

    def _close(self, keys: Keys, day: int, next_morning: pd.DataFrame) -> None:
        """Prices change after the morning's run, so the next catalog shows what was charged today."""
        at, found = locate(keys, next_morning["key"].to_numpy())
        regular = found & (next_morning["promo"].to_numpy() != 1)
        regular[regular] = self.promo_until[at[regular]] < day
        self._show(at[regular], next_morning["price"].to_numpy()[regular], np.zeros(regular.sum(), bool))

    def _trade(self, keys: Keys, day: int, rows: pa.Table, retire_after_days: int) -> Trading:
        at = locate(keys, column(rows, "key"))[0]
        units = column(rows, "units")
        price = column(rows, "list_price")
        self._label(at, rows)
        ended = (self.promo_until < day) & (self.promo_until > NEVER)
        self.price = np.where(ended & ~np.isnan(self.regular_price), self.regular_price, self.price)
        self.promo_until[ended] = NEVER
        self._flag(at, column(rows, "promo"), column(rows, "in_stock"), day + PROMOTION_DAYS - 1)
        restocked = (units > 0) & (column(rows, "in_stock") == UNKNOWN)
        self.in_stock[at[restocked]] = True
        self.listed_until[at] = np.maximum(self.listed_until[at], day + retire_after_days)
        self.last_sale[at[units > 0]] = day

        promoted = self.promo_until >= day
        priced = (units >= 0) & ~np.isnan(price)  # a refund is paid at an old price
        shelf_priced = np.ones(len(keys), bool)
        shelf_priced[at[priced]] = self._charge(day, at[priced], price[priced], units[priced], promoted)
        on_sale = (self.listed_until >= day) & self.in_stock & ~np.isnan(self.price)
        sold = np.zeros(len(keys))
        sold[at] = np.maximum(units, 0)
        # A lone off-list price says little of the shelf, so the days without a sale after it are in doubt too.
        shelf_priced &= self.confirmed | ~self._has_list_price()
        self.off_list = np.where(self.last_row == day, ~shelf_priced & ~promoted, self.off_list)
        self.list_price = np.where(shelf_priced & ~promoted, self.price, self.list_price)
        # The days without a sale that follow an off-list price are taken to be at the list price.
        reverted = self.off_list & ~shelf_priced & (self.last_row < day) & ~np.isnan(self.list_price)
        price = np.where(reverted, self.list_price, self.price)
        log_price = np.log(np.where(np.isnan(price), 1.0, price))
        return Trading(sold, log_price, on_sale & ~promoted, on_sale & promoted, shelf_priced)

    def _charge(self, day: int, at: Rows, price: Array, units: Array, promoted: Mask) -> Array:
        """Record the prices charged; say which may teach elasticity, given the item's quantity discounts."""
        regular = ~promoted[at]
        repeated = _same(price, self.price[at])
        listed = repeated & (self.listed_until[at] == FOREVER)
        compared = regular & (units > 0) & ~np.isnan(self.sale_price[at])
        where = at[compared]
        new_price = price[compared]
        price_change = np.log(new_price / self.sale_price[where]) * ~listed[compared]
        units_change = np.log(units[compared] / self.sale_units[where])
        for name, observed in (
            ("sales", 1.0),
            ("repeats", _same(new_price, self.sale_price[where])),
            ("price_units_product", price_change * units_change),
            ("price_square", price_change * price_change),
        ):
            values = getattr(self, name)
            values[where] = PRICE_HABIT_MEMORY * values[where] + observed
        sale = regular & (units > 0)
        self.sale_price[at[sale]] = price[sale]
        self.sale_units[at[sale]] = units[sale]
        self.changed_on[at[regular & ~_same(price, self.regular_price[at]) & (self.last_row[at] > NEVER)]] = day
        self.price[at] = price
        self.confirmed[at] = repeated
        self.last_row[at] = day
        self.regular_price[at[regular]] = price[regular]
        bulk = self.price_units_product[at] < BULK_SLOPE * self.price_square[at]
        return repeated | ~bulk

    def _has_list_price(self) -> Array:
        return self.repeats > LIST_PRICE_SHARE * self.sales

    def _show(self, at: Rows, price: Array, promoted: Mask) -> None:
        known = ~np.isnan(price)
        self.price[at[known]] = price[known]
        self.confirmed[at[known]] = True
        self.regular_price[at[known & ~promoted]] = price[known & ~promoted]

    def _flag(self, at: Rows, promo: Array, in_stock: Array, promo_until: int) -> None:
        self.promo_until[at[promo == 0]] = NEVER
        self.promo_until[at[promo == 1]] = promo_until
        self.in_stock[at[in_stock != UNKNOWN]] = in_stock[in_stock != UNKNOWN] == 1

    def _label(self, at: Rows, rows: pa.Table) -> None:
        if (first_row := self.last_row[at] == NEVER).any():
            self.item_id[at[first_row]] = column(rows.select(["item_id"]).filter(first_row), "item_id")
        for name in LABELS:
            if rows[name].null_count < len(rows):
                coded = rows[name].combine_chunks().dictionary_encode()
                codes = coded.indices.fill_null(-1).to_numpy()
                texts = coded.dictionary.to_numpy(zero_copy_only=False)
                getattr(self, name)[at[codes >= 0]] = texts[codes[codes >= 0]]
        cost = column(rows, "cost")
        self.cost[at[~np.isnan(cost)]] = cost[~np.isnan(cost)]


def _same(price: Array, other: Array) -> Array:
    return np.abs(price - other) <= SAME_PRICE * other
