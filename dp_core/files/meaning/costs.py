"""A cost counts only if it is of one unit, in the currency of the price. One that may not be is left unknown."""

import re
from collections.abc import Collection, Mapping

import numpy as np

from dp_core.arrays import Array
from dp_core.files.cells import Column, matches
from dp_core.files.head import Head
from dp_core.files.meaning import hints
from dp_core.files.meaning.amounts import Scaling, mostly, scaling
from dp_core.files.meaning.currency import are_different, currency_of
from dp_core.files.meaning.export import Export
from dp_core.files.meaning.headers import is_named, words
from dp_core.files.questions import Answer, Question, UnsureError
from dp_core.files.text import BLANK
from dp_core.files.typed import column_of

FAR_OVER = 1.5  # times the price; no shop sells a third of its items at such a loss
LEAST_ITEMS = 3
_MEASURE = (
    r"\b(?:per|pro|je|par|por) (\d+ ?\w*|kg|kilo\w*|g|gram\w*|l|lit\w+|ml|lb|oz|m|met\w+|dozen|hundred|thousand)\b"
)


def ask_about_packs(head: Head, found: Mapping[str, int], free: Collection[int]) -> None:
    """Where costs are over their prices just on the rows that another column gives several units."""
    cost, price = (head.row_numbers(found[name]) for name in ("cost", "price"))
    over = (cost > price) & (price > 0)
    for at in free if over.any() else ():
        if not head.is_whole(at) or hints.IDENTIFIER.fits(head.headers[at]):
            continue
        size = head.row_numbers(at)
        share = cost / np.where((size >= 1) & (price > 0), size * price, np.nan)
        if mostly((share > 0.1) & (share < 1), over) and mostly(over, (size > 2) & (cost > 0)):
            header, pack = head.headers[found["cost"]], head.headers[at]
            answers = [
                Answer.that(f"of as many units as {head.shown(at)} says", columns={"cost": header, "cost_units": pack}),
                Answer.that("of one unit", columns={"cost": header}),
                Answer.that("it is to stay unknown", columns={"cost": ""}),
            ]
            text = f"{head.shown(found['cost'])} is over the price on {over.sum():,} row(s). What is it the cost of?"
            raise UnsureError(Question("cost", text, answers, head.samples([found["cost"], found["price"], at])))


def read_costs(export: Export) -> None:
    """After the prices, and for sales after the units."""
    if "cost" not in export.raw:
        return
    column = export["cost"]
    written = export.numbers("cost")
    money = export.raw.get("price") or export.raw["revenue"]
    units = np.abs(export.numbers("units", money=False)) if "units" in export.raw else np.ones(len(written))
    units[units == 0] = np.nan
    price = np.abs(export.parsed(money)) / (1 if "price" in export.raw else units)
    cost = written * (export.settings.cost_factor or 1)
    if "cost_units" in export.raw:
        cost = cost / np.fmax(export.numbers("cost_units", money=False), 1)
    elif "units" in export.raw and _is_the_lines(cost, units, price, export):
        cost = np.abs(cost / units)
        export.notes.append(f"{column.header!r} rises in step with the units, so it is divided by them.")
    if (zero := written == 0).any():
        export.notes.append(f"A cost of 0 is read as unknown, on {zero.sum():,} row(s).")
    unknown = (
        zero
        | _in_another_currency(export, column, money)
        | _of_another_quantity(export, column, money, cost / np.where(price > 0, price, np.nan))
    )
    changed = np.isfinite(written) & (unknown | (cost != written))
    if changed.any():
        export.raw["cost"] = column.replaced(
            changed, column_of("", np.where(changed & ~unknown, cost.round(10), np.nan))
        )


def _is_the_lines(cost: Array, units: Array, price: Array, export: Export) -> bool:
    """Reports often give the cost of the whole line under the same header."""
    seen = scaling(cost, units, export.raw["item_id"].codes, 2)
    only_fits_divided = (cost > price) & (cost < price * units)
    return seen is Scaling.PER_LINE or (seen is Scaling.UNKNOWN and mostly(only_fits_divided, (units > 2) & (cost > 0)))


def _in_another_currency(export: Export, cost: Column, price: Column) -> np.ndarray | bool:
    if export.settings.cost_factor:
        return False
    own = export.currency or currency_of(price)
    if "cost_currency" in export.raw:
        column = export["cost_currency"].select(slice(None))
        codes = [
            "" if blank else value
            for value, blank in zip(column.values.to_pylist(), matches(column.values, BLANK), strict=True)
        ]
        # With no word on the prices' currency, only one that all costs share can be taken for it.
        is_other = [are_different(code, own) if own else len(set(codes) - {""}) > 1 for code in codes]
        other = np.array(is_other, bool)[column.codes]
    else:
        other = np.full(len(cost.codes), are_different(currency_of(cost), own))
    if other.any():
        export.notes.append(
            f"On {other.sum():,} row(s), {cost.header!r} is not in the currency of the prices, so the cost is left "
            "unknown. To use it, set cost_factor under [files] to the rate of exchange."
        )
    return other


def _of_another_quantity(export: Export, cost: Column, price: Column, share_of_price: Array) -> bool:
    if export.settings.cost_factor or is_named(cost.header, "cost", export.settings):
        return False
    measures = [re.findall(_MEASURE, words(each.header.replace("/", " per "))) for each in (cost, price)]
    shares = share_of_price[share_of_price > 0]
    is_of_a_pack = hints.OF_A_PACK.fits(cost.header) and not hints.OF_A_PACK.fits(price.header) and (shares > 1).any()
    are_far_over = len(shares) >= LEAST_ITEMS and (shares > FAR_OVER).sum() > max(len(shares) / 3, 1)
    if is_other := bool(is_of_a_pack or are_far_over or (measures[0] and measures[0] != measures[1])):
        export.notes.append(
            f"{cost.shown()} does not look like the cost of one unit as it is sold, so the costs are left unknown. "
            "If it is, name it for cost under [files.columns]; cost_units there names a column of pack sizes."
        )
    return is_other
