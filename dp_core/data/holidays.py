"""A country's holidays, each known for what it is. The library's names change with estimates, swaps and renamings."""

import datetime as dt
import re
from collections import Counter
from functools import cache, lru_cache
from typing import Any, NamedTuple

from dp_core.data.days import day_of

CHRISTMAS = "Christmas Day"
DAY_OFF = "Day off"
MOST_REGIONS = 2 / 3
FIRST_YEAR = 2010  # from which renamings are followed


class Holiday(NamedTuple):
    name: str  # in that year
    identity: str  # the same in every year


@lru_cache(256)
def holidays_in(code: str, year: int) -> dict[int, Holiday]:
    """By day. `code` is a country, or a country and a region as in DE-BY."""
    dated = _of_most_regions(code, year) | _names(code, year)
    identities = _identities(code, year)
    earlier = _names(code, year - 1)

    def rank(date: dt.date, name: str) -> tuple[bool, bool]:
        """Of two on one day, a movable feast means more to a shop than the fixed day that it happens to fall on."""
        is_fixed = any((each.month, each.day) == (date.month, date.day) for each in earlier if name in earlier[each])
        return name != CHRISTMAS, is_fixed or name == DAY_OFF

    chosen = {date: min(sorted(names), key=lambda name: rank(date, name)) for date, names in dated.items()}
    return {day_of(date): Holiday(name, identities.get(name, name)) for date, name in chosen.items()}


@lru_cache(4096)
def _names(code: str, year: int) -> dict[dt.date, frozenset[str]]:
    country, _, region = code.partition("-")
    calendar = _calendar(country)
    # The unofficial ones are shopping days, such as Valentine's and Mother's Day.
    kinds = sorted({"public", "unofficial"} & set(calendar.supported_categories)) or None
    found = calendar(years=year, subdiv=region or None, categories=kinds, language="en_US")
    written = {name for date in found for name in found.get_list(date)}

    def plain(name: str) -> str:
        if _part_of(name, found, "substituted_label"):  # which has the date of the weekend that was worked instead
            return DAY_OFF
        moved = _part_of(name, found, "observed_label")  # and not merely repeated on a weekday
        return moved if moved and moved not in written else name

    names = {date: frozenset(map(plain, found.get_list(date))) for date in found}
    christmas = dt.date(year, 12, 25)
    if christmas in names and (christmas in found.christmases or any("Christmas" in each for each in names[christmas])):
        names[christmas] = frozenset([CHRISTMAS])
    return names


def _part_of(name: str, calendar: Any, label: str) -> str:
    """What stands for %s in a name that the library has made with that label of its own; else empty."""
    pattern = re.escape(calendar.tr(getattr(calendar, label, "-"))).replace("%s", "(.+)")
    found = re.fullmatch(pattern, name)
    return found[1] if found and found.groups() else ""


@cache
def _calendar(country: str) -> Any:
    """The library's, which no longer marks the dates that it has estimated, and notes where it adds Christmas."""
    import holidays

    base: Any = type(holidays.country_holidays(country))

    class Calendar(base):
        estimated_label = "%s"
        christmases: tuple[dt.date, ...] = ()

        def _add_christmas_day(self, *given: Any, **named: Any) -> dt.date:
            self.christmases += (date := super()._add_christmas_day(*given, **named),)
            return date

    return Calendar


def _of_most_regions(code: str, year: int) -> dict[dt.date, frozenset[str]]:
    """For a country with no region named. Great Britain as a whole has no Easter Monday, as Scotland has none."""
    regions = () if "-" in code else _calendar(code).subdivisions
    counts = Counter(
        (date, name) for each in regions for date, names in _names(f"{code}-{each}", year).items() for name in names
    )
    return {
        date: frozenset([name]) for (date, name), count in sorted(counts.items()) if count > MOST_REGIONS * len(regions)
    }


@lru_cache(4096)
def _identities(code: str, year: int) -> dict[str, str]:
    """By name. A new name that has taken the place of an old one in the calendar is the same holiday."""
    if year <= FIRST_YEAR:
        return {}
    identities = dict(_identities(code, year - 1))
    earlier, before, now, later = (_places(_names(code, each)) for each in range(year - 2, year + 2))
    # A day that came only once may share its place with another by chance.
    gone = sorted((before.keys() & earlier.keys()) - now.keys() - later.keys() - {CHRISTMAS, DAY_OFF})
    for name in sorted((now.keys() & later.keys()) - before.keys() - identities.keys() - {CHRISTMAS, DAY_OFF}):
        if replaced := next((old for old in gone if earlier[old] & before[old] & now[name] & later[name]), None):
            identities[name] = identities.get(replaced, replaced)
    return identities | {name: name for name in now.keys() - identities.keys()}


def _places(dated: dict[dt.date, frozenset[str]]) -> dict[str, set[tuple[int, ...]]]:
    """By name, its dates, and the same as "the second Monday of June"."""
    places: dict[str, set[tuple[int, ...]]] = {}
    for date, names in dated.items():
        for name in names:
            places.setdefault(name, set()).update(
                [(date.month, date.day), (date.month, date.weekday(), (date.day - 1) // 7)]
            )
    return places
