"""The price that the models of demand learn from. It moves when the shelf does, and as far as the sales can feel it.

Sales at a locked price, such as renewals, cannot answer to ours. They show in the day's discount,

    discount = units * shelf price - takings,

which grows with the shelf price by one for each locked unit. A coupon takes its share off any shelf price, and adds
next to nothing to that slope. "Locked sales" in docs/maths.md has the rest.
"""

from dataclasses import dataclass

import numpy as np

from dp_core.arrays import Array, ItemArrays, Mask, PerItem, Rows, per_item, ratio
from dp_core.shelf.limits import exactly

MEMORY = 0.99  # per day with a sale
LEAST_SHARE = 0.05
MOST_SHARE = 0.9
LEAST_T = 2.5  # standard errors by which the slope must stand out
LEAST_SPREAD = 0.02  # one day at a price this far from the usual one
LEAST_DAYS = 7


@dataclass
class FeltPrice(ItemArrays):
    offset: PerItem = per_item(0.0)  # log of the shelf price over what we first took it for, from the sales
    has_offset: Mask = per_item(False, dtype=bool)
    other_line: PerItem = per_item(0.0, dtype=np.float32)  # the part of that which came from following the wrong sales
    locked_share: PerItem = per_item(0.0)  # of the units
    locked_at: PerItem = per_item(0.0)  # the usual log price when they were found

    # A fading regression of the discount on the price: means, and sums of products about them.
    days: PerItem = per_item(0.0, dtype=np.float32)
    units: PerItem = per_item(0.0, dtype=np.float32)
    price: PerItem = per_item(0.0)
    discount: PerItem = per_item(0.0, dtype=np.float32)
    price_square: PerItem = per_item(0.0, dtype=np.float32)
    discount_square: PerItem = per_item(0.0, dtype=np.float32)
    product: PerItem = per_item(0.0, dtype=np.float32)

    def log_shelf(self, shelf_price: PerItem) -> PerItem:
        return np.log(shelf_price) - self.offset

    def log_felt(self, shelf_price: PerItem) -> PerItem:
        log_shelf = self.log_shelf(shelf_price)
        return log_shelf - self.locked_share * (log_shelf - self.locked_at)

    def rebase(self, at: Rows, offset: Array) -> None:
        """The shelf turns out to have been this much above the sales all along. That can be news only once."""
        first = ~self.has_offset[at]
        self.offset[at[first]] += offset[first]
        self.has_offset[at] = True

    def change_line(self, at: Rows, change: Array) -> None:
        """The shelf price turns out to be that of other sales, this much higher in logs. It has not moved."""
        self.offset[at] += change
        self.other_line[at] += change
        self.restart(at)

    def restart(self, at: Rows) -> None:
        for sums in (self.days, self.price_square, self.discount_square, self.product, self.locked_share):
            sums[at] = 0

    def see_sales(self, at: Rows, shelf_price: Array, mean_paid: Array, units: Array, counted: Array) -> None:
        """`counted` is the locked share of the units that order lines show."""
        price = shelf_price * np.exp(self.other_line[at] - self.offset[at])
        discount = units * (price - mean_paid)
        days = self.days[at] = MEMORY * self.days[at] + 1
        price_step = price - self.price[at]
        discount_step = discount - self.discount[at]
        self.units[at] += (units - self.units[at]) / days
        self.price[at] += price_step / days
        self.discount[at] += discount_step / days
        for sums, observed in (
            (self.price_square, price_step * price_step),
            (self.discount_square, discount_step * discount_step),
            (self.product, price_step * discount_step),
        ):
            sums[at] = MEMORY * sums[at] + observed * (1 - 1 / days)
        # They are found on a day that shows them, not from a few old ones on which the shelf price was misjudged.
        shows_them = (self.product[at] > 0) & ~exactly(mean_paid, price)
        has_them = shows_them | (self.locked_share[at] > 0) | (counted > LEAST_SHARE)
        self._find_locked(at[has_them], counted[has_them])

    def _find_locked(self, at: Rows, counted: Array) -> None:
        days, spread = self.days[at], self.price_square[at]
        locked_units = ratio(self.product[at], spread)
        noise = ratio(self.discount_square[at] - locked_units * self.product[at], days - 2)
        share = np.minimum(locked_units / self.units[at], MOST_SHARE)
        was_found = self.locked_share[at] > 0
        is_clear = (locked_units**2 * spread > LEAST_T**2 * noise) & (days > LEAST_DAYS)
        is_clear &= spread > (LEAST_SPREAD * self.price[at]) ** 2
        # While the price stands still, what was found stays.
        share = np.where(is_clear, share, np.clip(share, 0, self.locked_share[at]))
        share = np.maximum(share, np.minimum(counted, MOST_SHARE))
        self.locked_at[at[~was_found]] = np.log(self.price[at[~was_found]]) - self.other_line[at[~was_found]]
        self.locked_share[at] = share * (share > LEAST_SHARE)
