"""What a day's regular sales do to the belief about the shelf."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dp_core.arrays import Array, Mask, Rows
from dp_core.data.days import NEVER
from dp_core.shelf.belief import PriceBelief, Source, as_gap
from dp_core.shelf.charges import Charges
from dp_core.shelf.limits import ShelfLimits, same, times_apart
from dp_core.shelf.till import Till, candidates, explanation

# Days of sales in a row after which a price that nothing else explains is taken for the shelf's.
DAYS_TO_BELIEVE = 2
DAYS_TO_BELIEVE_A_CUT = 3  # against a catalog's word or our own: coupons cut too
DAYS_TO_BELIEVE_A_LARGE_MOVE = 7
WOBBLE = 1.2  # times: how far the prices of an item with no list price stray from day to day


class Charged(NamedTuple):
    """For each sale."""

    price: Array  # in the terms of the item's earlier sales; NaN if it is too wild to learn from
    on_the_shelf: Array  # every shopper saw it


@dataclass(frozen=True)
class _Fit:
    """For each sale, the shelf price that it was charged for, and under which gap of the item's own."""

    shelf_price: Array  # NaN if none fits
    gap: Array
    other_price: Array  # one that fits as well with no gap, while the gap is untested


@dataclass(frozen=True)
class DaySales:
    day: int
    at: Rows
    price: Array
    units: Array
    next_listed: Array  # in the next morning's catalog

    def take(self, chosen: Mask) -> "DaySales":
        return DaySales(self.day, self.at[chosen], self.price[chosen], self.units[chosen], self.next_listed[chosen])


def see_sales(belief: PriceBelief, charges: Charges, sales: DaySales, till: Till, limits: ShelfLimits) -> Charged:
    at = sales.at
    fit = _fit(belief, sales, till, limits)
    fits = ~np.isnan(fit.shelf_price)
    price = np.where(fits & (fit.gap + till.gap != 0), fit.shelf_price / np.exp(fit.gap), sales.price)
    price[~fits] *= np.exp(till.gap)
    shelf_price = price * np.exp(belief.known_gap[at])
    wild = ~fits & limits.is_jump(shelf_price, belief.price[at])
    repeated = same(shelf_price, belief.odd_price[at])
    charges.add(at[~wild], price[~wild], sales.units[~wild], (fits & belief.vouched[at])[~wild])

    _confirm(belief, sales, fit)
    _see_odd(belief, charges, sales.take(~fits), shelf_price[~fits], limits)
    varies = ~(charges.has_list_price | charges.has_quantity_discounts)[at]
    return Charged(np.where(wild, np.nan, price), fits | repeated | varies)


def _fit(belief: PriceBelief, sales: DaySales, till: Till, limits: ShelfLimits) -> _Fit:
    """Tries the likeliest gap first."""
    at = sales.at
    likely = belief.likely_gap[at]
    fit = _Fit(np.full(len(at), np.nan), likely.copy(), np.full(len(at), np.nan))
    plain = (sales.price == belief.price[at]) & (likely + till.gap == 0)
    fit.shelf_price[plain] = sales.price[plain]
    # With no catalog behind it, a gap must show itself again at another price.
    again = same(sales.price * np.exp(belief.known_gap[at] + till.gap), belief.odd_price[at])
    suspected = np.where(belief.gap_listed[at] | ~again, belief.suspected_gap[at], np.nan)
    for shop_gap in dict.fromkeys((till.gap, 0.0)):
        for own_gap in (likely, np.where(likely != 0, 0, np.nan), suspected):
            rows = np.flatnonzero(np.isnan(fit.shelf_price) & ~np.isnan(own_gap))
            if len(rows):
                shelf_prices = candidates(belief, at[rows], sales.next_listed[rows], limits)
                fit.shelf_price[rows] = explanation(sales.price[rows], own_gap[rows] + shop_gap, shelf_prices, limits)
                fit.gap[rows] = own_gap[rows]
    rows = np.flatnonzero(np.isnan(belief.gap[at]) & (fit.gap != 0))
    shelf_prices = candidates(belief, at[rows], sales.next_listed[rows], limits)
    shelf_prices[same(shelf_prices, belief.sold_at[at[rows]]) & ~same(shelf_prices, belief.published[0, at[rows]])] = (
        np.nan
    )
    fit.other_price[rows] = explanation(sales.price[rows], till.gap, shelf_prices, limits)
    return fit


def _confirm(belief: PriceBelief, sales: DaySales, fit: _Fit) -> None:
    fits = ~np.isnan(fit.shelf_price)
    at = sales.at[fits]
    price = fit.shelf_price[fits]
    gap = fit.gap[fits]
    other_price = fit.other_price[fits]
    moved = ~same(price, belief.sold_at[at])
    belief.changed_on[at[moved & ~np.isnan(belief.sold_at[at]) & ~same(price, belief.price[at])]] = sales.day
    belief.confirm(sales.day, at, price, Source.SALES)
    belief.settle(at)
    belief.sold_at[at] = price
    belief.lowest[at] = np.fmin(price, other_price)
    belief.highest[at] = np.fmax(price, other_price)

    certain = np.isnan(other_price)
    tested = certain & (belief.vouched[at] | (gap != 0))
    belief.gap[at[tested]] = gap[tested]
    cleared = at[certain & (moved | belief.gap_listed[at])]
    belief.suspected_gap[cleared] = np.nan
    belief.gap_listed[cleared] = False


def _see_odd(belief: PriceBelief, charges: Charges, sales: DaySales, price: Array, limits: ShelfLimits) -> None:
    """`price` is what would be on the shelf if these sales showed it."""
    at = sales.at
    before = belief.price[at]
    vouched = belief.vouched[at]
    wobbles = ~vouched & ~charges.has_list_price[at]
    again = same(price, belief.odd_price[at]) | (wobbles & (times_apart(price, belief.odd_price[at]) < WOBBLE))
    days = belief.odd_days[at] = np.where(again, belief.odd_days[at], 0) + 1
    belief.odd_units[at] = np.where(again, belief.odd_units[at], 0) + sales.units
    belief.odd_since[at[~again]] = sales.day
    belief.odd_price[at] = price

    advised = belief.published_on[at] > NEVER
    expected = np.where(advised, belief.published[0, at], before)
    charged = price * np.exp(-belief.known_gap[at])
    belief.suspected_gap[at[~again]] = as_gap(expected, charged)[~again]
    belief.gap_listed[at[~again]] = (vouched & np.isnan(belief.gap[at]))[~again]

    jump = limits.is_jump(price, before)
    discounted = charges.has_quantity_discounts[at] & (price < before)
    needed = np.select(
        [
            np.isnan(before) | (wobbles & ~discounted & (times_apart(price, before) < WOBBLE)),
            jump & (vouched | advised),
            jump | (advised & limits.is_large(price, before)),
            vouched & (price < before),
        ],
        [1, np.inf, DAYS_TO_BELIEVE_A_LARGE_MOVE, DAYS_TO_BELIEVE_A_CUT],
        DAYS_TO_BELIEVE,
    )
    believed = days >= needed
    changed = at[believed & ~np.isnan(before)]
    belief.changed_on[changed] = belief.odd_since[changed]
    belief.confirm(sales.day, at[believed], price[believed], Source.SALES)
    belief.settle(at[believed])
    belief.sold_at[at[believed]] = price[believed]
