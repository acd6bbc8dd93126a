"""The days that are out of the ordinary: a country's holidays, the shop's own events, and the days around them."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple, Self

from dp_core.config import Settings
from dp_core.config.calendar import Event
from dp_core.data.days import date_of, day_of

DAYS_BEFORE = 4
DAYS_AFTER = 2
CHRISTMAS = "Christmas Day"


class Occasion(NamedTuple):
    name: str
    offset: int  # in periods, from the holiday or event itself
    event: Event | None = None  # if it is the shop's own

    @property
    def key(self) -> tuple[str, int]:
        """What its other years share."""
        return self.name, self.offset


@lru_cache(256)
def _holidays(code: str, year: int) -> dict[int, str]:
    import holidays

    country, _, region = code.partition("-")
    # The unofficial ones are shopping days, such as Valentine's and Mother's Day.
    kinds = {"public", "unofficial"} & set(holidays.country_holidays(country).supported_categories)
    found = holidays.country_holidays(country, region or None, year, categories=tuple(sorted(kinds)), language="en_US")
    names = {date: found.get_list(date)[0] for date in found}
    return {day_of(date): CHRISTMAS if (date.month, date.day) == (12, 25) else name for date, name in names.items()}


@dataclass(frozen=True)
class Occasions:
    country: str | None
    events: tuple[Event, ...]
    period_days: int

    @classmethod
    def of(cls, settings: Settings) -> Self:
        return cls(settings.country, settings.events, settings.period_days)

    @cached_property
    def _own(self) -> dict[int, Event]:
        """A closure outranks whatever else falls on its days."""
        return {
            day: event
            for event in sorted(self.events, key=lambda event: event.closed)
            for day in range(day_of(event.start), day_of(event.end or event.start) + 1)
        }

    @cached_property
    def _found(self) -> dict[int, Occasion | None]:
        return {}

    def on(self, day: int) -> Occasion | None:
        """For the period that begins on `day`: the nearest one, and of two the one to come."""
        if not self.country and not self.events:
            return None
        if day not in self._found:
            near = range(-DAYS_BEFORE, DAYS_AFTER + 1) if self.period_days == 1 else range(-1, 2)
            around = (self._within(day - offset * self.period_days, offset) for offset in sorted(near, key=abs))
            self._found[day] = next(filter(None, around), None)
        return self._found[day]

    def _within(self, start: int, offset: int) -> Occasion | None:
        days = range(start, start + self.period_days)
        if events := [self._own[day] for day in days if day in self._own]:
            # A week with a closed day in it still sells.
            event = events[0] if len(events) == len(days) else events[0].model_copy(update={"closed": False})
            return Occasion(event.name, offset, event)
        names = [name for day in days if self.country and (name := _holidays(self.country, date_of(day).year).get(day))]
        return Occasion(CHRISTMAS if CHRISTMAS in names else names[0], offset) if names else None
