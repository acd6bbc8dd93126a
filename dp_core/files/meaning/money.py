"""Which column is the price of one unit and which the line's total. The numbers check the headers."""

from typing import NamedTuple

import numpy as np

from dp_core.arrays import Array
from dp_core.config.files import Reading
from dp_core.errors import DataError
from dp_core.files.cells import Column
from dp_core.files.meaning import hints
from dp_core.files.meaning.amounts import Scaling, agree, is_order_wide, mostly, scaling
from dp_core.files.meaning.export import Export
from dp_core.files.meaning.headers import SYNONYMS, is_named, loose_key
from dp_core.files.meaning.roles import role_of
from dp_core.files.questions import Answer, Question, UnsureError
from dp_core.files.typed import column_of

PAIRS_AGAINST_A_HEADER = 2  # a single one may be chance
MOST_EXTRAS = 1.6  # a total over price x units: tax, carriage and toppings
TAX_RATES = 4  # the most that a shop is taken to have


class Amount(NamedTuple):
    column: Column
    values: Array

    @property
    def header(self) -> str:
        return self.column.header

    def answer(self, name: str) -> Answer:
        """As the `price` or the `revenue`. The other is switched off, as the two would contradict each other."""
        claim = "is the price of one unit" if name == "price" else "is the line's total"
        return Answer.that(f"{self.column.shown()} {claim}", columns={"price": "", "revenue": ""} | {name: self.header})


def _which_money(doubt: str, *readings: tuple[Amount, str]) -> UnsureError:
    samples = {header: values for amount, _ in readings for header, values in amount.column.samples().items()}
    answers = [amount.answer(name) for amount, name in readings]
    return UnsureError(Question("money", f"{doubt} Which is so?", answers, samples))


def _remember(export: Export, amount: Amount, name: str) -> None:
    export.settled = export.settled.under(Reading(columns={"price" if name == "price" else "revenue": amount.header}))


def line_totals(export: Export) -> list[Amount]:
    """The likeliest first. An order's total, repeated on its lines, is not among them."""

    def rank(column: Column) -> tuple[bool, ...]:
        header = column.header
        known = loose_key(header) in SYNONYMS["revenue"]
        return (
            not is_named(header, "revenue", export.settings),
            not (known or hints.NET.fits(header)),
            hints.ORDER_WIDE.fits(header),
            hints.VAGUE_TOTAL.fits(header),
            not hints.GROSS.fits(header),  # a bare total beside it has tax, carriage or fees in it
        )

    item = export.raw["item_id"].codes
    totals = []
    for column in sorted(export.every("revenue", "total"), key=rank):
        values = export.parsed_if_clear(column) if "price" in export.raw else export.parsed(column)
        trusted = is_named(column.header, "revenue", export.settings) or "line" in column.header.lower()
        if trusted or not is_order_wide(values, export.orders(), item):
            totals.append(Amount(column, values))
    filled = [np.isfinite(total.values).sum() for total in totals]
    return [total for total, count in zip(totals, filled, strict=True) if count >= 0.9 * max(filled)]


def choose_money(export: Export, totals: list[Amount]) -> None:
    """Leaves `price` or `revenue` among the columns, and never both."""
    units = export.numbers("units", money=False)
    stated = export.every("revenue", "total")
    export.raw.pop("revenue", None)
    if "price" not in export.raw:
        if not totals:
            # It is no guess to offer: taken for the line's, an order's total would multiply the shop's revenue.
            raise DataError(
                f"no column for price: {stated[0].header!r} is the same on all lines of an order, as the order's total "
                "is. Export a report with each line's own price or total."
            )
        _settle(export, totals[0], "revenue", units)
        return
    column = export.raw.pop("price")
    price = Amount(column, export.parsed(column))
    several = (np.abs(units) != 1) & (units != 0) & (price.values > 0)
    for total in totals:
        known = several & np.isfinite(total.values)
        if mostly(agree(price.values, total.values * units, units), known):
            export.notes.append(f"{price.header!r} is {total.header!r} times the units, so it is the line's total.")
            export.raw["price"] = total.column
            _remember(export, total, "price")
            totals[:] = [price]
            return
    if any(mostly(agree(total.values, price.values * units, units), several) for total in totals):
        export.raw["price"] = column
    else:
        _settle(export, price, "price", units)


def _settle(export: Export, amount: Amount, stated: str, units: Array) -> None:
    """`stated` is what the header, or a setting, says that the amount is."""
    named = is_named(amount.header, stated, export.settings)
    vague = not named and stated == "revenue" and hints.VAGUE_TOTAL.fits(amount.header)
    item = export.raw["item_id"].codes
    seen = scaling(amount.values, units, item, 1 if vague else PAIRS_AGAINST_A_HEADER)
    shown = {Scaling.PER_UNIT: "price", Scaling.PER_LINE: "revenue"}.get(seen)
    if shown is None and vague and (np.abs(units[amount.values > 0]) > 1).any():
        doubt = (
            f"{amount.header!r} could be the price of one unit or the line's total, and too few items sell in "
            "different quantities to tell."
        )
        raise _which_money(doubt, (amount, "revenue"), (amount, "price"))
    if shown and shown != stated:
        evidence = "rises in step with the units" if shown == "revenue" else "stays the same whatever the units"
        if named:
            raise _which_money(f"The settings name {amount.header!r} for {stated}, but it {evidence}.", (amount, shown))
        export.notes.append(f"{amount.header!r} {evidence}, so it is read as {shown}.")
    if shown and (vague or shown != stated):
        _remember(export, amount, shown)
    export.raw[shown or stated] = amount.column


def check_against_totals(export: Export, totals: list[Amount], *, has_extras: bool) -> None:
    """For a unit price that no discount column explains. `has_extras` if a column speaks of tax, carriage or such."""
    if "price" not in export.raw or not totals:
        return
    price_is_named = is_named(export.raw["price"].header, "price", export.settings)
    if price_is_named and not is_named(totals[0].header, "revenue", export.settings):
        return
    units = export.numbers("units", money=False)
    price = Amount(export.raw["price"], export.numbers("price"))
    gross = price.values * units
    totals = [total for total in totals if not hints.ORDER_WIDE.fits(total.header) and total.header != price.header]
    compared = [(total, rows) for total in totals if (rows := np.abs(gross * total.values) > 0).any()]
    if not compared:
        return
    total, rows = compared[0]
    same = agree(total.values, gross, units)[rows]
    ratio = np.abs(total.values[rows] / gross[rows])
    lower = ~same & (ratio < 1)
    is_discounted = (same | lower).mean() > 0.98 and (same.mean() >= 0.1 or hints.NET.fits(total.header))
    if is_discounted and lower.any() and not _is_tax(ratio, same):
        export.notes.append(f"On {lower.sum():,} line(s) {total.header!r} shows that less than the price was paid.")
        paid = np.full(len(units), np.nan)
        paid[np.flatnonzero(rows)[lower]] = (price.values[rows] * ratio)[lower].round(10)
        export.raw["price"] = price.column.replaced(np.isfinite(paid), column_of("", paid))
    elif price_is_named or any(mostly(agree(other.values, gross, units), rows) for other, rows in compared):
        return
    elif _is_tax(ratio, same) or (has_extras and lower.mean() < 0.05 and np.median(ratio) < MOST_EXTRAS):
        export.notes.append(f"{total.header!r} differs from the price x units by tax or extras. The price counts.")
    elif not hints.VAGUE_TOTAL.fits(total.header):
        raise _which_money(
            f"{price.header!r} times the units does not give {total.header!r} on {(~same).sum():,} of {len(same):,} "
            f"lines, such as line {export.rejects.lines[rows][~same][0]}, and no column explains the difference.",
            (total, "revenue"),
            (price, "price"),
        )


def _is_tax(ratio: Array, same: Array) -> bool:
    """Nearly every line is off by one of a few rates."""
    shares = np.sort(np.unique(ratio.round(2), return_counts=True)[1])[::-1] / len(ratio)
    return bool(
        same.mean() < 0.1
        and shares[: min(TAX_RATES, len(ratio) // 2 + 1)].sum() > 0.9
        and 0.75 < np.median(ratio) < 1.35
    )


def from_minor_units(export: Export) -> None:
    """`price_cents` and the like. A shop that names such a column in its settings prices in cents."""
    for name, column in export.raw.items():
        role = role_of(name)
        is_money = role in ("price", "revenue", "total", "cost", "discount")
        if is_money and hints.MINOR_UNITS.fits(column.header) and not is_named(column.header, role, export.settings):
            cents = export.parsed(column)
            export.raw[name] = column.replaced(np.isfinite(cents), column_of("", cents / 100))
            export.notes.append(f"{column.header!r} is divided by 100.")
