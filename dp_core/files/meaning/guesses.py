"""Finds the required columns that no known header names: by hints and cells if that is safe, or else by asking."""

from collections.abc import Collection

import numpy as np

from dp_core.files.cells import listed
from dp_core.files.head import Head
from dp_core.files.meaning import hints
from dp_core.files.meaning.amounts import Scaling, scaling
from dp_core.files.questions import Answer, Question, UnsureError
from dp_core.files.text import parse_flags

MOST_GUESSES = 4
_TEXT_HINTS = {"name": hints.NAME, "other_name": hints.OTHER_NAME, "variant": hints.VARIANT}
_CLAIMS = {
    "date": "is the day of the sale",
    "item_id": "names the item",
    "units": "is the units sold",
    "price": "is the price of one unit",
    "revenue": "is the line's total",
}


def safe_guess(head: Head, name: str, free: Collection[int]) -> int | None:
    """The one free column that can be `name`."""
    found = _candidates(head, name, free)
    if name in ("item_id", "name", "store"):  # any of them tells its kind apart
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
    if name == "date":
        return [at for at in hints.DATE.among(headers, free) if head.holds_dates(at)]
    if name == "item_id":
        return [at for hint in (hints.ITEM_ID, hints.BARE_ID) for at in hint.among(headers, free) if head.distinct(at)]
    if name in _TEXT_HINTS:
        return [at for at in _TEXT_HINTS[name].among(headers, free) if _holds_text(head, at)]
    if name in ("order_id", "store"):
        hint = hints.STORE if name == "store" else hints.ORDER_ID
        return [at for at in hint.among(headers, free) if head.distinct(at) and not head.holds(at, "true|false|yes|no")]
    if name == "promo":
        return [at for at in hints.PROMO.among(headers, free) if head.distinct(at) and _holds_flags(head, at)]
    return [
        at
        for at in {"price": hints.PRICE, "units": hints.UNITS, "cost": hints.COST}[name].among(headers, free)
        if _is_number(head, at)
    ]


def _is_number(head: Head, position: int) -> bool:
    return head.numbers(position) is not None


def _holds_flags(head: Head, position: int) -> bool:
    return not parse_flags(head.filled(position), "promo").unreadable.any()


def _holds_text(head: Head, position: int) -> bool:
    return bool(head.distinct(position)) and not _is_number(head, position) and not head.holds_dates(position)


def could_be_units(head: Head, free: Collection[int]) -> list[int]:
    """Columns of small whole numbers, the smallest first."""
    free = [at for at in free if not hints.IDENTIFIER.fits(head.headers[at])]
    sizes = {at: np.median(each) for at in free if (each := head.numbers(at)) is not None and not (each % 1).any()}
    return sorted((at for at in sizes if sizes[at] < 1000), key=lambda at: (head.is_unique(at), sizes[at]))


def missing_columns(head: Head, missing: list[str], positions: dict[str, int]) -> UnsureError:
    free = [at for at, header in enumerate(head.headers) if header and at not in positions.values()]
    questions: list[Question] = []
    for name in sorted(missing, key="price".__eq__):  # whether money is a price depends on the units
        guesses = _best_guesses(head, name, free, positions)[:MOST_GUESSES]
        if guesses:
            positions = positions | {name: guesses[0][0]}
            free.remove(guesses[0][0])
        question = [
            Answer(f"{head.shown(at)} {_CLAIMS[role]}", ("columns", role), head.headers[at]) for at, role in guesses
        ]
        if name == "units":
            question.append(Answer("each row is one unit", ("columns", "units"), ""))
        questions.append(question)
    remedy = "" if all(questions) else " Add what is missing, or name its header under [files.columns] in maxrev.toml."
    return UnsureError(f"no column for {', '.join(missing)} among {listed(head.headers)}.{remedy}", *questions)


def _best_guesses(head: Head, name: str, free: list[int], positions: dict[str, int]) -> list[tuple[int, str]]:
    """Each column with the name under which to set it."""
    found = _candidates(head, name, free)
    if name == "date":
        found += [at for at in free if head.holds_dates(at)]
    elif name == "item_id":
        found += sorted((at for at in free if _holds_text(head, at)), key=head.distinct, reverse=True)
    elif name == "units":
        found += [at for at in could_be_units(head, free) if not hints.NOT_A_COUNT.fits(head.headers[at])]
    else:
        numbers = [at for at in free if _is_number(head, at) and not hints.IDENTIFIER.fits(head.headers[at])]
        found += sorted(numbers, key=lambda at: (not head.holds(at, r".*[.,]\d.*"), -head.distinct(at)))
        return [(at, role) for at in dict.fromkeys(found) for role in _money_roles(head, at, positions)]
    return [(at, name) for at in dict.fromkeys(found)]


def _money_roles(head: Head, position: int, positions: dict[str, int]) -> tuple[str, ...]:
    """Advice to take a line's total for a price would multiply the shop's revenue."""
    if not {"item_id", "units"} <= positions.keys():
        return ("price", "revenue") if "date" in positions else ("price",)
    money, units = (head.row_numbers(at) for at in (position, positions["units"]))
    found = scaling(money, units, head.column(positions["item_id"]).codes)
    return {Scaling.PER_UNIT: ("price",), Scaling.PER_LINE: ("revenue",)}.get(found, ("price", "revenue"))
