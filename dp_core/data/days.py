"""Business dates as whole days since 1970-01-01, the form that arrays and the store use."""

import datetime as dt
from zoneinfo import ZoneInfo

from dp_core.errors import DataError

_EPOCH = dt.date(1970, 1, 1).toordinal()
NEVER = -(10**6)


def day_of(date: dt.date | str) -> int:
    try:
        return (dt.date.fromisoformat(date) if isinstance(date, str) else date).toordinal() - _EPOCH
    except (ValueError, AttributeError):
        raise DataError(f"{date!r} is not a date. Give a datetime.date or text such as 2025-03-31.") from None


def date_of(day: int) -> dt.date:
    return dt.date.fromordinal(int(day) + _EPOCH)


def today(timezone: str) -> dt.date:
    return dt.datetime.now(ZoneInfo(timezone)).date()
