"""Takes a line's discount off its price, unless that has been done already."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from dp_core.arrays import Array, Codes, Mask, ratio
from dp_core.config.files import DiscountForm, Reading
from dp_core.files.cells import listed, matches
from dp_core.files.meaning import hints
from dp_core.files.meaning.amounts import agree, is_order_wide, mostly, neighbours
from dp_core.files.meaning.export import Export
from dp_core.files.meaning.money import Amount
from dp_core.files.numbers import without_percent_signs
from dp_core.files.questions import Answer, Question, UnsureError
from dp_core.files.text import BLANK, parse_flags
from dp_core.files.typed import column_of

USUAL_SHARES = (0.02, 0.9)  # of a line, that its discount comes to
HIGHEST_TAX = 30  # percent
ROUND_RATES = 20  # a shop has few, and many more amounts
_CLAIMS: dict[DiscountForm, str] = {
    "amount": "money off the line",
    "percent": "a percentage",
    "fraction": "a fraction",
    "per_unit": "money off each unit",
    "per_order": "money off the whole order",
    "included": "already taken off",
}


@dataclass(frozen=True)
class Lines:
    gross: Array  # each line's total, if no discount has been taken off
    units: Array
    item: Codes
    order: Codes | None

    def taken_off(self, discount: Array, form: DiscountForm) -> Array:
        if form == "per_order" and self.order is not None:
            # The order's discount stands on its first line, or on each.
            order = np.where(self.order < 0, self.order.max() + 1 + np.arange(len(discount)), self.order)
            whole = np.zeros(order.max() + 1)
            np.maximum.at(whole, order, discount)
            return self.gross * ratio(whole, np.bincount(order, np.nan_to_num(self.gross)))[order]
        factors = {"percent": self.gross / 100, "fraction": self.gross, "per_unit": np.abs(self.units), "included": 0}
        return discount * factors.get(form, 1)


def take_off_discounts(export: Export, totals: list[Amount]) -> bool:
    """Returns whether any line has a discount."""
    if not (discounts := list(_discounts(export))):
        return False
    money = "revenue" if "revenue" in export.raw else "price"
    amount, units = export.numbers(money), export.numbers("units", money=False)
    lines = Lines(
        np.abs(amount * units if money == "price" else amount), units, export.raw["item_id"].codes, export.orders()
    )
    header = export.raw[money].header
    totals = [total for total in totals if total.header != header]
    if len(discounts) > 1 and not any(map(_is_rate, discounts)):
        headers = " + ".join(each.header for each in discounts)
        discounts.append(Amount(column_of(headers, np.zeros(1)), sum((each.values for each in discounts), np.zeros(1))))

    if form := export.settings.discount:
        discount = discounts[-1] if form in ("amount", "per_unit", "per_order") else max(discounts, key=_is_rate)
    elif proven := _by_totals(export, lines, discounts, totals):
        discount, form = proven
    else:
        discount = discounts[-1]
        form = (
            "included" if _is_included(lines, discount, money, header, totals) else _likeliest(lines, discount, header)
        )
    export.notes.append(f"The discount in {discount.header!r} is read as {_CLAIMS[form]}.")
    if not export.settings.discount:
        export.settled = export.settled.under(Reading(discount=form))

    off = np.nan_to_num(lines.taken_off(discount.values, form))
    export.rejects.add(off > lines.gross + 0.011, f"{discount.header} is more than the line's total")
    paid = (amount * np.maximum(1 - ratio(off, lines.gross), 0)).round(10)
    export.raw[money] = export.raw[money].replaced(
        (off > 0) & (lines.gross > 0), column_of("", np.where(off > 0, paid, 0))
    )
    return True


def _discounts(export: Export) -> Iterator[Amount]:
    """Whatever their signs, and 0 for a blank."""
    for column in export.every("discount"):
        values = export.parsed(without_percent_signs(column))
        filled = ~column.rows_matching(BLANK)
        is_flag = matches(column.values, f"[01]|{BLANK}").all() and not hints.SUM_OF_MONEY.fits(column.header)
        is_flag &= export.settings.discount is None
        if is_flag or np.isfinite(values[filled]).sum() < filled.sum() / 2:
            if (filled & (parse_flags(column, "discount").values[column.codes] != 0)).any():
                export.notes.append(f"{column.header!r} gives no amounts, so the prices are taken as those paid.")
            continue
        export.rejects.add(filled & np.isnan(values), "is not a number", column)
        if np.nan_to_num(values).any():
            yield Amount(column, np.abs(np.nan_to_num(values)))


def _is_rate(discount: Amount) -> bool:
    return hints.RATE.fits(discount.header) or bool(matches(discount.column.values, ".*%").any())


def _by_totals(
    export: Export, lines: Lines, discounts: list[Amount], totals: list[Amount]
) -> tuple[Amount, DiscountForm] | None:
    """The discount that turns the gross amount into one of the totals, with or without its tax."""
    taxes = [np.nan_to_num(np.abs(export.parsed_if_clear(without_percent_signs(each)))) for each in export.every("tax")]
    for discount in reversed(discounts):
        discounted = (discount.values > 0) & (lines.gross > 0)
        for total in totals:
            rows = discounted & np.isfinite(total.values)
            paid = np.abs(total.values)
            if mostly(agree(paid, lines.gross, lines.units), rows):
                continue
            like_the_price = _with_or_without_tax(paid, lines.gross, ~discounted, taxes)
            for form in _possible_forms(lines, discount):
                net = lines.gross - lines.taken_off(discount.values, form)
                if any(mostly(agree(each, net, lines.units), rows) for each in like_the_price):
                    return discount, form
                if form in ("amount", "per_unit") and mostly(agree(paid, 2 * lines.gross - net, lines.units), rows):
                    return discount, "included"
    return None


def _with_or_without_tax(total: Array, gross: Array, undiscounted: Mask, taxes: list[Array]) -> list[Array]:
    """The total, taxed as the price might be: by a column's sum or rate, or by what undiscounted lines differ by."""
    factors = [1 + tax / (100 if tax.max() >= 1 else 1) for tax in taxes if tax.max() <= HIGHEST_TAX]
    shown = ratio(total, gross)[undiscounted & (gross > 0) & (total > 0)]
    if len(shown) and abs(np.log(np.median(shown))) < np.log1p(HIGHEST_TAX / 100):
        factors.append(np.median(shown, keepdims=True))
    return [
        total,
        *(total + sign * tax for tax in taxes for sign in (-1, 1)),
        *(total * factor**power for factor in factors for power in (-1, 1)),
    ]


def _possible_forms(lines: Lines, discount: Amount) -> list[DiscountForm]:
    """Those that the header and the sizes allow."""
    largest = discount.values.max()
    rates: list[DiscountForm] = (
        ["fraction"] if largest <= 1 and not matches(discount.column.values, ".*%").any() else []
    )
    rates += ["percent"] if largest <= 100 else []
    if _is_rate(discount):
        return rates
    sums: list[DiscountForm] = ["amount", "per_unit"]
    if hints.PER_UNIT.fits(discount.header):
        return ["per_unit"]
    if lines.order is not None:
        repeated = is_order_wide(discount.values, lines.order, lines.item)
        sums = ["per_order", *sums] if repeated or hints.ORDER_WIDE.fits(discount.header) else [*sums, "per_order"]
    return sums if hints.SUM_OF_MONEY.fits(discount.header) else sums + rates


def _is_included(lines: Lines, discount: Amount, money: str, header: str, totals: list[Amount]) -> bool:
    """If it is, an item costs less on its discounted lines than on its others. Where that cannot be seen, a line's
    total is taken to be after its discount, and a unit price before it."""
    if hints.NET.fits(header):
        return True
    price = ratio(lines.gross, np.abs(lines.units))
    discounted: Mask = discount.values > 0
    first, second = neighbours(lines.item, price > 0)
    change = np.where(discounted[second], price[second] / price[first], price[first] / price[second])
    mixed = discounted[first] != discounted[second]
    if money == "revenue" and not hints.GROSS.fits(header):
        return not mostly(np.abs(change - 1) < 0.005, mixed)
    confirmed = any(
        hints.NET.fits(each.header) and mostly(agree(each.values, lines.gross, lines.units), discounted)
        for each in totals
    )
    return confirmed or mostly(change < 0.995, mixed)


def _likeliest(lines: Lines, discount: Amount, header: str) -> DiscountForm:
    """The only form that gives discounts of a usual size. A discount in money is taken to be the line's."""
    rows = (discount.values > 0) & (lines.gross > 0)
    possible = _possible_forms(lines, discount)
    shares = {form: (lines.taken_off(discount.values, form)[rows] / lines.gross[rows]) for form in possible}
    fitting = [form for form in possible if rows.any() and (shares[form] <= 1.001).mean() > 0.95]
    rates: list[DiscountForm] = [form for form in fitting if form in ("percent", "fraction")]
    in_money = [form for form in fitting if form not in rates][:1]
    forms = in_money + rates
    if len(forms) > 1:
        forms = [form for form in forms if USUAL_SHARES[0] <= np.median(shares[form]) <= USUAL_SHARES[1]] or forms
    if len(forms) > 1 and in_money and _are_sums(discount.values[rows], shares[in_money[0]]):
        forms = in_money
    if len(forms) == 1 or not rows.any():
        return (*forms, "included")[0]
    values = listed([f"{value:g}" for value in np.unique(discount.values[rows])], 5)
    doubt = (
        f"Column {discount.header!r} holds discounts, such as {values}, but nothing shows how they change {header!r}."
    )
    raise _which_form(doubt, discount, [*forms[::-1], *possible])


def _which_form(doubt: str, discount: Amount, forms: list[DiscountForm]) -> UnsureError:
    answers = [Answer.that(_CLAIMS[form], discount=form) for form in dict.fromkeys([*forms, "included"])]
    return UnsureError(Question("discount", f"{doubt} What are they?", answers, discount.column.samples()))


def _are_sums(discounts: Array, shares: Array) -> bool:
    """Money off comes to a round share of its line, or to many odd amounts."""
    round_shares = (np.abs(20 * shares - (20 * shares).round()) < 0.02).mean() >= 0.8 and (discounts % 5).any()
    odd_amounts = len(np.unique(discounts[discounts > 1])) > ROUND_RATES and (discounts % 1).any()
    return bool(round_shares or odd_amounts)
