"""Sets the prices charged against those that could be on the shelf."""

from typing import NamedTuple

import numpy as np

from dp_core.arrays import Array, Rows
from dp_core.shelf.belief import LEAST_GAP, PriceBelief
from dp_core.shelf.limits import SAME_PRICE, ShelfLimits, same

LEAST_WITNESSES = 3  # fewer items may share a coupon by chance
LEAST_TAKEN = 1 / 3  # of all sales of items that we changed: prices that wander meet ours by chance


class Till(NamedTuple):
    """What a day's sales show of the whole shop."""

    gap: float = 0.0  # in logs, on top of each item's own: as when an export turns net of tax, or comes in cents
    takes_advice: bool = False  # most of our latest changes reached the shelf
    usual_own_gap: float = 0.0  # the one that most items have been found to have, as under one rate of tax


def candidates(belief: PriceBelief, at: Rows, next_listed: Array, limits: ShelfLimits) -> Array:
    """Candidates x sales. Not even a catalog and a sale together prove a price that looks like a unit mistake."""
    listed = np.stack([belief.doubted_listing[at], next_listed])
    listed[limits.is_jump(listed, belief.price[at])] = np.nan
    # Sales that go on as before show a catalog to be wrong only once it is known that they have no gap.
    sold_at = np.where(np.isnan(belief.gap[at]), np.nan, belief.sold_at[at])
    return np.vstack([belief.price[at], belief.published[:, at], sold_at, listed])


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
    known = np.sort(belief.gap[~np.isnan(belief.gap)])
    usual = float(known[len(known) // 2]) if len(known) >= LEAST_WITNESSES else 0.0
    own_gap = belief.likely_gap(usual, at)
    # Where the sales are all that we know, prices that move together have simply been changed together.
    sure = ~np.isnan(belief.gap[at]) | limits.is_jump(charged, belief.price[at])
    gap = _shared_gap(charged, own_gap, shelf_prices, sure, before.gap, limits)

    advised = np.flatnonzero(np.abs(belief.published[0, at] / belief.price[at] - 1) > SAME_PRICE)
    found = explanation(charged[advised], own_gap[advised] + gap, shelf_prices[:, advised], limits)
    seen = int((~np.isnan(found)).sum())
    taken = int(same(found, belief.published[0, at[advised]]).sum())
    most = 2 * taken > seen and taken >= LEAST_TAKEN * len(advised)
    return Till(gap, most if len(advised) else before.takes_advice, usual)


def _shared_gap(
    charged: Array, own_gap: Array, shelf_prices: Array, sure: Array, before: float, limits: ShelfLimits
) -> float:
    """The day before's or none, whichever explains more sales; unless another explains more yet, and most of them."""

    def explained(gap: float) -> Array:
        return ~np.isnan(explanation(charged, own_gap + gap, shelf_prices, limits))

    best = max(dict.fromkeys((before, 0.0)), key=lambda gap: explained(gap).sum())
    count = int(explained(best).sum())
    if count == len(charged) or sure.sum() < LEAST_WITNESSES:
        return best
    gaps = np.sort(np.log(shelf_prices / charged) - own_gap, axis=0)
    distinct = np.diff(gaps, axis=0, prepend=-np.inf) > SAME_PRICE
    gaps = np.sort(gaps[distinct & (np.abs(gaps) > LEAST_GAP)])
    if not len(gaps):
        return best
    ends = np.searchsorted(gaps, gaps + 2 * SAME_PRICE)
    start = int((ends - np.arange(len(gaps))).argmax())
    commonest = float(np.median(gaps[start : ends[start]]))
    fits = explained(commonest)
    return commonest if fits.sum() > max(count, len(charged) / 2) and (fits & sure).sum() >= LEAST_WITNESSES else best
