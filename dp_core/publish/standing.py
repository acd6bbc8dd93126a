"""Which of the day's prices are tests, and until when each new price is to stand."""

from typing import NamedTuple

import numpy as np

from dp_core.arrays import Mask, PerItem, first_match
from dp_core.config.rules import REACH
from dp_core.data.days import first_day_of, round_of
from dp_core.data.pricing_day import PricingDay
from dp_core.optimise.beliefs import Beliefs
from dp_core.partition.reach import days_to_stand
from dp_core.publish.planned import Planned
from dp_core.rules.kinds.max_change import MaxDailyChange


class Standing(NamedTuple):
    until: PerItem  # the last day; NaN for a price that is free to move tomorrow
    is_test: Mask
    heading: PerItem  # 1 or -1 for a move that may go on tomorrow; NaN for the others


def standing(day: PricingDay, known: Beliefs, planned: Planned) -> Standing:
    """A test lasts at least as long as its draw. If the next draw keeps its price, it goes on.

    Where one day's sales are enough to judge by, a move that its step's limit cut short may go on, but not turn round.
    """
    items, settings = known.items, day.settings
    price, against_the_estimate = planned.price, planned.exploring
    days = days_to_stand(settings, items, known.holds.days_to_judge)
    draw_days = settings.sampling.draw_days
    draw_ends = first_day_of(round_of(day.day, draw_days) + 1, draw_days) - 1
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
    until = np.minimum(until, known.groups.holdout.next_turn - 1)
    # A test of the paper's policy is redrawn daily.
    until = np.where(np.isnan(days) & ~stands, np.where(is_test, day.day, np.nan), until)
    goes_on = (
        moved & ~is_test & np.isin(planned.bound_by, (MaxDailyChange.name, REACH)) & (known.holds.days_to_judge == 1)
    )
    return Standing(until, is_test, np.where(goes_on, np.sign(price - items.price), np.nan))
