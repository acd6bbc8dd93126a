"""What stood on the shelf each day: fills in the days on which an export has no row for an item."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa

from dp_core.arrays import Array, ItemArrays, locate, per_item
from dp_core.data.columns import UNKNOWN
from dp_core.data.days import NEVER
from dp_core.data.sales import LABELS, column

SAME_PRICE = 0.005  # relative difference within which two prices are one
PROMOTION_DAYS = 7  # how long a promotion is taken to last after its last sale, if no catalog says
PRICE_HABIT_MEMORY = 0.97
LIST_PRICE_SHARE = 0.3  # an item has a list price if this share of its rows repeats the price before
BULK_SLOPE = -4.0  # units that swing more than this with unconfirmed prices show quantity discounts


@dataclass(frozen=True)
class Trading:
    """One day's trade, for every item."""

    units: Array
    log_price: Array  # 0 where the price is unknown
    regular: Array  # on sale, in stock and not promoted
    promoted: Array
    shelf_priced: Array  # the price was the shelf's, not one that a large order earned


@dataclass
class Shelf(ItemArrays):
    item_id: Array = per_item(None, dtype=object)
    name: Array = per_item(None, dtype=object)
    category: Array = per_item(None, dtype=object)
    basket: Array = per_item(None, dtype=object)
    cost: Array = per_item(np.nan)
    price: Array = per_item(np.nan)
    regular_price: Array = per_item(np.nan)
    confirmed: Array = per_item(False, dtype=bool)
    off_list: Array = per_item(False, dtype=bool)  # the last price may have been a quantity discount
    list_price: Array = per_item(np.nan)  # the last regular price that was not in such doubt
    promo_until: Array = per_item(NEVER, dtype=np.int32)
    in_stock: Array = per_item(True, dtype=bool)
    listed_until: Array = per_item(NEVER, dtype=np.int32)
    last_row: Array = per_item(NEVER, dtype=np.int32)
    last_sale: Array = per_item(NEVER, dtype=np.int32)
    changed_on: Array = per_item(NEVER, dtype=np.int32)
    sale_price: Array = per_item(np.nan)
    sale_units: Array = per_item(np.nan)
    repeats: Array = per_item(0.0)
    sales: Array = per_item(0.0)
    swing_cross: Array = per_item(0.0)
    swing_square: Array = per_item(0.0)

    def open(self, keys: Array, morning: pd.DataFrame) -> None:
        at, found = locate(keys, morning["key"].to_numpy())
        price, promo, stock, published = (
            morning[name].to_numpy()[found] for name in ("price", "promo", "in_stock", "published")
        )
        at = at[found]
        self.listed_until[:] = NEVER
        self.listed_until[at[published != 0]] = -NEVER
        self._flag(at, promo, stock, promo_until=-NEVER)
        self._show(at, price, promo == 1)

    def close(self, keys: Array, day: int, next_morning: pd.DataFrame) -> None:
        """Prices change after the morning's run, so the next catalog shows what was charged today."""
        at, found = locate(keys, next_morning["key"].to_numpy())
        regular = found & (next_morning["promo"].to_numpy() != 1)
        regular[regular] = self.promo_until[at[regular]] < day
        self._show(at[regular], next_morning["price"].to_numpy()[regular], np.zeros(regular.sum(), bool))

    def trade(self, keys: Array, day: int, rows: pa.Table, retire_after_days: int) -> Trading:
        at = locate(keys, column(rows, "key"))[0]
        units, price = column(rows, "units"), column(rows, "list_price")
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

    def _charge(self, day: int, at: Array, price: Array, units: Array, promoted: Array) -> Array:
        """Record the prices charged; say which may teach elasticity, given the item's quantity discounts."""
        regular = ~promoted[at]
        repeated = _same(price, self.price[at])
        listed = repeated & (self.listed_until[at] == -NEVER)
        compared = regular & (units > 0) & ~np.isnan(self.sale_price[at])
        where, new_price = at[compared], price[compared]
        move = np.log(new_price / self.sale_price[where]) * ~listed[compared]
        swing = np.log(units[compared] / self.sale_units[where])
        for name, news in (
            ("sales", 1.0),
            ("repeats", _same(new_price, self.sale_price[where])),
            ("swing_cross", move * swing),
            ("swing_square", move * move),
        ):
            values = getattr(self, name)
            values[where] = PRICE_HABIT_MEMORY * values[where] + news
        sale = regular & (units > 0)
        self.sale_price[at[sale]], self.sale_units[at[sale]] = price[sale], units[sale]
        self.changed_on[at[regular & ~_same(price, self.regular_price[at]) & (self.last_row[at] > NEVER)]] = day
        self.price[at], self.confirmed[at], self.last_row[at] = price, repeated, day
        self.regular_price[at[regular]] = price[regular]
        bulk = self.swing_cross[at] < BULK_SLOPE * self.swing_square[at]
        return repeated | ~bulk

    def _has_list_price(self) -> Array:
        return self.repeats > LIST_PRICE_SHARE * self.sales

    def _show(self, at: Array, price: Array, promoted: Array) -> None:
        known = ~np.isnan(price)
        self.price[at[known]], self.confirmed[at[known]] = price[known], True
        self.regular_price[at[known & ~promoted]] = price[known & ~promoted]

    def _flag(self, at: Array, promo: Array, in_stock: Array, promo_until: int) -> None:
        self.promo_until[at[promo == 0]] = NEVER
        self.promo_until[at[promo == 1]] = promo_until
        self.in_stock[at[in_stock != UNKNOWN]] = in_stock[in_stock != UNKNOWN] == 1

    def _label(self, at: Array, rows: pa.Table) -> None:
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
