"""Sets the prices charged against those that could be on the shelf."""

from typing import NamedTuple

import numpy as np

from dp_core.arrays import Array, Rows
from dp_core.shelf.belief import LEAST_GAP, PriceBelief
from dp_core.shelf.limits import SAME_PRICE, ShelfLimits, same

LEAST_WITNESSES = 3  # fewer items may share a coupon by chance


class Till(NamedTuple):
    """What a day's sales show of the whole shop."""

    gap: float = 0.0  # in logs, on top of each item's own: as when an export turns net of tax, or comes in cents
    takes_advice: bool = False  # most of our latest changes reached the shelf


def candidates(belief: PriceBelief, at: Rows, next_listed: Array, limits: ShelfLimits) -> Array:
    """Candidates x sales. Not even a catalog and a sale together prove a price that looks like a unit mistake."""
    listed = np.stack([belief.doubted_listing[at], next_listed])
    listed[limits.is_jump(listed, belief.price[at])] = np.nan
    return np.vstack([belief.price[at], belief.published[:, at], belief.sold_at[at], listed])


def explanation(charged: Array, gap: Array | float, shelf_prices: Array, limits: ShelfLimits) -> Array:
    """The candidate that each price was charged for, given this gap; NaN if none fits."""
    miss = np.abs(charged * np.exp(gap) / shelf_prices - 1)
    miss[np.isnan(miss)] = np.inf
    nearest = miss.argmin(axis=0), np.arange(len(charged))
    # A price less its tax is rounded again.
    tolerance = SAME_PRICE + (np.asarray(gap) != 0) * np.minimum(limits.minor_unit / charged, LEAST_GAP)
    return np.where(miss[nearest] <= tolerance, shelf_prices[nearest], np.nan)


def read_till(
    belief: PriceBelief, at: Rows, charged: Array, next_listed: Array, before: Till, limits: ShelfLimits
) -> Till:
    """From the day's regular sales. What they do not show stays as `before`."""
    shelf_prices = candidates(belief, at, next_listed, limits)
    own_gap = belief.likely_gap[at]
    tested = ~np.isnan(belief.gap[at]) | limits.is_jump(charged, belief.price[at])
    gap = _shared_gap(charged[tested], own_gap[tested], shelf_prices[:, tested], before.gap, limits)

    advised = np.flatnonzero(np.abs(belief.published[0, at] / belief.price[at] - 1) > SAME_PRICE)
    found = explanation(charged[advised], own_gap[advised] + gap, shelf_prices[:, advised], limits)
    seen = int((~np.isnan(found)).sum())
    taken = int(same(found, belief.published[0, at[advised]]).sum())
    return Till(gap, 2 * taken > seen if seen else before.takes_advice)


def _shared_gap(charged: Array, own_gap: Array, shelf_prices: Array, before: float, limits: ShelfLimits) -> float:
    """Of the day before's, none at all, and the commonest today: the first that explains the most sales."""

    def explained(gap: float) -> int:
        return int((~np.isnan(explanation(charged, own_gap + gap, shelf_prices, limits))).sum())

    count, best = explained(before), before
    if before and (without := explained(0.0)) > count:
        count, best = without, 0.0
    if count == len(charged):
        return best
    gaps = np.sort(np.log(shelf_prices / charged) - own_gap, axis=0)
    distinct = np.diff(gaps, axis=0, prepend=-np.inf) > SAME_PRICE
    gaps = np.sort(gaps[distinct & (np.abs(gaps) > LEAST_GAP)])
    if not len(gaps):
        return best
    ends = np.searchsorted(gaps, gaps + 2 * SAME_PRICE)
    start = int((ends - np.arange(len(gaps))).argmax())
    commonest = float(np.median(gaps[start : ends[start]]))
    return commonest if explained(commonest) > max(count, len(charged) / 2, LEAST_WITNESSES - 1) else best
