"""The engine's messages name commands and settings. Here they get the names of the app's buttons and fields."""

import re

from dp_core.rules.book import wording_of
from maxrev.app.fields import SETTINGS

_ADVICE = {
    r"maxrev run --date \S+ --fresh": "price that day again, under History",
    r"maxrev run --date (\d{4}-\d\d-\d\d)": r"choose \1 under History",
    r"maxrev run --fresh": "price again",
    r"maxrev run\b": "price the day",
    r"maxrev resume": "resume, under History",
    r"maxrev restore": "Restore, under History",
    r"maxrev (?:undo(?: \d+)?|deliveries)": "the list of files, under History",
    r"maxrev approve or maxrev reject": "your approval",
    r"maxrev approve": "your approval",
    r"maxrev ingest --confirm": "“Load them anyway”",
    r"maxrev plan": "see the test calendar",
    r"maxrev export": "Download",
    r"maxrev push": "“Push now”, under Shop",
    r" See (?:maxrev status|docs/\w+\.md)\.": "",
    r"Bad setting in maxrev\.toml or the changes given: ": "That cannot be saved: ",
}
_LABELS = {name: field.label for group in SETTINGS.values() for field in group for name in (field.key, field.path[-1])}
_SETTING = re.compile("|".join(rf"\b{re.escape(name)}\b" for name in _LABELS if "_" in name or "." in name))
_CLOSING_SETTING = re.compile(r": (?:\w+\.)?(?:[a-z]+_[a-z_]+|endings|period)\.$")


def plain(message: str) -> str:
    for command, words in _ADVICE.items():
        message = re.sub(command, words, message)
    message = _SETTING.sub(lambda found: f"“{_LABELS[found[0]]}”", _CLOSING_SETTING.sub(".", message))
    return _with_plurals(message)


def _with_plurals(message: str) -> str:
    def settled(found: re.Match[str]) -> str:
        return found[1] + found[2] + ("" if found[1] == "1" else "s")

    return re.sub(r"(\d[\d,]*)((?: [a-z]+){1,3})\(s\)", settled, message)


def rules_in_words(labels: str) -> str:
    """Those of a price's `relaxed` or `bound_by`."""
    *others, last = map(wording_of, labels.split(", "))
    return f"{', '.join(others)} and {last}" if others else last


def reason_in_words(reason: str) -> str:
    return re.sub(r"; relaxed ([^;]+)", lambda found: f"; to do so it breaks {rules_in_words(found[1])}", reason)
