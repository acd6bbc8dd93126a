"""The days that are out of the ordinary: a country's holidays, the shop's own events, and the days around them."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

from dp_core.config import Settings
from dp_core.config.calendar import Event
from dp_core.data.days import date_of, day_of
from dp_core.data.holidays import CHRISTMAS, holidays_in

DAYS_BEFORE = 4
DAYS_AFTER = 2


class Occasion(NamedTuple):
    name: str
    identity: str  # which stays if the name changes
    offset: int  # in periods, from the holiday or event itself
    event: Event | None = None  # if it is the shop's own

    @property
    def key(self) -> tuple[str, int]:
        """What its other years share."""
        return self.identity, self.offset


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
            return Occasion(event.name, event.name, offset, event)
        if not self.country:
            return None
        found = [each for day in days if (each := holidays_in(self.country, date_of(day).year).get(day))]
        return Occasion(*max(found, key=lambda each: each.identity == CHRISTMAS), offset) if found else None
