"""Which of the day's prices are tests, and until when each new price is to stand."""

from typing import NamedTuple

import numpy as np

from dp_core.arrays import Mask, PerItem, first_match
from dp_core.data.days import FIRST_MONDAY
from dp_core.data.pricing_day import PricingDay
from dp_core.optimise.beliefs import Beliefs


class Standing(NamedTuple):
    until: PerItem  # the last day; NaN for a price that is free to move tomorrow
    is_test: Mask


def standing(day: PricingDay, known: Beliefs, price: PerItem, against_the_estimate: Mask) -> Standing:
    """A test lasts at least as long as its draw. If the next draw keeps its price, it goes on."""
    items, settings = known.items, day.settings
    days = known.holds.days_to_judge.copy()
    for name, rows in items.baskets():
        days[rows] = np.maximum(days[rows], settings.rules_for(name).min_days_between_changes)
    draw_days = settings.sampling.draw_days
    draw_ends = day.day + draw_days - 1 - (day.day - FIRST_MONDAY) % draw_days
    moved = np.abs(price - items.price) > 0
    stands = ~moved & (items.stands_until >= day.day)
    is_test = np.where(moved, against_the_estimate, items.is_test & (stands | against_the_estimate))
    until = first_match(
        (moved & is_test, np.fmax(day.day + days - 1, draw_ends)),
        (moved, day.day + days - 1),
        (stands, items.stands_until),
        (is_test, draw_ends),
        otherwise=np.nan,
    )
    # A test of the paper's policy is redrawn daily.
    return Standing(np.where(np.isnan(days) & ~stands, np.where(is_test, day.day, np.nan), until), is_test)
