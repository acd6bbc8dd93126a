"""Finds a column whose header is in no list, where the header's words and its cells leave one choice."""

from collections.abc import Collection

import numpy as np

from dp_core.files.head import Head
from dp_core.files.meaning import hints
from dp_core.files.text import parse_flags

_TEXTS = {
    "name": hints.NAME,
    "other_name": hints.OTHER_NAME,
    "variant": hints.VARIANT,
    "cost_currency": hints.COST_CURRENCY,
}
_LABELS = {"order_id": hints.ORDER_ID, "store": hints.STORE, "lot": hints.LOT}
_NUMBERS = {
    "price": hints.PRICE,
    "units": hints.UNITS,
    "cost": hints.COST,
    "min_price": hints.MIN_PRICE,
    "surcharge": hints.SURCHARGE,
}
_DATES = {"date": hints.DATE, "sell_by": hints.SELL_BY}


def safe_guess(head: Head, name: str, free: Collection[int]) -> int | None:
    """The one free column that can be `name`."""
    found = _candidates(head, name, free)
    if name in ("item_id", "name", "store", "lot"):  # any of them tells its kind apart
        return next(iter(found), None)
    if name == "date" and len(found) > 1:
        found = hints.SALE_DATE.among(head.headers, found)
    if name == "price" and len(found) > 1:
        found = [at for at in found if not hints.LIST_PRICE.fits(head.headers[at])]
    if name == "price" and len(found) == 2:
        # Net is after a discount if the table has one, and else it is before tax, which no shelf shows.
        paid = hints.NET if hints.DISCOUNT.among(head.headers, free) else hints.GROSS
        found = paid.among(head.headers, found) or found
    if name == "units" and len(found) > 1:
        found = hints.SOLD_UNITS.among(head.headers, found)
    return found[0] if len(found) == 1 else None


def _candidates(head: Head, name: str, free: Collection[int]) -> list[int]:
    headers = head.headers
    if name in _DATES:
        return [at for at in _DATES[name].among(headers, free) if head.holds_dates(at)]
    if name == "item_id":
        return [at for hint in (hints.ITEM_ID, hints.BARE_ID) for at in hint.among(headers, free) if head.distinct(at)]
    if name in _TEXTS:
        return [at for at in _TEXTS[name].among(headers, free) if head.holds_text(at)]
    if name in _LABELS:
        fitting = _LABELS[name].among(headers, free)
        return [at for at in fitting if head.distinct(at) and not head.holds(at, r"true|false|yes|no|\d+[.,]\d\d")]
    if name == "promo":
        fitting = [at for at in hints.PROMO.among(headers, free) if head.distinct(at)]
        return [at for at in fitting if not parse_flags(head.filled(at), "promo").unreadable.any()]
    return [at for at in _NUMBERS[name].among(headers, free) if head.numbers(at) is not None]


def could_be_units(head: Head, free: Collection[int]) -> bool:
    """Whether any column holds small whole numbers."""
    counts = [at for at in free if not hints.IDENTIFIER.fits(head.headers[at]) and head.is_whole(at)]
    return any(np.nanmedian(head.row_numbers(at)) < 1000 for at in counts)
