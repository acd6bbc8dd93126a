"""Tells deals from everyday prices in weekly totals.

Weeks are too few to leave the deals out, as a daily shop's are. But shoppers stock up on a deal and it is often
advertised, so it says little of what an everyday price would do. A deal is a dip of the shop's own making, flagged or
not, that is over within eight weeks or has not had the time to be.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from dp_core.arrays import DaysByItems
from dp_core.demand.habit import Habit
from dp_core.demand.record import Period

LASTING_WEEKS = 8


def without_dips(log_price: DaysByItems) -> DaysByItems:
    """The morphological closing: a price counts only if it, or a lower one, stood for `LASTING_WEEKS` in a row."""
    length = min(LASTING_WEEKS, len(log_price))
    highest = sliding_window_view(log_price, length, axis=0).max(axis=-1)
    padded = np.pad(highest, ((length - 1, length - 1), (0, 0)), constant_values=np.inf)
    return np.asarray(sliding_window_view(padded, length, axis=0).min(axis=-1))


def split_deals(weeks: Sequence[Period]) -> Iterator[Period]:
    """The same weeks at their everyday prices, each with the depth of its deals."""
    if not weeks:
        return
    everyday = without_dips(np.stack([np.where(week.exposure != 0, week.shop_moves, -np.inf) for week in weeks]))
    habit = Habit.for_items(everyday.shape[1])
    for week, shop_moves in zip(weeks, everyday, strict=True):
        shown = week.exposure != 0
        deal = np.where(shown, week.shop_moves - shop_moves, 0)
        log_price = week.log_price - deal
        novelty = habit.see(log_price, shown, 7).astype(np.float32)
        yield week._replace(log_price=log_price, shop_moves=week.shop_moves - deal, novelty=novelty, deal=deal)
