"""Calendar days in their many spellings, with day-month order decided for a column as a whole."""

import re
from datetime import date

import numpy as np

from dp_core.files.cells import quote
from dp_core.files.questions import Answer, Question, UnsureError

FIRST_YEAR = 1971
LAST_YEAR = 2099
# English, German, French, Spanish, Portuguese, Italian, Dutch.
_MONTH_NAMES = (
    "january januar jänner janvier enero janeiro gennaio januari",
    "february februar février febrero fevereiro febbraio februari",
    "march märz mrz mars marzo março maart mrt",
    "april avril abril aprile",
    "may mai mayo maio maggio mei",
    "june juni juin junio junho giugno",
    "july juli juillet julio julho luglio",
    "august août agosto augustus",
    "september septembre septiembre setembro settembre",
    "october oktober octobre octubre outubro ottobre",
    "november novembre noviembre novembro",
    "december dezember décembre diciembre dezembro dicembre",
)
_MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, start=1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"  # juin or juillet
}
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_FILLER = re.compile(r"(?<=\d)(?:st|nd|rd|th)\b|\b(?:of|de)\b|[年月日년월일]")
_FIRST_FIELD = {"dmy": "day", "mdy": "month", "ymd": "year"}


def parse_days(spellings: list[str], header: str, order: str | None) -> np.ndarray:
    """One datetime64[D] for each spelling, NaT where it is no date."""
    fields = [_fields(spelling) for spelling in spellings]
    readings = {name: np.array([_day(parts, name) for parts in fields], dtype="datetime64[D]") for name in _FIRST_FIELD}
    return readings[order or _evident_order(readings, spellings, header)]


def _fields(spelling: str) -> list[str]:
    text = _FILLER.sub(" ", _WEEKDAY.sub("", spelling.lower()))
    if re.fullmatch(r"[0-9]{8}", text):
        return [text[:4], text[4:6], text[6:]]
    return re.findall(r"[0-9]+|[^-0-9\s/.,]+", text)


def _day(fields: list[str], order: str) -> date | None:
    """The day if written in `order`. A leading full year or a month's name overrules the order."""
    if len(fields) != 3:
        return None
    if fields[0] in _MONTHS:
        order = "mdy"
    elif len(fields[0]) == 4:
        order = "ymd"
    elif fields[1] in _MONTHS and (order == "mdy" or len(fields[2]) == 4):
        order = "dmy"
    year, month, day = (fields[order.index(letter)] for letter in "ymd")
    try:
        found = date(int(year) + 2000 * (len(year) == 2), _MONTHS.get(month) or int(month), int(day))
    except (ValueError, OverflowError):
        return None
    return found if FIRST_YEAR <= found.year <= LAST_YEAR else None


def _evident_order(readings: dict[str, np.ndarray], spellings: list[str], header: str) -> str:
    def example(where: np.ndarray) -> str:
        return quote(spellings[where.argmax()])

    def question(*orders: str) -> Question:
        """The order that fits most dates, and then the one that leaves the shortest gaps, comes first."""
        gaps = {name: np.diff(np.unique(readings[name][fits[name]]).astype(int)).max(initial=0) for name in orders}
        ranked = sorted(orders, key=lambda name: (-fits[name].sum(), gaps[name]))
        return [Answer(f"the {_FIRST_FIELD[name]} comes first", ("date_order",), name) for name in ranked]

    fits = {name: ~np.isnat(days) for name, days in readings.items()}
    only_dmy = fits["dmy"] & ~fits["mdy"]
    only_mdy = fits["mdy"] & ~fits["dmy"]
    either = fits["dmy"] & fits["mdy"] & (readings["dmy"] != readings["mdy"])
    if only_dmy.any() and only_mdy.any():
        raise UnsureError(
            f"column {header!r} has both day-first and month-first dates, as in {example(only_dmy)} "
            f"and {example(only_mdy)}.",
            question("dmy", "mdy"),
        )
    if either.any() and not (only_dmy.any() or only_mdy.any()):
        doubt = f"in column {header!r}, {example(either)} could be day-first or month-first."
        raise UnsureError(doubt, question("dmy", "mdy"))
    order = "mdy" if only_mdy.any() else "dmy"

    # 25/03/04, 25/03/05 also read day-first, but as days that lie years apart.
    differs = fits[order] & (readings[order] != readings["ymd"])
    chosen = readings[order][differs]
    year_first = readings["ymd"][differs]
    if differs.any() and fits["ymd"][differs].all() and np.ptp(year_first) < np.ptp(chosen):
        doubt = f"in column {header!r}, {example(differs)} could begin or end with the year."
        raise UnsureError(doubt, question("ymd", order))
    return order
