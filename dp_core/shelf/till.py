"""Sets the prices charged against those that could be on the shelf."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from dp_core.arrays import Array, Mask, Rows
from dp_core.shelf.belief import Doubt, PriceBelief
from dp_core.shelf.gaps import LEAST_GAP, Gaps
from dp_core.shelf.limits import SAME_PRICE, ShelfLimits, exactly, same

LEAST_WITNESSES = 3  # fewer items may share a coupon by chance
LEAST_TAKEN = 1 / 3  # of all sales of items that we changed: prices that wander meet ours by chance
LEAST_AT_KNOWN_PRICES = 0.85  # of the day's sales, in a shop whose sales show its list prices


class Till(NamedTuple):
    """What a day's sales show of the whole shop."""

    gap: float = 0.0  # in logs, on top of each item's own: as when an export turns net of tax, or comes in cents
    takes_advice: bool = False  # most of our latest changes reached the shelf
    usual_own_gap: float = 0.0  # the one that most items have been found to have, as under one rate of tax
    has_list_prices: bool = False  # its sales show them, not averages


@dataclass(frozen=True)
class DaySales:
    """One entry for each item that sold at a regular price."""

    at: Rows
    price: Array  # of the lines that are likeliest to show the shelf
    mean_paid: Array
    units: Array
    next_listed: Array  # in the next morning's catalog
    wander: Array  # see `Charges.wander`
    discount: Array  # see `Gaps.discount`

    @property
    def undiscounted(self) -> Array:
        return self.price * np.exp(self.discount * (self.wander > 0))

    def take(self, chosen: Mask | Rows) -> Self:
        return type(self)(**{name: values[chosen] for name, values in vars(self).items()})


def candidates(belief: PriceBelief, sales: DaySales) -> Array:
    """Candidates x sales: the shelf prices that we know of."""
    at = sales.at
    before_doubt = np.where(belief.doubt[at] == Doubt.NONE, np.nan, belief.price_before[at])
    return np.vstack([belief.price[at], belief.published[:, at], before_doubt, sales.next_listed])


def explanation(
    charged: Array, gap: Array | float, shelf_prices: Array, limits: ShelfLimits, wander: Array | float = 0.0
) -> Array:
    """The candidate that each price was charged for, given this gap; NaN if none fits."""
    miss = np.abs(charged * np.exp(gap) / shelf_prices - 1)
    miss[np.isnan(miss)] = np.inf
    nearest = miss.argmin(axis=0), np.arange(len(charged))
    # A price less its tax is rounded again.
    tolerance = SAME_PRICE + (np.asarray(gap) != 0) * np.minimum(limits.minor_unit / charged, LEAST_GAP)
    return np.where(miss[nearest] <= tolerance + wander, shelf_prices[nearest], np.nan)


def read_till(belief: PriceBelief, gaps: Gaps, sales: DaySales, before: Till, limits: ShelfLimits) -> Till:
    """What the day's sales do not show stays as `before`."""
    at, charged = sales.at, sales.price
    shelf_prices = candidates(belief, sales)
    known = np.sort(gaps.known[~np.isnan(gaps.known)])
    usual = float(known[len(known) // 2]) if len(known) >= LEAST_WITNESSES else 0.0
    own_gap = gaps.likely(at, usual * belief.stated[at])
    # Where the sales are all that we know, prices that move together have simply been changed together.
    sure = ~np.isnan(gaps.known[at]) | limits.is_jump(charged, belief.price[at])
    gap = _shared_gap(sales, own_gap, shelf_prices, sure, before.gap, limits)

    compared = ~np.isnan(belief.price[at])
    has_list_prices = before.has_list_prices
    if compared.sum() >= LEAST_WITNESSES:
        at_known_prices = exactly(charged, shelf_prices).any(axis=0)[compared]
        has_list_prices = float(at_known_prices.mean()) >= LEAST_AT_KNOWN_PRICES

    advised = np.flatnonzero(np.abs(belief.published[0, at] / belief.price[at] - 1) > SAME_PRICE)
    sales, gap_then = sales.take(advised), own_gap[advised] + gap
    found = explanation(sales.price, gap_then, shelf_prices[:, advised], limits)
    if (averaged := (sales.wander > 0) & ~exactly(sales.price, found)).any():
        found[averaged] = _followed_by_averages(belief, sales.take(averaged), gap_then[averaged])
    seen = int((~np.isnan(found)).sum())
    taken = int(same(found, belief.published[0, sales.at]).sum())
    most = 2 * taken > seen and taken >= LEAST_TAKEN * len(advised)
    return Till(gap, most if len(advised) else before.takes_advice, usual, has_list_prices)


def _followed_by_averages(belief: PriceBelief, sales: DaySales, gap: Array) -> Array:
    """Our prices if the averages, taken together, have moved their way by more than they wander; else the old ones."""
    old, ours = belief.price[sales.at], belief.published[0, sales.at]
    towards = (np.log(sales.undiscounted / old) + gap) * np.sign(ours - old) / sales.wander
    return ours if np.clip(towards, -2, 2).sum() > np.sqrt(len(towards)) else old


def _shared_gap(
    sales: DaySales, own_gap: Array, shelf_prices: Array, sure: Array, before: float, limits: ShelfLimits
) -> float:
    """The day before's or none, whichever explains more sales; unless another explains more yet, and most of them."""
    charged = sales.undiscounted

    def explained(gap: float) -> Array:
        return ~np.isnan(explanation(charged, own_gap + gap, shelf_prices, limits, sales.wander))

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
