"""Calendar days in their many spellings, with day-month order decided for a column as a whole."""

import re
import unicodedata
from collections import defaultdict
from contextlib import suppress
from datetime import date
from functools import cache

import numpy as np

from dp_core.files.cells import quote
from dp_core.files.questions import Answer, Question, UnsureError

FIRST_YEAR = 1971
LAST_YEAR = 2099
# Asked first, so that a month of theirs means the same however few others the column has.
_USUAL_LANGUAGES = ("en", "de", "fr", "es", "pt", "it", "nl")
_MONTH_KEYS = "january february march april may june july august september october november december".split()  # noqa: SIM905
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? |^[^\W\d]+(?:-feira)?\.?, (?=\d)")
_FILLER = re.compile(
    r"(?<=\d)(?:st|nd|rd|th|er|º)\b|\b(?:of|de|del|den)\b|[年月日년월일]|(?<=\d{4}) ?(?:\u0433|r|roku)\.?$"
)
ISO_WEEK = r"(\d{4})[-/ ]?[ck]?w ?(\d\d?)|(?:[ck]?w|wk|week) ?(\d\d?)[-/ ,]+(\d{4})"
_FIRST_FIELD = {"dmy": "day", "mdy": "month", "ymd": "year"}


def parse_days(spellings: list[str], header: str, order: str | None) -> np.ndarray:
    """One datetime64[D] for each spelling, NaT where it is no date. A numbered week is its Monday."""
    fields = [_fields(spelling) for spelling in spellings]
    months = _months({part for parts in fields if _could_be_a_day(parts) for part in parts if not part.isdigit()})
    readings = {
        name: np.array([_day(parts, name, months) for parts in fields], dtype="datetime64[D]") for name in _FIRST_FIELD
    }
    return readings[order or _evident_order(readings, spellings, header)]


def _fields(spelling: str) -> list[str]:
    if week := re.fullmatch(ISO_WEEK, spelling.lower()):
        with suppress(ValueError):
            return date.fromisocalendar(int(week[1] or week[4]), int(week[2] or week[3]), 1).isoformat().split("-")
    text = _FILLER.sub(" ", _WEEKDAY.sub("", spelling.lower()))
    if re.fullmatch(r"[0-9]{8}", text):
        return [text[:4], text[4:6], text[6:]]
    return re.findall(r"[0-9]+|[^-0-9\s/.,]+", _unaccented(text))


def _unaccented(text: str) -> str:
    return text if text.isascii() else re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text))


def _could_be_a_day(fields: list[str]) -> bool:
    return len(fields) == 3 and sum(map(str.isdigit, fields)) == 2


def _months(words: set[str]) -> dict[str, int]:
    """The words' months, in the languages that know most of them. A word on which those disagree has none."""
    if not words:
        return {}
    usual = {word: month for language in _USUAL_LANGUAGES for word, month in _month_names()[language].items()}
    most = max(len(words & names.keys()) for names in _month_names().values())
    if len(words & usual.keys()) >= most:
        return usual
    languages = [names for names in _month_names().values() if len(words & names.keys()) == most]
    meanings = {word: {names[word] for names in languages if word in names} for word in words}
    return {word: min(months) for word, months in meanings.items() if len(months) == 1}


@cache
def _month_names() -> dict[str, dict[str, int]]:
    """By language: each month's names, and those beginnings of them that no other month shares."""
    from dateparser.languages.loader import default_loader

    found = {}
    for locale in default_loader.get_locales():
        names = {
            _unaccented(name.lower().rstrip(".")): number
            for number, month in enumerate(_MONTH_KEYS, start=1)
            for name in locale.info.get(month, ())
        }
        starts = defaultdict(set)
        for name, number in names.items():
            for length in range(3, len(name) + 1):
                starts[name[:length]].add(number)
        found[locale.shortname] = {start: min(months) for start, months in starts.items() if len(months) == 1}
    return found


def _day(fields: list[str], order: str, months: dict[str, int]) -> date | None:
    """The day if written in `order`. A leading full year or a month's name overrules the order."""
    if len(fields) != 3:
        return None
    if fields[0] in months:
        order = "mdy"
    elif len(fields[0]) == 4:
        order = "ymd"
    elif fields[1] in months and (order == "mdy" or len(fields[2]) == 4):
        order = "dmy"
    year, month, day = (fields[order.index(letter)] for letter in "ymd")
    try:
        found = date(int(year) + 2000 * (len(year) == 2), months.get(month) or int(month), int(day))
    except ValueError, OverflowError:
        return None
    return found if FIRST_YEAR <= found.year <= LAST_YEAR else None


def _evident_order(readings: dict[str, np.ndarray], spellings: list[str], header: str) -> str:
    def example(where: np.ndarray) -> str:
        return quote(spellings[where.argmax()])

    def unsure(doubt: str, *orders: str) -> UnsureError:
        """The order that fits most dates, and then the one that leaves the shortest gaps, comes first."""
        gaps = {name: np.diff(np.unique(readings[name][fits[name]]).astype(int)).max(initial=0) for name in orders}
        ranked = sorted(orders, key=lambda name: (-fits[name].sum(), gaps[name]))
        answers = [Answer.that(f"the {_FIRST_FIELD[name]}", date_order=name) for name in ranked]
        return UnsureError(Question("date_order", f"{doubt} Which comes first?", answers, {header: spellings[:3]}))

    fits = {name: ~np.isnat(days) for name, days in readings.items()}
    only_dmy = fits["dmy"] & ~fits["mdy"]
    only_mdy = fits["mdy"] & ~fits["dmy"]
    either = fits["dmy"] & fits["mdy"] & (readings["dmy"] != readings["mdy"])
    if only_dmy.any() and only_mdy.any():
        both = f"{example(only_dmy)} and {example(only_mdy)}"
        raise unsure(f"Column {header!r} has both day-first and month-first dates, as in {both}.", "dmy", "mdy")
    if either.any() and not (only_dmy.any() or only_mdy.any()):
        raise unsure(f"In column {header!r}, {example(either)} could be day-first or month-first.", "dmy", "mdy")
    order = "mdy" if only_mdy.any() else "dmy"

    # 25/03/04, 25/03/05 also read day-first, but as days that lie years apart.
    differs = fits[order] & (readings[order] != readings["ymd"])
    chosen = readings[order][differs]
    year_first = readings["ymd"][differs]
    if differs.any() and fits["ymd"][differs].all() and np.ptp(year_first) < np.ptp(chosen):
        raise unsure(f"In column {header!r}, {example(differs)} could begin or end with the year.", "ymd", order)
    return order
