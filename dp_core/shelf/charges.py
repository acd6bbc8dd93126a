"""How an item's charged prices behave from one sale to the next: as a shelf price does, or as an average."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from dp_core.arrays import Array, ItemArrays, Mask, PerItem, Rows, per_item, ratio, zero_if_nan
from dp_core.data.facts import column
from dp_core.shelf.limits import SAME_PRICE, exactly

MEMORY = 0.97  # per sale
LIST_PRICE_SHARE = 0.3  # an item has a list price if this share of its sales repeats the price before,
CEILING_SHARE = 0.4  # or this share comes back to the highest one
RESTLESS_SHARE = 0.3  # of the sales, with a new price: more often than a shop changes a label by a little
SMALL_MOVE = 0.045  # in logs: by how much a few discounts among a day's sales move its average
BULK_MOVE = 0.12  # and by how much one large order does
FEW_MOVES = 3
PRESUMED_REPEATS = 5  # enough for two changes in a row not to look restless
BULK_SLOPE = -4.0  # units that swing more than this with the price paid show quantity discounts,
BULK_CORRELATION = 0.55  # and if they swing this closely, it is no chance
LEAST_SALES = 10  # after which it is worth telling the shop
BAND = 2.5  # usual moves; about three standard deviations


@dataclass
class Charges(ItemArrays):
    """The last regular sale, and fading sums over consecutive ones."""

    price: PerItem = per_item(np.nan)
    units: PerItem = per_item(np.nan, dtype=np.float32)
    stated_price: PerItem = per_item(np.nan, dtype=np.float32)  # what was said to be on the shelf then
    ceiling: PerItem = per_item(np.nan, dtype=np.float32)
    sales: PerItem = per_item(0.0, dtype=np.float32)
    repeats: PerItem = per_item(0.0, dtype=np.float32)
    at_ceiling: PerItem = per_item(0.0, dtype=np.float32)
    moves: PerItem = per_item(0.0, dtype=np.float32)
    price_square: PerItem = per_item(0.0, dtype=np.float32)
    units_square: PerItem = per_item(0.0, dtype=np.float32)
    product: PerItem = per_item(0.0, dtype=np.float32)

    @property
    def has_list_price(self) -> Mask:
        """Not so for goods sold by weight, or for means over several stores."""
        return (self.repeats > LIST_PRICE_SHARE * self.sales) | (self.at_ceiling > CEILING_SHARE * self.sales)

    @property
    def has_quantity_discounts(self) -> Mask:
        return self.product < BULK_SLOPE * self.price_square

    @property
    def may_be_averages(self) -> Mask:
        """The first few moves of an average can be larger than its usual ones."""
        return self.moves < SMALL_MOVE * (self.sales - self.repeats + FEW_MOVES)

    def wander(self, *, weekly: bool) -> PerItem:
        """How far, in logs, an average price strays while the shelf stays; 0 for an item that shows its shelf price."""
        changes = self.sales - self.repeats
        usual_move = ratio(self.moves, changes)
        # In weeks, it is advertising that makes units swing with the price.
        bulk = self.has_quantity_discounts & (usual_move < BULK_MOVE) & (not weekly)
        bulk &= self.product**2 > BULK_CORRELATION**2 * self.price_square * self.units_square
        return BAND * usual_move * ((changes > RESTLESS_SHARE * self.sales) & ((usual_move < SMALL_MOVE) | bulk))

    def presume_list_prices(self, at: Rows) -> None:
        """For the items with no sales to compare yet, so that an early change of price is not taken for an average."""
        new = at[self.sales[at] == 0]
        self.sales[new] = self.repeats[new] = PRESUMED_REPEATS

    def add(self, at: Rows, price: Array, units: Array, stated_price: Array, is_stated: Mask) -> None:
        """Take in sales of some units. A price that `is_stated`, or moved with the stated one, did not wander."""
        change = np.log(price / self.price[at])
        net_change = change - zero_if_nan(np.log(stated_price / self.stated_price[at]))
        change = np.where(np.abs(net_change) < np.abs(change), net_change, change)
        change[is_stated & ~np.isnan(change) & exactly(price, stated_price)] = 0
        change[np.abs(change) < SAME_PRICE / 2] = 0
        units_change = np.log(units / self.units[at]) * (change != 0)
        compared = ~np.isnan(change)
        where = at[compared]
        for sums, observed in (
            (self.sales, compared),
            (self.repeats, change == 0),
            (self.at_ceiling, exactly(price, self.ceiling[at])),
            (self.moves, np.abs(change)),
            (self.price_square, change * change),
            (self.units_square, units_change * units_change),
            (self.product, change * units_change),
        ):
            sums[where] = MEMORY * sums[where] + observed[compared]
        self.ceiling[at] = np.where(exactly(price, self.price[at]), price, np.fmax(self.ceiling[at], price))
        self.price[at] = price
        self.units[at] = units
        self.stated_price[at] = stated_price


def items_with_averages(totals: pa.Table, *, weekly: bool) -> list[str]:
    """The ids of the items whose daily totals blur the shelf price, where order lines would show it."""
    is_total = (column(totals, "line") == 0) & np.isnan(column(totals, "lowest_price"))
    totals = totals.filter(is_total & (column(totals, "units") > 0) & (column(totals, "promo") != 1))
    keys, first, item = np.unique(column(totals, "key"), return_index=True, return_inverse=True)
    price, units, day = (column(totals, name) for name in ("price", "units", "day"))
    charges = Charges.joined([Charges.empty()], keys[:0], keys)
    for rows in np.split(np.arange(len(day)), np.flatnonzero(np.diff(day)) + 1):
        charges.add(item[rows], price[rows], units[rows], np.full(len(rows), np.nan), np.zeros(len(rows), bool))
    blurred = (charges.wander(weekly=weekly) > 0) & (charges.sales > LEAST_SALES)
    return sorted(set(totals["item_id"].take(first[blurred]).to_pylist()))
