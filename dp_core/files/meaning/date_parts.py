"""A date that is spread over a year, a month and a day column."""

from dp_core.files.head import Head
from dp_core.files.meaning.export import Export
from dp_core.files.meaning.headers import exact_key
from dp_core.files.typed import column_of

_SPELLINGS = {
    "year": ("year", "jahr", "annee", "ano", "anno", "jaar"),
    "month": ("month", "monat", "mois", "mes", "mese", "maand"),
    "date": ("day", "dayofmonth", "tag", "jour", "dia", "giorno", "dag"),
}


def date_parts(head: Head) -> dict[str, int]:
    """Their positions, the day's as `date`; empty unless the table has all three."""
    keys = [exact_key(header) for header in head.headers]
    found = {name: keys.index(key) for name, spellings in _SPELLINGS.items() for key in spellings if key in keys}
    return found if len(found) == len(_SPELLINGS) and head.holds(found["date"], r"\d\d?") else {}


def join_date_parts(export: Export) -> None:
    if "year" in export.raw:
        year, month, day = (export.raw[name].texts() for name in _SPELLINGS)
        export.raw["date"] = column_of("the date", year + "-" + month + "-" + day)
