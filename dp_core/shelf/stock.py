"""How many units each item has left, from the catalogs and the sales since."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from dp_core.arrays import Array, ItemArrays, Keys, Mask, PerItem, Rows, per_item, ratio
from dp_core.data.days import NEVER

# A rise by less is customers' returns, or a recount.
RESTOCK_FACTOR = 1.25
RESTOCK_UNITS = 2


@dataclass
class StockCount(ItemArrays):
    counted: PerItem = per_item(np.nan)  # by the last catalog
    counted_on: PerItem = per_item(NEVER, dtype=np.int32)
    sold_since: PerItem = per_item(0.0)
    is_tracked: Mask = per_item(False, dtype=bool)  # it has had stock: many shops show 0 for what they do not count
    restocked_on: PerItem = per_item(NEVER, dtype=np.int32)

    def see_catalog(self, day: int, at: Rows, stock: Array) -> None:
        left = self.counted[at] - self.sold_since[at]
        self.restocked_on[at[stock > RESTOCK_FACTOR * np.maximum(left, 0) + RESTOCK_UNITS]] = day
        self.counted[at] = stock
        self.counted_on[at] = day
        self.sold_since[at] = 0
        self.is_tracked[at] |= stock > 0

    def see_sales(self, day: int, sold: PerItem) -> Mask:
        """Returns the items that sold out, or had nothing to sell. One that sold more than it had was refilled."""
        self.sold_since = self.sold_since + sold
        return self.known_on(day) & (np.abs(sold - self.counted) < 1e-9)

    def known_on(self, day: int) -> Mask:
        return self.is_tracked & (self.counted_on == day) & ~np.isnan(self.counted)

    def left(self, day: int, catalog: pd.DataFrame, item_key: Keys, usual_units: PerItem) -> PerItem:
        """NaN if unknown. Only stock with a deadline is taken not to have been refilled since the catalog.

        A count for a whole chain is shared out among its stores by their sales.
        """
        stock = catalog["stock"].to_numpy()
        left = np.maximum(stock - self.sold_since, 0)
        if "shared" in catalog and (shared := catalog["shared"].to_numpy() & ~np.isnan(stock)).any():
            item = pd.factorize(item_key)[0]
            sold, usual = (np.bincount(item, each * shared)[item] for each in (self.sold_since, usual_units + 1e-9))
            left = np.where(shared, np.maximum(stock - sold, 0) * ratio(usual_units + 1e-9, usual), left)
        return np.where(self.known_on(day) | catalog["sell_by"].notna(), left, np.nan)
