"""Columns that say whether a row is a sale: statuses, types, voids and returns."""

import re
from collections.abc import Collection

import numpy as np

from dp_core.arrays import Array, Mask
from dp_core.config.files import FileSettings, RowKind
from dp_core.files.cells import Column, Kind, listed, matches, quote
from dp_core.files.head import Head
from dp_core.files.meaning import hints, status_words
from dp_core.files.meaning.export import Export
from dp_core.files.meaning.headers import is_named, words
from dp_core.files.moments import looks_like_dates
from dp_core.files.questions import Answer, Question, UnsureError
from dp_core.files.text import BLANK, parse_flags
from dp_core.files.typed import column_of

MOST_STATUSES = 40
MOST_CODES = 8  # for statuses, in a column that has no word for one
_CLAIMS: dict[Kind, dict[RowKind, str]] = {
    "sales": {
        "sale": "is a sale",
        "cancelled": "was called off, or is no sale",
        "return": "is a return",
        "other": "is no sale",
    },
    "catalog": {"sale": "is on sale", "other": "is not on sale"},
}


def candidates(head: Head, free: Collection[int], kind: Kind) -> list[int]:
    """By their headers, or by values such as `Cancelled` under any header."""
    if kind == "catalog":
        return hints.LISTING_STATUS.among(head.headers, free)

    def by_values(position: int) -> bool:
        if head.distinct(position) > MOST_STATUSES:
            return False
        kinds = {status_words.in_sales(value) for value in head.filled(position).values.to_pylist()}
        return None not in kinds and "sale" in kinds and bool(kinds & {"cancelled", "return"})

    return [at for at in free if hints.STATUS.fits(head.headers[at]) or by_values(at)]


def _kinds(column: Column, settings: FileSettings, kind: Kind) -> dict[str, RowKind | None]:
    given = {value.casefold(): meaning for value, meaning in settings.statuses.items()}
    known = status_words.in_sales if kind == "sales" else status_words.in_catalog
    blank = matches(column.values, BLANK)
    return {
        value: given.get(value.casefold()) or ("sale" if is_blank else known(value))
        for value, is_blank in zip(column.values.to_pylist(), blank, strict=True)
    }


def _rows_of(column: Column, kinds: dict[str, RowKind | None], kind: RowKind) -> Mask:
    return np.array([kinds[value] == kind for value in column.values.to_pylist()], bool)[column.codes]


def _hints_at_undoing(value: str) -> bool:
    return bool(re.search(hints.UNDOING.needs[0], words(value)))


def _refuse_unknown(column: Column, kinds: dict[str, RowKind | None], kind: Kind) -> None:
    """A value that every row shares tells no row from another."""
    unknown = [value for value, meaning in kinds.items() if meaning is None]
    if not unknown or len(kinds) == 1:
        return
    # Beside `Order`, another word is most likely another kind of row.
    likely: RowKind = "other" if any(map(status_words.names_a_sale, kinds)) else "sale"
    if kind == "sales" and all(map(_hints_at_undoing, unknown)):
        likely = "cancelled"
    claims = _CLAIMS[kind]
    each = "" if len(unknown) == 1 else "each of "
    answers = [
        Answer.that(f"{each}{listed(unknown, MOST_STATUSES)} {claims[likely]}", statuses=dict.fromkeys(unknown, likely))
    ]
    others = [meaning for meaning in claims if meaning != likely and (meaning != "other" or kind == "catalog")]
    answers += [
        Answer.that(f"{quote(value)} {claims[meaning]}", statuses={value: meaning})
        for value in unknown[:MOST_STATUSES]
        for meaning in others
    ]
    text = (
        f"Column {column.header!r} says what its rows are. Of its values {listed(list(kinds), MOST_STATUSES)}, what "
        f"does {listed(unknown, MOST_STATUSES)} mean?"
    )
    raise UnsureError(Question(f"status {column.header}", text, answers, {column.header: unknown}, len(unknown) > 1))


def _sales_kinds(column: Column, settings: FileSettings) -> dict[str, RowKind | None] | None:
    """None for a column that turns out to be about something else, such as the way of paying."""
    own = hints.OWN_STATUS.fits(column.header) or is_named(column.header, "status", settings)
    if not own and len(column.values) > MOST_STATUSES:
        return None
    kinds = _kinds(column, settings, "sales")
    if len(kinds) > MOST_CODES and not any(meaning for value, meaning in kinds.items() if value):
        return None  # `estado del pedido` may be where it was shipped to
    beside_sales = any(map(status_words.names_a_sale, kinds))
    if beside_sales and "purchase" not in map(str.casefold, settings.statuses):  # in a stock ledger, from a supplier
        kinds |= {value: "other" for value in kinds if words(value) == "purchase"}
    if own or (beside_sales and set(kinds.values()) - {"sale", None}):
        _refuse_unknown(column, kinds, "sales")
        return kinds
    if {"cancelled", "return"}.isdisjoint(kinds.values()):
        return None
    _refuse_unknown(column, {value: each for value, each in kinds.items() if each or _hints_at_undoing(value)}, "sales")
    return {value: each if each in ("cancelled", "return") else "sale" for value, each in kinds.items()}


def leave_out_other_rows(export: Export) -> None:
    """Payouts, fees and transfers. Marks the cancelled rows and the returns for `undo_sales`."""
    rows = len(export.rejects.lines)
    marks = {"cancelled": np.zeros(rows, bool), "return": np.zeros(rows, bool)}
    columns = export.every("status")
    # Beside a column of statuses, one under a like header that has no word for a status is about something else.
    telling = [
        each
        for each in columns
        if any(_kinds(each.select(~each.rows_matching(BLANK)), export.settings, "sales").values())
    ]
    stems = {each.header.removesuffix(" (2)") for each in telling}
    for column in columns:
        is_a_namesake = column.header.removesuffix(" (2)") in stems and not any(column is each for each in telling)
        if not is_a_namesake and (kinds := _sales_kinds(column, export.settings)):
            export.rejects.add(_rows_of(column, kinds, "other"), "is no sale", column, unreadable=False)
            marks["cancelled"] |= _rows_of(column, kinds, "cancelled")
            marks["return"] |= _rows_of(column, kinds, "return")
            export.notes.append(_described(column, kinds))
    for name, marked in marks.items():
        if marked.any():
            export.raw[name] = column_of("", marked)


def _described(column: Column, kinds: dict[str, RowKind | None]) -> str:
    effects = {
        "sale": "a sale",
        None: "taken for a sale",
        "cancelled": "0 units",
        "return": "a return",
        "other": "left out",
    }
    by_effect = {
        effect: [value for value in kinds if value and kinds[value] == kind] for kind, effect in effects.items()
    }
    said = "; ".join(f"{listed(values, 6)} {effect}" for effect, values in by_effect.items() if values)
    return f"By column {column.header!r}: {said or 'all rows are sales'}."


def undo_sales(export: Export) -> None:
    """A cancelled line stays, at 0 units, so that it replaces itself from an export made before."""
    if not export.every("cancelled", "return", "undoing"):
        return
    units = export.numbers("units", money=False)
    money = "revenue" if "revenue" in export.raw else "price"
    amount = export.numbers(money)
    line_total = np.abs(amount if money == "revenue" else amount * units)
    cancelled, is_return = (export[name].rows_matching("true") for name in ("cancelled", "return"))
    left = units.copy()
    for column in export.every("undoing"):
        numbers = np.nan_to_num(np.abs(export.parsed_if_clear(column)))
        if hints.QUANTITY.fits(column.header) or (hints.NET.fits(export.raw["units"].header) and numbers.any()):
            left -= _came_back(export, column, numbers, left)
        elif hints.IS_RETURN.fits(column.header):
            is_return |= _flagged(export, column, numbers, line_total)
        else:
            cancelled |= _flagged(export, column, numbers, line_total)
    # Where only negative rows are marked, they take back sales that are not.
    if (cancelled & ~(units < 0)).any():
        left[cancelled] = 0
    left[is_return] = -np.abs(units[is_return])
    changed = (left != units) & ~np.isnan(left) | is_return
    if changed.any():
        each = np.abs(amount) / (np.where(units == 0, np.nan, np.abs(units)) if money == "revenue" else 1)
        export.raw["units"] = export.raw["units"].replaced(changed, column_of("", np.where(changed, left, 0)))
        restated = np.where(changed, each * left if money == "revenue" else each, 0)
        export.raw[money] = export.raw[money].replaced(changed & np.isfinite(restated), column_of("", restated))


def _came_back(export: Export, column: Column, returned: Array, units: Array) -> Array:
    if hints.NET.fits(export.raw["units"].header) or "refund" in words(export.raw["units"].header):
        export.notes.append(f"The units are taken to be net of {column.header!r} already.")
        return np.zeros(len(units))
    if returned.any():
        export.notes.append(f"The units in {column.header!r} are taken off their lines.")
    return np.where(units >= 0, returned, 0)


def _flagged(export: Export, column: Column, numbers: Array, line_total: Array) -> Mask:
    """By a yes, a date, a word such as `Returned`, or a refund of the whole line."""
    flags = parse_flags(column, "undoing")
    kinds = _kinds(column, export.settings, "sales")
    is_number = np.zeros(len(column.values), bool)
    is_number[column.codes[numbers > 0]] = True
    if (is_number & flags.unreadable).any() and not looks_like_dates(column).any():
        marked = (numbers > 0) & (numbers >= 0.99 * line_total)
        if partly := ((numbers > 0) & ~marked).sum():
            export.notes.append(f"{partly:,} line(s) with part of their money in {column.header!r} count in full.")
    else:
        yes = (flags.values == 1) | looks_like_dates(column)
        for value, is_yes, is_no in zip(column.values.to_pylist(), yes, flags.values == 0, strict=True):
            kinds[value] = "cancelled" if is_yes or kinds[value] == "return" else "sale" if is_no else kinds[value]
        _refuse_unknown(column, kinds, "sales")
        marked = _rows_of(column, kinds, "cancelled")
    if marked.any():
        export.notes.append(f"By column {column.header!r}, {marked.sum():,} line(s) were called off or came back.")
    return marked


def read_listing_status(export: Export) -> None:
    """A catalog's `Status` or `Archived` column, as `published`."""
    if "published" in export.raw or not export.every("status", "withdrawn"):
        return
    listed_now = np.ones(len(export.rejects.lines), bool)
    for column in export.every("status"):
        kinds = _kinds(column, export.settings, "catalog")
        _refuse_unknown(column, kinds, "catalog")
        listed_now &= _rows_of(column, {value: each or "sale" for value, each in kinds.items()}, "sale")
    for column in export.every("withdrawn"):
        flags = parse_flags(column, "withdrawn")
        export.rejects.add(flags.unreadable[column.codes], "is not yes or no", column)
        listed_now &= flags.values[column.codes] != 1
    export.raw["published"] = column_of("", listed_now)
    if not listed_now.all():
        headers = listed([column.header for column in export.every("status", "withdrawn")])
        export.notes.append(f"By {headers}, {(~listed_now).sum():,} item(s) are not published.")
