"""Which currency a row or a column is in."""

import re

import numpy as np

from dp_core.files.cells import Column, listed, matches, quote
from dp_core.files.currency_codes import CURRENCY_CODE
from dp_core.files.meaning.export import Export
from dp_core.files.meaning.headers import exact_key
from dp_core.files.questions import Answer, Question, UnsureError
from dp_core.files.text import BLANK

# The currencies that each sign may stand for.
_SIGNS = {
    "$": "USD CAD AUD NZD HKD SGD MXN",
    "€": "EUR",
    "£": "GBP",
    "¥": "JPY CNY",
    "₹": "INR",
    "zł": "PLN",
    "kč": "CZK",
}
_USUAL = "|".join(" ".join([*_SIGNS.values(), "CHF SEK NOK DKK KRW HUF RON BRL ZAR TRY AED THB RMB"]).split())
# Some of the rarer codes are words too, such as CUP and PEN, so those count only in capitals.
_MENTION = re.compile(
    rf"(?<![a-z])(?:{_USUAL}|(?-i:{CURRENCY_CODE}))(?![a-z])|{'|'.join(map(re.escape, _SIGNS))}", re.IGNORECASE
)


def currency_of(column: Column) -> str | None:
    """The code or the sign in its header, or else in its first cells."""
    texts = (column.header, *column.values[:20].to_pylist())
    return next((found[0] for text in texts if (found := _MENTION.search(text))), None)


def are_different(first: str | None, second: str | None) -> bool:
    if not first or not second:
        return False
    codes = [set(_SIGNS.get(each.lower(), each.upper()).split()) for each in (first, second)]
    return codes[0].isdisjoint(codes[1])


def keep_one_currency(export: Export) -> None:
    if "currency" not in export.raw:
        return
    column = export.raw["currency"]
    codes = np.array([exact_key(value).upper() or value for value in column.values.to_pylist()], dtype=object)
    given = ~matches(column.values, BLANK)
    rows = np.bincount(column.codes[export.rejects.accepted], minlength=len(codes)) * given
    found = list(dict.fromkeys(codes[place] for place in np.argsort(-rows, kind="stable") if rows[place]))
    if wanted := export.settings.currency:
        other = (given & (codes != wanted.upper()))[column.codes]
        export.rejects.add(other, f"is not the shop's currency, {wanted}", column, unreadable=False)
    elif len(found) > 1:
        text = f"Column {column.header!r} has several currencies: {listed(found, 20)}. Which rows are to be read?"
        answers = [Answer.that(f"those in {quote(code)}", currency=code) for code in found[:5]]
        raise UnsureError(Question("currency", text, answers, column.samples()))
    export.currency = wanted.upper() if wanted else next(iter(found), None)
