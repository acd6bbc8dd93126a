"""Finds what is remembered about a table's layout."""

import re
from collections.abc import Sequence

from dp_core.config.files import FileSettings, KnownLayout, Reading
from dp_core.files.cells import Kind
from dp_core.files.head import Head
from dp_core.files.meaning.headers import exact_key
from dp_core.files.meaning.wide import day_columns

LEAST_SHARED = 0.7  # of the headers: an export may gain or lose a column, and is still the same export
_ON_TRIAL = ()  # as a layout's headers, they stand for any table


def lasting_headers(headers: Sequence[str]) -> tuple[str, ...]:
    """Without those that are days, which tomorrow's file will not have."""
    days = day_columns(headers)
    return tuple(header for at, header in enumerate(headers) if header and at not in days)


def on_trial(settings: FileSettings, answers: Reading) -> FileSettings:
    """With answers that overrule all else, whatever the table's headers turn out to be."""
    opened = settings.under(Reading(encoding=answers.encoding, sheet=answers.sheet))
    return opened.knowing(KnownLayout(headers=_ON_TRIAL).under(answers))


def known_layout(head: Head, settings: FileSettings, kind: Kind | None) -> KnownLayout | None:
    """The one most like the table's."""
    remembered = [each for each in settings.layouts if each.headers and _fits(each, head, kind)]
    if not remembered:
        return None
    keys = set(map(_key, lasting_headers(head.headers)))
    # Of two with the same headers, the one for sales has had its dates checked, and so is the surer.
    best = max(remembered, key=lambda each: (_likeness(each, keys), each.kind == "sales"))
    return best if _likeness(best, keys) >= LEAST_SHARED else None


def answers_on_trial(settings: FileSettings) -> list[KnownLayout]:
    return [each for each in settings.layouts if each.headers == _ON_TRIAL]


def _key(header: str) -> str:
    return exact_key(header) or header


def _fits(layout: KnownLayout, head: Head, kind: Kind | None) -> bool:
    if kind and layout.kind not in (None, kind):
        return False
    date = layout.columns.get("date")
    if kind or layout.kind != "sales" or date not in head.headers:
        return True
    at = head.headers.index(date)
    return head.holds_dates(at) or head.holds_day_numbers(at) or not head.distinct(at)


def _likeness(layout: KnownLayout, keys: set[str]) -> float:
    own = set(map(_key, layout.headers))
    if own == keys:
        return 1.0
    named = {_key(header) for header in layout.columns.values() if header} & own
    # Headers that only count the columns mean other ones once a column is added.
    are_numbered = len({re.sub(r"\d+", "", key) for key in own}) <= len(own) / 2 or max(map(len, own), default=0) < 2
    return 0.0 if are_numbered or not named <= keys else len(own & keys) / len(own | keys)
