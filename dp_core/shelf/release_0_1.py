"""The shelf as release 0.1 read it: the newest catalog or sale, whatever it said. Only replays of its runs use this."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from dp_core.arrays import Array, ItemArrays, Keys, Mask, PerItem, Rows, first_reason, locate, per_item
from dp_core.data.columns import UNKNOWN
from dp_core.data.days import FOREVER, NEVER
from dp_core.data.facts import column
from dp_core.data.pricing_day import PricingDay
from dp_core.data.timeline import DayFacts
from dp_core.shelf.limits import UNIT_MISTAKE, ShelfLimits, in_minor_units, same
from dp_core.shelf.listing import is_priced, known_rows
from dp_core.shelf.memory import recall
from dp_core.shelf.standing import Standing, standing
from dp_core.shelf.till import Till
from dp_core.shelf.tracker import Shelf
from dp_core.shelf.trading import Trading

ONE_OFF = 1.5  # times away from the usual price


@dataclass
class LastPrices(ItemArrays):
    price: PerItem = per_item(np.nan)
    regular_price: PerItem = per_item(np.nan)
    confirmed: Mask = per_item(False, dtype=bool)
    off_list: Mask = per_item(False, dtype=bool)  # the last price may have been a quantity discount
    list_price: PerItem = per_item(np.nan)  # the last regular price that was not in such doubt
    changed_on: PerItem = per_item(NEVER, dtype=np.int32)

    def show(self, at: Rows, price: Array, promoted: Array) -> None:
        known = ~np.isnan(price)
        self.price[at[known]] = price[known]
        self.confirmed[at[known]] = True
        self.regular_price[at[known & ~promoted]] = price[known & ~promoted]


@dataclass
class LastSaleShelf(Shelf):
    last: LastPrices = field(default_factory=LastPrices.empty)

    def open(self, keys: Keys, facts: DayFacts, limits: ShelfLimits) -> None:
        if (catalog := facts.morning) is not None:
            at, found = locate(keys, catalog["key"].to_numpy())
            flags = [catalog[name].to_numpy()[found] for name in ("promo", "in_stock", "published")]
            self.listing.see_catalog(facts.day, at[found], *flags)
            self.last.show(at[found], catalog["price"].to_numpy()[found], flags[0] == 1)
        if (catalog := facts.next_morning) is not None:
            at, found = locate(keys, catalog["key"].to_numpy())
            regular = found & (catalog["promo"].to_numpy() != 1)
            regular[regular] = self.listing.promo_until[at[regular]] < facts.day
            self.last.show(at[regular], catalog["price"].to_numpy()[regular], np.zeros(regular.sum(), bool))

    def close(self, keys: Keys, facts: DayFacts, till: Till, limits: ShelfLimits) -> Trading | None:
        if not facts.traded:
            return None
        listing, last, day = self.listing, self.last, facts.day
        at, rows = known_rows(keys, facts.rows)
        ended = (listing.promo_until < day) & (listing.promo_until > NEVER)
        last.price = np.where(ended & ~np.isnan(last.regular_price), last.regular_price, last.price)
        had_a_row = listing.last_row > NEVER
        listing.see_rows(day, at, rows, limits.retire_after_days)
        sold = np.zeros(len(keys))
        sold[at] = np.maximum(column(rows, "units"), 0)
        promoted = listing.promo_until >= day

        at = at[is_priced(rows)]
        price = column(rows, "list_price")[is_priced(rows)]
        regular = ~promoted[at]
        repeated = same(price, last.price[at])
        listed = repeated & (listing.listed_until[at] == FOREVER)
        self.charges.add(at[regular], price[regular], sold[at[regular]], listed[regular])
        last.changed_on[at[regular & ~same(price, last.regular_price[at]) & had_a_row[at]]] = day
        last.show(at, price, ~regular)
        last.confirmed[at] = repeated

        shelf_priced = last.confirmed | ~self.charges.has_list_price
        shelf_priced[at] &= repeated | ~self.charges.has_quantity_discounts[at]
        last.off_list = np.where(listing.last_row == day, ~shelf_priced & ~promoted, last.off_list)
        last.list_price = np.where(shelf_priced & ~promoted, last.price, last.list_price)
        reverted = last.off_list & ~shelf_priced & (listing.last_row < day) & ~np.isnan(last.list_price)
        price = np.where(reverted, last.list_price, last.price)
        on_sale = (listing.listed_until >= day) & listing.in_stock & ~np.isnan(last.price)
        log_price = np.log(np.where(np.isnan(price), 1.0, price))
        return Trading(
            sold, log_price, on_sale & ~promoted, on_sale & promoted, shelf_priced, np.zeros(len(keys), bool)
        )

    def standing(self, day: PricingDay, catalog: pd.DataFrame, usual_log_price: PerItem) -> Standing:
        """`usual_log_price` is NaN for an item that has none."""
        listing, last = self.listing, self.last
        newer = (listing.last_row >= day.catalog_day) | (day.catalog is None)

        def flag(name: str, in_sales: Mask, default: bool) -> Mask:
            listed = catalog[name].to_numpy()
            return np.where(newer, in_sales, np.where(listed == UNKNOWN, default, listed == 1))

        listed = catalog["price"].to_numpy()
        exact_price = np.where((newer & ~np.isnan(last.price)) | np.isnan(listed), last.price, listed)
        price = in_minor_units(exact_price, day.settings.currency_decimals)
        promoted = flag("promo", listing.promo_until > NEVER, default=False)
        from_usual = np.abs(np.nan_to_num(np.log(price) - usual_log_price))
        remembered = recall(day, catalog["key"].to_numpy())
        regular = np.where(promoted, np.nan, price)
        from_last_run = np.fmin(*np.abs(np.log(regular / [remembered.shelf_price, remembered.advised_price])))
        from_sales = np.where(newer, from_usual, np.abs(np.nan_to_num(np.log(price / self.charges.price))))
        jumped = np.fmax(from_sales, from_last_run) > np.log(UNIT_MISTAKE)
        one_off = newer & ~last.confirmed & (from_usual > np.log(ONE_OFF))
        doubts = {
            "its last sale was at an unusual price, so the shelf price is in doubt": one_off,
            "its shelf price is many times away from its recent ones": jumped & day.settings.safety.breaker,
        }
        return standing(listing, self.belief, Till(), ShelfLimits.of(day.settings))._replace(
            price=exact_price,
            promoted=promoted,
            in_stock=flag("in_stock", listing.in_stock, default=True),
            shelf_doubt=first_reason(doubts),
            jumped=jumped,
            # Such an item was forecast at its list price.
            own_gap=np.where(newer & last.off_list, np.log(price / last.list_price), 0),
            changed_on=last.changed_on,
        )
