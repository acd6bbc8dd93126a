"""How an item's charged prices behave from one sale to the next."""

from dataclasses import dataclass

import numpy as np

from dp_core.arrays import Array, ItemArrays, Mask, PerItem, Rows, per_item
from dp_core.shelf.limits import same

MEMORY = 0.97  # per sale
LIST_PRICE_SHARE = 0.3  # an item has a list price if this share of its rows repeats the price before
BULK_SLOPE = -4.0  # units that swing more than this with unconfirmed prices show quantity discounts


@dataclass
class Charges(ItemArrays):
    """The last regular sale, and fading sums over consecutive ones."""

    price: PerItem = per_item(np.nan)
    units: PerItem = per_item(np.nan)
    repeats: PerItem = per_item(0.0)
    sales: PerItem = per_item(0.0)
    price_units_product: PerItem = per_item(0.0)
    price_square: PerItem = per_item(0.0)

    @property
    def has_list_price(self) -> Mask:
        """Not so for goods sold by weight, or for means over several stores."""
        return self.repeats > LIST_PRICE_SHARE * self.sales

    @property
    def has_quantity_discounts(self) -> Mask:
        return self.price_units_product < BULK_SLOPE * self.price_square

    def add(self, at: Rows, price: Array, units: Array, listed: Array) -> None:
        """Take in regular rows. A price that is `listed` on the shelf is no discount, however it moved."""
        compared = (units > 0) & ~np.isnan(self.price[at])
        where = at[compared]
        price_change = np.log(price[compared] / self.price[where]) * ~listed[compared]
        units_change = np.log(units[compared] / self.units[where])
        for sums, observed in (
            (self.sales, 1.0),
            (self.repeats, same(price[compared], self.price[where])),
            (self.price_units_product, price_change * units_change),
            (self.price_square, price_change * price_change),
        ):
            sums[where] = MEMORY * sums[where] + observed
        self.price[at[units > 0]] = price[units > 0]
        self.units[at[units > 0]] = units[units > 0]
