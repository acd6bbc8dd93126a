"""All that is known of an item besides its regular price: its labels, and whether it is on sale or on promotion."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa

from dp_core.arrays import Array, ItemArrays, Keys, Mask, PerItem, Rows, Texts, locate, per_item
from dp_core.data.columns import UNKNOWN
from dp_core.data.days import FOREVER, NEVER
from dp_core.data.facts import LABELS, column
from dp_core.data.stores import store_keys

PROMOTION_DAYS = 7  # how long a promotion is taken to last after its last sale, if no catalog says


@dataclass
class Listing(ItemArrays):
    item_id: Texts = per_item(None, dtype=object)
    name: Texts = per_item(None, dtype=object)
    category: Texts = per_item(None, dtype=object)
    basket: Texts = per_item(None, dtype=object)
    store: Texts = per_item(None, dtype=object)
    store_key: Keys = per_item(0, dtype=np.uint64)
    cost: PerItem = per_item(np.nan)
    promo_until: PerItem = per_item(NEVER, dtype=np.int32)
    promo_price: PerItem = per_item(np.nan)
    offer_price: PerItem = per_item(np.nan)  # of a sale that the catalog gives with its dates
    offer_from: PerItem = per_item(NEVER, dtype=np.int32)
    offer_until: PerItem = per_item(NEVER, dtype=np.int32)
    listed_name: Keys = per_item(0, dtype=np.uint64)  # its hash, and the cost, in the last catalog
    listed_cost: PerItem = per_item(np.nan, dtype=np.float32)
    started_on: PerItem = per_item(NEVER, dtype=np.int32)  # when its id passed to this product from another
    in_stock: Mask = per_item(True, dtype=bool)
    stock_flagged_on: PerItem = per_item(NEVER, dtype=np.int32)
    listed_until: PerItem = per_item(NEVER, dtype=np.int32)
    last_row: PerItem = per_item(NEVER, dtype=np.int32)  # with a price
    last_sale: PerItem = per_item(NEVER, dtype=np.int32)

    def price(self, promoted: Mask, regular: PerItem) -> PerItem:
        return np.where((promoted & ~np.isnan(self.promo_price)) | np.isnan(regular), self.promo_price, regular)

    def see_catalog(self, day: int, at: Rows, promo: Array, in_stock: Array, published: Array) -> None:
        """A blank flag changes nothing."""
        self.listed_until[:] = NEVER
        self.listed_until[at[published != 0]] = FOREVER
        self._flag(day, at, promo, in_stock, promo_until=FOREVER)

    def see_offers(self, at: Rows, catalog: pd.DataFrame) -> None:
        price = self.offer_price[at] = catalog["offer_price"].to_numpy()
        self.offer_from[at] = np.nan_to_num(catalog["offer_from"].to_numpy(), nan=NEVER)
        self.offer_until[at] = np.where(price > 0, np.nan_to_num(catalog["offer_until"].to_numpy(), nan=FOREVER), NEVER)

    def follow_offers(self, day: int) -> None:
        """They begin and end on their dates, with or without a new catalog."""
        at = np.flatnonzero((self.offer_until > NEVER) & (self.offer_from <= day))
        is_over = self.offer_until[at] < day
        self.promo_until[at] = np.where(is_over, NEVER, self.offer_until[at])
        self.promo_price[at] = self.offer_price[at]
        self.offer_until[at[is_over]] = NEVER

    def see_rows(self, day: int, at: Rows, rows: pa.Table, promo: Array, retire_after_days: int) -> None:
        self._label(at, rows)
        units = column(rows, "units")
        in_stock = column(rows, "in_stock")
        self.end_promotions(day)
        self._flag(day, at, promo, in_stock, day + PROMOTION_DAYS - 1)
        self.in_stock[at[(units > 0) & (in_stock == UNKNOWN)]] = True
        self.listed_until[at] = np.maximum(self.listed_until[at], day + retire_after_days)
        self.last_sale[at[units > 0]] = day
        self.last_row[at[is_priced(rows)]] = day

    def end_promotions(self, day: int) -> None:
        self.promo_until[self.promo_until < day] = NEVER

    def see_stores(self, at: Rows, stores: pd.Series) -> None:
        if (new := (self.store_key[at] == 0) & stores.notna().to_numpy()).any():
            codes, names = pd.factorize(stores[new])
            self.store[at[new]] = np.asarray(names, dtype=object)[codes]
            self.store_key[at[new]] = store_keys(list(names))[codes]

    def _flag(self, day: int, at: Rows, promo: Array, in_stock: Array, promo_until: int) -> None:
        self.promo_until[at[promo == 0]] = NEVER
        self.promo_until[at[promo == 1]] = promo_until
        flagged = in_stock != UNKNOWN
        self.in_stock[at[flagged]] = in_stock[flagged] == 1
        self.stock_flagged_on[at[flagged]] = day

    def _label(self, at: Rows, rows: pa.Table) -> None:
        if (first_row := self.last_row[at] == NEVER).any():
            self.item_id[at[first_row]] = column(rows.select(["item_id"]).filter(first_row), "item_id")
            if rows["store"].null_count < len(rows):
                self.see_stores(at[first_row], rows["store"].filter(first_row).to_pandas())
        for name in LABELS:
            if rows[name].null_count < len(rows):
                coded = rows[name].combine_chunks().dictionary_encode()
                codes = coded.indices.fill_null(-1).to_numpy()
                texts = coded.dictionary.to_numpy(zero_copy_only=False)
                getattr(self, name)[at[codes >= 0]] = texts[codes[codes >= 0]]
        cost = column(rows, "cost")
        self.cost[at[~np.isnan(cost)]] = cost[~np.isnan(cost)]


def is_priced(rows: pa.Table) -> Array:
    """Which rows speak of the day's price. A refund is paid at an old one."""
    return (column(rows, "units") >= 0) & ~np.isnan(column(rows, "list_price"))


def only_amounts(rows: pa.Table) -> pa.Table:
    return rows.select(["price", "list_price", "lowest_price", "highest_price", "units"])


def known_rows(keys: Keys, rows: pa.Table) -> tuple[Rows, pa.Table]:
    """The rows of these items, and each row's item."""
    at, known = locate(keys, column(rows, "key"))
    return (at, rows) if known.all() else (at[known], rows.filter(known))
