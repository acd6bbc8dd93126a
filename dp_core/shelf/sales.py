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
DAYS_TO_BELIEVE_A_LARGE_CUT = 15  # likewise: longer than a campaign
DAYS_TO_BELIEVE_A_LARGE_MOVE = 7  # unless many units went for it
MANY_UNITS = 10
WOBBLE = 1.2  # times: how far the prices of an item with no list price stray from day to day


class Charged(NamedTuple):
    """For each sale."""

    price: Array  # in the terms of the item's earlier sales; NaN if it is too wild to learn from
    fits: Array  # a price that we know of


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
    shelf_price = price * np.exp(belief.known_gap_at(at))
    wild = ~fits & limits.is_jump(shelf_price, belief.price[at])
    charges.add(at[~wild], price[~wild], sales.units[~wild], (fits & belief.vouched[at])[~wild])

    _confirm(belief, sales, fit, till)
    _see_odd(belief, charges, sales.take(~fits), shelf_price[~fits], limits)
    return Charged(np.where(wild, np.nan, price), fits)


def _fit(belief: PriceBelief, sales: DaySales, till: Till, limits: ShelfLimits) -> _Fit:
    """Tries the likeliest gap first."""
    at = sales.at
    likely = belief.likely_gap(till.usual_own_gap, at)
    fit = _Fit(np.full(len(at), np.nan), likely.copy(), np.full(len(at), np.nan))
    plain = (sales.price == belief.price[at]) & (likely + till.gap == 0)
    fit.shelf_price[plain] = sales.price[plain]

    def attempt(own_gap: Array, shop_gap: float, *, only_ours: bool = False) -> None:
        if len(rows := np.flatnonzero(np.isnan(fit.shelf_price) & ~np.isnan(own_gap))):
            shelf_prices = candidates(belief, at[rows], sales.next_listed[rows], limits)
            shelf_prices = belief.published[:1, at[rows]] if only_ours else shelf_prices
            fit.shelf_price[rows] = explanation(sales.price[rows], own_gap[rows] + shop_gap, shelf_prices, limits)
            fit.gap[rows] = own_gap[rows]

    listed = belief.gap_listed[at]
    # With no catalog behind it, a gap must show itself again, under another price of ours.
    another_price = ~same(sales.price * np.exp(till.gap), belief.suspected_at[at])
    for shop_gap in dict.fromkeys((till.gap, 0.0)):
        attempt(likely, shop_gap)
        for other in dict.fromkeys((till.usual_own_gap, 0.0)):
            attempt(np.where(likely != other, other, np.nan), shop_gap)
        attempt(np.where(listed, belief.suspected_gap[at], np.nan), shop_gap)
        attempt(
            np.where(~listed & another_price & (belief.suspected_gap[at] > 0), belief.suspected_gap[at], np.nan),
            shop_gap,
            only_ours=True,
        )

    # A rise of ours by just the tax looks like no rise and no tax.
    rows = np.flatnonzero(np.isnan(belief.gap[at]) & (fit.gap != 0) & ~np.isnan(fit.shelf_price))
    rivals = np.stack([belief.price[at[rows]], belief.published[0, at[rows]]])
    fit.other_price[rows] = explanation(sales.price[rows], till.gap, rivals, limits)
    return fit


def _confirm(belief: PriceBelief, sales: DaySales, fit: _Fit, till: Till) -> None:
    fits = ~np.isnan(fit.shelf_price)
    at = sales.at[fits]
    gap = fit.gap[fits]
    price = fit.shelf_price[fits]
    # Where the sales are all that we know, they also know the last digit.
    price = np.where(
        ~belief.vouched[at] & (price == belief.price[at]) & same(sales.price[fits], price), sales.price[fits], price
    )
    other_price = fit.other_price[fits]
    moved = ~same(price, belief.sold_at[at])
    belief.changed_on[at[moved & ~np.isnan(belief.sold_at[at]) & ~same(price, belief.price[at])]] = sales.day
    belief.confirm(sales.day, at, price, Source.SALES)
    belief.settle(at)
    belief.vouched[at] |= (belief.origin[at] == Source.OURS) & till.takes_advice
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
    charged = price * np.exp(-belief.known_gap_at(at))
    gap = np.where(wobbles, np.nan, as_gap(np.where(advised, belief.published[0, at], np.nan), charged))
    untested = vouched & np.isnan(belief.gap[at])
    renewed = ~again & ~(untested & np.isnan(gap))
    belief.suspected_gap[at[renewed]] = gap[renewed]
    belief.suspected_at[at[renewed]] = charged[renewed]
    belief.gap_listed[at[renewed]] = untested[renewed]

    jump = limits.is_jump(price, before)
    discounted = charges.has_quantity_discounts[at] & (price < before)
    needed = np.select(
        [
            np.isnan(before) | (wobbles & ~discounted & (times_apart(price, before) < WOBBLE)),
            jump & (vouched | advised),
            vouched & (price < before) & limits.is_large(price, before),
            jump | (advised & limits.is_large(price, before) & (belief.odd_units[at] < MANY_UNITS)),
            vouched & (price < before),
        ],
        [1, np.inf, DAYS_TO_BELIEVE_A_LARGE_CUT, DAYS_TO_BELIEVE_A_LARGE_MOVE, DAYS_TO_BELIEVE_A_CUT],
        DAYS_TO_BELIEVE,
    )
    if limits.period_days > 1:
        # One busy week is evidence enough, unless coupons may have blurred its price or it looks like a promotion.
        unsure = vouched | (sales.units < MANY_UNITS) | limits.is_large(price, before)
        needed = np.maximum(np.ceil(needed / limits.period_days), 1 + ((needed > 1) & unsure))
    believed = days >= needed
    # A gap that nothing vouched for may have been chance.
    price = np.where(vouched, price, charged)
    belief.gap[at[believed & ~vouched]] = np.nan
    changed = at[believed & ~np.isnan(before)]
    belief.changed_on[changed] = belief.odd_since[changed]
    belief.confirm(sales.day, at[believed], price[believed], Source.SALES)
    belief.settle(at[believed])
    belief.sold_at[at[believed]] = price[believed]
