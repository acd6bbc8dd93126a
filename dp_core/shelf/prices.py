"""What catalogs and sales say of each item's regular price."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from dp_core.arrays import Array, Mask, PerItem, Rows, first_match, zero_if_nan
from dp_core.data.days import NEVER
from dp_core.data.facts import column
from dp_core.shelf.belief import PriceBelief, Source
from dp_core.shelf.charges import Charges
from dp_core.shelf.felt import FeltPrice
from dp_core.shelf.gaps import LARGEST_GAP, Gaps
from dp_core.shelf.limits import SAME_PRICE, USUAL_DISCOUNT, ShelfLimits, exactly, same, times_apart
from dp_core.shelf.tiers import Tiers
from dp_core.shelf.till import DaySales, Till, candidates, explanation

# Days of sales in a row after which a price that nothing else explains is taken for the shelf's.
DAYS_TO_BELIEVE = 2
DAYS_TO_BELIEVE_A_CUT = 3  # where discounts could explain it
DAYS_TO_BELIEVE_A_LARGE_MOVE = 7  # unless many units went for it
DAYS_TO_LEAVE_A_STATED_PRICE = 15  # by a large move: longer than a campaign
MANY_UNITS = 10
DISCOUNT_DRIFT = 0.15  # of the way from an average's usual discount to that of a day
DRIFT_AT_A_CHANGE = 0.5
WOBBLE = 1.2  # times: how far the prices of an item with no list price go from day to day


class Seen(NamedTuple):
    """For each sale."""

    price: Array  # in the shelf's terms; NaN if it is too wild to learn from
    teaches: Mask  # it was the shelf's price, not one that a large order or a coupon earned


class _Fit(NamedTuple):
    """For each sale, the shelf price that it was charged for, and under which gap of the item's own."""

    shelf_price: Array  # NaN if none fits
    gap: Array
    other_price: Array  # one that fits as well with no gap, while the gap is untested


@dataclass
class RegularPrices:
    belief: PriceBelief = field(default_factory=PriceBelief.empty)
    gaps: Gaps = field(default_factory=Gaps.empty)
    charges: Charges = field(default_factory=Charges.empty)
    tiers: Tiers = field(default_factory=Tiers.empty)
    felt: FeltPrice = field(default_factory=FeltPrice.empty)

    def wander(self, limits: ShelfLimits) -> PerItem:
        return self.charges.wander(weekly=limits.period_days > 1)

    def likely_offset(self, till: Till) -> PerItem:
        """`FeltPrice.offset`, as it will be after the next sale."""
        gap = self.gaps.likely(slice(None), till.usual_own_gap * self.belief.stated)
        return self.felt.offset + gap * ~self.felt.has_offset

    def see_catalog(self, day: int, listed: PerItem, limits: ShelfLimits) -> None:
        """`listed` is NaN for an item that has no regular price in it."""
        belief, gaps = self.belief, self.gaps
        # A catalog that lacks our latest price may be old, and then says nothing of what was charged.
        current = np.isnan(belief.published[0]) | same(listed, belief.published[0])
        at = np.flatnonzero(~np.isnan(listed) & current & (belief.odd_days > 0))
        gaps.suspect(at, listed[at], belief.odd_price[at] * np.exp(-gaps.of(at)), is_likely=True)
        at = np.flatnonzero(~np.isnan(listed * belief.price) & ~belief.stated & np.isnan(gaps.known))
        self._see_first_listing(at, listed[at], limits)
        belief.see_catalog(day, listed, limits)

    def _see_first_listing(self, at: Rows, listed: Array, limits: ShelfLimits) -> None:
        """Where it differs from the sales, either the price has just changed, or they never showed the shelf's."""
        belief, gaps = self.belief, self.gaps
        charged = np.where(belief.odd_days[at] > 0, belief.odd_price[at], belief.price[at])
        gaps.suspect(at, listed, charged, is_likely=True)
        apart = np.log(listed / belief.price[at])
        in_other_lines = self.tiers.has(at, listed) & ~same(listed, belief.price[at])
        self.felt.change_line(at[in_other_lines], apart[in_other_lines])
        averaged = (self.wander(limits)[at] > 0) & (np.abs(apart) < LARGEST_GAP) & ~in_other_lines
        settled = averaged | in_other_lines | same(listed, charged) | same(listed, belief.price[at])
        gaps.known[at[settled]] = 0
        gaps.discount[at[averaged]] += apart[averaged]
        gaps.clear_suspicion(at[settled])
        self.felt.rebase(at[settled], (apart * averaged)[settled])

    def sales_in(self, at: Rows, rows: pa.Table, next_listed: Array, till: Till, limits: ShelfLimits) -> DaySales:
        """From regular rows. Of lines at several prices, those at a price that we expect on the shelf speak for it."""
        belief = self.belief
        next_listed = np.where(belief.looks_mistyped(at, next_listed, limits), np.nan, next_listed)
        price = column(rows, "list_price").copy()
        if len(several := np.flatnonzero(~np.isnan(column(rows, "lowest_price")))):
            items = at[several]
            paid = np.stack([column(rows, name)[several] for name in ("lowest_price", "list_price", "highest_price")])
            gap = self.gaps.of(items) + till.gap
            # A line that was at our new price before we set it does not show that ours went up.
            is_new = ~self.tiers.has(items, belief.published[0, items])
            chosen = paid[-1]
            for expected in (
                belief.price[items],
                belief.believed[items],
                np.where(is_new, belief.published[0, items], np.nan),
                np.where(belief.stated[items], next_listed[several], np.nan),
            ):
                found = explanation(expected, -gap, paid, limits)
                chosen = np.where(np.isnan(found), chosen, found)
            price[several] = chosen
        units = column(rows, "units")
        return DaySales(
            at, price, column(rows, "price"), units, next_listed, self.wander(limits)[at], self.gaps.discount[at]
        )

    def see_sales(
        self, day: int, at: Rows, rows: pa.Table, next_listed: Array, till: Till, limits: ShelfLimits
    ) -> Seen:
        belief = self.belief
        if till.has_list_prices:
            self.charges.presume_list_prices(at)
        sales = self.sales_in(at, rows, next_listed, till, limits)
        fit = self._exact_fit(sales, till, limits)
        charged = sales.price * np.exp(self.gaps.of(at) + till.gap)
        only_tiers = np.zeros(len(at), bool)
        unfit = np.isnan(fit.shelf_price)
        only_tiers[unfit] = self.tiers.see_alone(at[unfit], sales.price[unfit], belief.stated[at[unfit]])
        wild = np.isnan(fit.shelf_price) & limits.is_jump(charged, belief.price[at])
        repeated = exactly(charged, self.charges.price[at]) | exactly(charged, self.charges.ceiling[at])
        self._note_charges(sales, charged, fit, ~wild & ~only_tiers & (sales.units > 0))
        sales = replace(sales, wander=self.wander(limits)[at])
        fit = self._with_averages(sales, fit, repeated, till)

        fits = ~np.isnan(fit.shelf_price) & ~only_tiers
        odd = ~fits & ~only_tiers
        self._confirm(day, sales.take(fits), _Fit(*(each[fits] for each in fit)), till)
        teaches = fits & ((sales.wander == 0) | np.isnan(fit.other_price))
        teaches[odd] = self._see_odd(day, sales.take(odd), charged[odd], limits)
        price = np.where(teaches, belief.price[at], charged)
        counts = teaches & (sales.units > 0)
        extremes = np.stack([column(rows, "lowest_price"), column(rows, "highest_price")])
        self._see_discounts(sales.take(counts), price[counts], extremes[:, counts], till)
        # Where the price is new nearly every day, each day's is the shelf's.
        charges = self.charges
        changes_daily = ~(charges.has_list_price | charges.has_quantity_discounts | charges.may_be_averages)[at]
        teaches |= changes_daily & (sales.wander == 0) & np.isnan(sales.next_listed) & ~only_tiers
        return Seen(np.where(wild, np.nan, price), teaches)

    def _see_discounts(self, sales: DaySales, shelf_price: Array, extremes: Array, till: Till) -> None:
        at = sales.at
        self.tiers.see_beside(at, sales.price, extremes, sales.mean_paid, sales.units)
        mean_paid = sales.mean_paid * np.exp(till.gap)
        self.felt.see_sales(at, shelf_price, mean_paid, sales.units, self.tiers.locked_share(at))

    def _note_charges(self, sales: DaySales, charged: Array, fit: _Fit, counts: Mask) -> None:
        belief, at = self.belief, sales.at
        is_stated = belief.stated[at] & ~np.isnan(fit.shelf_price) & (sales.wander == 0)
        said = np.where(np.isnan(sales.next_listed), belief.believed[at], sales.next_listed)
        said = first_match((is_stated, fit.shelf_price), (belief.stated[at], said), otherwise=np.nan)
        price = np.where(is_stated, fit.shelf_price, charged)
        self.charges.add(at[counts], price[counts], sales.units[counts], said[counts], is_stated[counts])

    def _exact_fit(self, sales: DaySales, till: Till, limits: ShelfLimits) -> _Fit:
        belief, gaps, at = self.belief, self.gaps, sales.at
        likely = gaps.likely(at, till.usual_own_gap * belief.stated[at])
        fit = _Fit(np.full(len(at), np.nan), likely.copy(), np.full(len(at), np.nan))
        plain = (sales.price == belief.price[at]) & (likely + till.gap == 0)
        fit.shelf_price[plain] = sales.price[plain]
        known = candidates(belief, sales)
        # With no catalog behind it, a gap must show itself again, under another price of ours.
        returns = ~gaps.is_likely[at] & (gaps.suspected[at] > 0)
        returns &= ~same(sales.price * np.exp(till.gap), gaps.suspected_at[at])
        likeliest_first = (
            (gaps.of(at), sales.next_listed[None]),
            (likely, known),
            (np.full(len(at), till.usual_own_gap), known),
            (np.zeros(len(at)), known),
            (np.where(gaps.is_likely[at], gaps.suspected[at], np.nan), known),
            (np.where(returns, gaps.suspected[at], np.nan), belief.published[:1, at]),
        )
        for shop_gap in dict.fromkeys((till.gap, 0.0)):
            for gap, prices in likeliest_first:
                if len(rows := np.flatnonzero(np.isnan(fit.shelf_price) & ~np.isnan(gap))):
                    fit.shelf_price[rows] = explanation(
                        sales.price[rows], gap[rows] + shop_gap, prices[:, rows], limits
                    )
                    fit.gap[rows] = gap[rows]

        # A rise of ours by just the tax looks like no rise and no tax, unless the next catalog tells.
        untested = np.isnan(gaps.known[at]) & (fit.gap != 0) & ~np.isnan(fit.shelf_price)
        rows = np.flatnonzero(untested & ~same(fit.shelf_price, sales.next_listed))
        fit.other_price[rows] = explanation(sales.price[rows], till.gap, known[:2, rows], limits)
        return fit

    def _with_averages(self, sales: DaySales, fit: _Fit, repeated: Mask, till: Till) -> _Fit:
        """An average near a price that we expect is that price. Where it comes close to another, that is chance."""
        belief, at = self.belief, sales.at
        averaged, stated, gap = sales.wander > 0, belief.stated[at], self.gaps.of(at)
        old, ours = belief.price[at], belief.published[0, at]
        paid = sales.undiscounted * np.exp(gap + till.gap)

        def near(price: Array) -> Mask:
            return averaged & (np.abs(np.log(paid / price)) <= sales.wander + SAME_PRICE)

        as_listed = np.abs(np.log(paid / sales.next_listed)) < np.where(averaged, LARGEST_GAP, USUAL_DISCOUNT)
        undiscounted = self.charges.has_list_price[at] & exactly(sales.price, np.stack([old, ours])).any(axis=0)
        possible = near(np.clip(paid, belief.lowest[at], belief.highest[at]))
        shelf_price = first_match(
            (stated & as_listed, sales.next_listed),
            (averaged & undiscounted, sales.price),
            (possible & till.takes_advice, belief.believed[at]),
            (near(old), old),
            (possible, ours),
            otherwise=np.nan,
        )
        # Discounts only lower a price, so one that comes twice and is higher was on the shelf all along.
        lifted = ~stated & repeated & near(old) & (sales.price > old) & np.isnan(ours)
        self.felt.change_line(at[lifted], np.log(sales.price / old)[lifted])
        self.gaps.discount[at[lifted]] += np.log(sales.price / old)[lifted]
        belief.price[at[lifted]] = shelf_price[lifted] = sales.price[lifted]
        could_be_ours = near(ours) & ~same(shelf_price, ours) & ~as_listed & ~undiscounted
        gap_is_open = np.isnan(self.gaps.known[at]) & ~averaged
        other_price = first_match((could_be_ours, ours), (gap_is_open, shelf_price), otherwise=np.nan)
        used = averaged | (np.isnan(fit.shelf_price) & ~np.isnan(shelf_price))
        return _Fit(*np.where(used, [shelf_price, gap, other_price], fit))

    def _confirm(self, day: int, sales: DaySales, fit: _Fit, till: Till) -> None:
        belief, gaps, at = self.belief, self.gaps, sales.at
        # Where the sales are all that we know, they also know the last digit.
        last_digit = ~belief.stated[at] & (fit.shelf_price == belief.price[at]) & same(sales.price, fit.shelf_price)
        price = np.where(last_digit & (sales.wander == 0), sales.price, fit.shelf_price)
        moved = ~same(price, belief.price[at])
        belief.changed_on[at[moved & ~np.isnan(belief.price[at])]] = day
        belief.confirm(day, at, price, Source.SALES)
        belief.settle(at)
        belief.stated[at] |= (belief.origin[at] == Source.OURS) & till.takes_advice
        belief.lowest[at] = np.fmin(price, fit.other_price)
        belief.highest[at] = np.fmax(price, fit.other_price)

        certain = np.isnan(fit.other_price)
        tested = certain & (belief.stated[at] | (fit.gap != 0))
        gaps.known[at[tested]] = fit.gap[tested]
        # Sales at a locked price keep an average from following a change all the way.
        drift = np.where(moved, DRIFT_AT_A_CHANGE, DISCOUNT_DRIFT) * ((sales.wander > 0) & certain)
        gaps.discount[at] += drift * (np.log(price / sales.price) - till.gap - fit.gap - sales.discount)
        self.felt.rebase(at[tested], fit.gap[tested])
        gaps.clear_suspicion(at[certain & (moved | gaps.is_likely[at])])

    def _see_odd(self, day: int, sales: DaySales, price: Array, limits: ShelfLimits) -> Mask:
        """`price` is what would be on the shelf if these sales showed it. Returns those that have lasted."""
        belief, gaps, at = self.belief, self.gaps, sales.at
        stated = belief.stated[at]
        wobbles = ~stated & ~self.charges.has_list_price[at] & (sales.wander == 0)
        apart = times_apart(price, belief.odd_price[at])
        again = apart <= np.where(wobbles, WOBBLE, 1 + SAME_PRICE + sales.wander)
        # Between the old price and ours lie the averages of the two, which seldom repeat to the last digit.
        between = (price > belief.lowest[at]) & (price < belief.highest[at])
        again &= ~between | exactly(price, belief.odd_price[at])
        belief.odd_days[at] = np.where(again, belief.odd_days[at], 0) + 1
        belief.odd_units[at] = np.where(again, belief.odd_units[at], 0) + sales.units
        belief.odd_since[at[~again]] = day
        belief.odd_price[at] = price

        charged = price * np.exp(-gaps.of(at))
        untested = stated & np.isnan(gaps.known[at])
        expected = np.where(wobbles, np.nan, belief.published[0, at])
        renewed = ~again & ~(untested & ~(np.abs(np.log(expected / charged)) < LARGEST_GAP))
        gaps.suspect(at[renewed], expected[renewed], charged[renewed], untested[renewed])

        believed = belief.odd_days[at] >= self._days_to_believe(sales, price, wobbles, limits)
        # A gap that nothing stated may have been chance.
        anew = at[believed & ~stated & ~np.isnan(gaps.known[at])]
        self.felt.offset[anew] -= gaps.known[anew]
        self.felt.has_offset[anew] = False
        gaps.known[anew] = np.nan
        changed = at[believed & ~np.isnan(belief.price[at])]
        belief.changed_on[changed] = belief.odd_since[changed]
        lasted = believed & (belief.odd_days[at] > 1)
        self._doubt_moves(sales.take(believed), price[believed], wobbles[believed])
        belief.confirm(day, at[believed], np.where(stated, price, charged)[believed], Source.SALES)
        belief.settle(at[believed])
        belief.doubt_cuts(at[believed])
        return lasted

    def _doubt_moves(self, sales: DaySales, price: Array, wobbles: Mask) -> None:
        """Keep from the models the moves that may be only in our knowledge of the shelf, and not on it."""
        at = sales.at
        change = zero_if_nan(np.log(price / self.belief.price[at]))
        other_line = self.tiers.has(at, price) & ~self.belief.stated[at]
        too_early = wobbles & self.charges.may_be_averages[at] & (np.abs(change) < np.log(WOBBLE))
        self.felt.change_line(at[other_line | too_early], change[other_line | too_early])
        self.felt.restart(at[sales.wander > 0])
        self.gaps.discount[at] = 0

    def _days_to_believe(self, sales: DaySales, price: Array, wobbles: Mask, limits: ShelfLimits) -> Array:
        belief, at = self.belief, sales.at
        before, stated, advised = belief.price[at], belief.stated[at], belief.published_on[at] > NEVER
        jump, large, cut = limits.is_jump(price, before), limits.is_large(price, before), price < before
        bulk_cut = cut & self.charges.has_quantity_discounts[at] & ~large
        needed = first_match(
            (np.isnan(before) | (wobbles & ~bulk_cut & (times_apart(price, before) < WOBBLE)), 1),
            (jump & (stated | advised), np.inf),
            (stated & large, DAYS_TO_LEAVE_A_STATED_PRICE),
            (jump | (advised & large & (belief.odd_units[at] < MANY_UNITS)), DAYS_TO_BELIEVE_A_LARGE_MOVE),
            ((stated & cut) | (bulk_cut & ~wobbles), DAYS_TO_BELIEVE_A_CUT),
            otherwise=DAYS_TO_BELIEVE,
        )
        if limits.period_days == 1:
            return needed
        # One busy week is evidence enough, unless coupons may have blurred its price or it looks like a promotion.
        unsure = stated | (sales.units < MANY_UNITS) | large
        return np.maximum(np.ceil(needed / limits.period_days), 1 + ((needed > 1) & unsure))
