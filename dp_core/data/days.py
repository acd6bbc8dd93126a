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


def day_of(date: dt.date | str) -> int:
    try:
        return (dt.date.fromisoformat(date) if isinstance(date, str) else date).toordinal() - _EPOCH
    except (ValueError, AttributeError):
        raise DataError(f"{date!r} is not a date. Give a datetime.date or text such as 2025-03-31.") from None


def date_of(day: int) -> dt.date:
    return dt.date.fromordinal(int(day) + _EPOCH)


def today(timezone: str) -> dt.date:
    return dt.datetime.now(ZoneInfo(timezone)).date()


def refuse_weekly(days: Sequence[int]) -> None:
    """Weekly totals would otherwise pass for one busy day and six closed ones. `days` are sorted."""
    gaps = sorted(later - earlier for earlier, later in pairwise(days))
    if len(gaps) >= 3 and gaps[len(gaps) // 4] >= 7:
        raise DataError(
            f"The sales are dated about {gaps[len(gaps) // 2]} days apart, so they look like weekly or monthly "
            "totals, and maxrev prices by the day. Export daily sales or order lines. If the shop really trades "
            "on one day a week, set trades_weekly = true."
        )


def week_of(day: int) -> int:
    """Weeks begin on Monday."""
    return (day - FIRST_MONDAY) // 7
