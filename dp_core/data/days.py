"""Business dates as whole days since 1970-01-01, the form that arrays and the store use."""

import datetime as dt
from collections.abc import Sequence
from itertools import pairwise
from zoneinfo import ZoneInfo

from dp_core.errors import DataError

_EPOCH = dt.date(1970, 1, 1).toordinal()
NEVER = -(10**6)
FOREVER = 10**6
FIRST_MONDAY = 4
LONGEST_GAP_OF_WEEKS = 21  # in days, as a rule: more means months


def day_of(date: dt.date | str) -> int:
    try:
        return (dt.date.fromisoformat(date) if isinstance(date, str) else date).toordinal() - _EPOCH
    except ValueError, AttributeError:
        raise DataError(f"{date!r} is not a date. Give a datetime.date or text such as 2025-03-31.") from None


def date_of(day: int) -> dt.date:
    return dt.date.fromordinal(int(day) + _EPOCH)


def today(timezone: str) -> dt.date:
    return dt.datetime.now(ZoneInfo(timezone)).date()


def usual_gap(days: Sequence[int]) -> int:
    """In days, between the dates of sales that look like weekly or monthly totals; else 1. `days` are sorted."""
    gaps = sorted(later - earlier for earlier, later in pairwise(days))
    return gaps[len(gaps) // 2] if len(gaps) >= 3 and gaps[len(gaps) // 4] >= 7 else 1


def refuse_other_period(days: Sequence[int], period_days: int, *, trades_weekly: bool) -> None:
    """Weekly totals would otherwise pass for one busy day and six closed ones, and days for weeks."""
    gap = usual_gap(days)
    if period_days > 1 and 2 * sum(later - earlier < period_days for earlier, later in pairwise(days)) >= len(days) > 1:
        raise DataError(
            'The sales are dated less than a week apart, but period = "week" takes each row for the total of the '
            "seven days from its date. Give weekly totals, or remove that setting."
        )
    if gap > (1 if period_days == 1 else LONGEST_GAP_OF_WEEKS) and not trades_weekly:
        remedy = (
            'For weekly totals, set period = "week". If the shop really trades on one day a week, set '
            "trades_weekly = true."
        )
        raise DataError(
            f"The sales are dated about {gap} days apart, so they look like weekly or monthly totals. "
            + (remedy if gap == 7 else "Export them by the day or by the week.")
        )


def period_start(day: int, a_start: int | None, period_days: int) -> int:
    """The first day of the period that `day` is in. Weeks begin on the weekday of `a_start`, as the sales' do."""
    return day if a_start is None else day - (day - a_start) % period_days


def week_of(day: int) -> int:
    """Weeks begin on Monday."""
    return (day - FIRST_MONDAY) // 7


def round_of(day: int, length: int) -> int:
    """Draws and turns in the holdout share this calendar. A round of whole weeks begins on a Monday."""
    return (day - FIRST_MONDAY) // length


def first_day_of(round_number: int, length: int) -> int:
    return FIRST_MONDAY + round_number * length
