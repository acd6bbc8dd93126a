"""Ranks a table's columns for each required role by what they hold. A header is one more piece of evidence."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from dp_core.arrays import Array, Codes
from dp_core.files.head import Head
from dp_core.files.meaning import hints
from dp_core.files.meaning.amounts import MOSTLY, agree, mostly
from dp_core.files.meaning.relations import are_alike, count, decides, explains, repeats, rise_together, together

MOST_COLUMNS = 40  # of one sort that are compared with each other
LEAST_SUMS = 3  # lines of several units, on which a sum must close
CLOCK = r"\d\d?:\d\d(?::\d\d)?(?: ?[ap]m)?"


class Sum(NamedTuple):
    """Units times price gives the total, or more than the total on the lines that were discounted."""

    units: int
    price: int
    total: int
    discounted: bool


class Item(NamedTuple):
    id: int
    name: int | None
    variant: int | None
    score: float


def dates(head: Head, free: Collection[int]) -> list[int]:
    """A sale comes before its payment and its dispatch, and every row has its day."""

    def rank(at: int) -> tuple[bool, bool, int]:
        header = head.headers[at]
        return not hints.DATE.fits(header), not hints.SALE_DATE.fits(header), -len(head.filled(at).codes)

    return sorted((at for at in free if head.holds_dates(at)), key=rank)


def amounts(head: Head, free: Collection[int]) -> list[int]:
    numeric = [at for at in free if (numbers := head.numbers(at)) is not None and numbers.any()]
    return [at for at in numeric if not head.holds_dates(at)][:MOST_COLUMNS]


def is_flag(head: Head, position: int) -> bool:
    numbers = head.numbers(position)
    return numbers is not None and set(np.unique(numbers)) == {0, 1}


def quantities(head: Head, free: Collection[int], day: Codes) -> list[int]:
    """Quantities are small and whole, more often low than high, and differ within a day."""

    def likeness(at: int) -> float:
        header, numbers = head.headers[at], head.numbers(at)
        assert numbers is not None
        middle = np.median(numbers)
        numbers_the_rows = len(numbers) > 3 and bool((np.diff(numbers) >= 0).all()) and head.distinct(at) > 2
        for_it = [head.is_whole(at)] * 3 + [hints.UNITS.fits(header)] * 3
        for_it += [0 < middle < 1000, 0 < middle <= 5, numbers.mean() > 1.1 * middle]
        against = [hints.NOT_A_COUNT.fits(header) or hints.IDENTIFIER.fits(header)] * 3
        against += [is_flag(head, at), numbers_the_rows] * 2
        against += [repeats(day) > 0 and decides(day, head.labels(at), 1.0)] * 2
        return float(sum(for_it) - sum(against) - np.log10(abs(middle) + 1) / 10)

    return sorted(amounts(head, free), key=likeness, reverse=True)


def money(head: Head, free: Collection[int]) -> list[int]:
    """Money has decimals and is on every row. What was paid is more than its cost, its tax or its discount."""

    def rank(at: int) -> tuple[float, ...]:
        header, numbers = head.headers[at], np.nan_to_num(head.row_numbers(at))
        by_header = hints.PRICE.fits(header) or hints.TOTAL.fits(header) or hints.IN_A_CURRENCY.fits(header)
        is_other = hints.NOT_TAKINGS.fits(header) or hints.IDENTIFIER.fits(header)
        size = float(np.median(np.abs(numbers)))
        # In a currency of large numbers, prices end in zeros instead.
        is_round = size >= 100 and (numbers % 10 == 0).mean() > 0.8
        looks_like_money = is_round or head.holds(at, r".*[.,]\d.*")
        is_too_large = size > 1e5 and not is_round
        return is_other, (numbers != 0).mean() < 0.8, not by_header, not looks_like_money, is_too_large, -size

    return sorted((at for at in amounts(head, free) if not is_flag(head, at)), key=rank)


def sums(head: Head, units: int, prices: Collection[int], totals: Collection[int]) -> list[Sum]:
    """Those that close with this quantity."""
    quantity = head.row_numbers(units)
    if not head.is_whole(units) and head.distinct(units) <= 4:  # a rate of tax or of exchange
        return []
    found = []
    for price in (at for at in prices if at != units):
        gross = head.row_numbers(price) * quantity
        sold = np.abs(gross) > 0.1
        several = sold & (np.abs(quantity) != 1) & (head.row_numbers(price) != 1)
        for total in (at for at in totals if at not in (units, price)):
            paid = head.row_numbers(total)
            same = agree(paid, gross, quantity)
            if (same & several).sum() < LEAST_SUMS or len(np.unique(gross[same & several])) < 2:
                continue
            lower = ~same & (np.abs(paid) < np.abs(gross)) & (paid != 0)
            if mostly(same | lower, sold) and same[several].mean() >= 0.1:
                found.append(Sum(units, price, total, discounted=bool(lower[sold].any())))
    return found


def labels(head: Head, free: Collection[int], price: Array | None = None) -> list[int]:
    """Columns that may name something: text, and whole numbers that are not another form of the price."""

    def names(at: int) -> bool:
        if head.holds_text(at):
            return not mostly(head.filled(at).rows_matching(CLOCK), np.ones(len(head.filled(at).codes), bool))
        follows_price = price is not None and head.distinct(at) > 8 and rise_together(head.row_numbers(at), price) > 0.9
        return head.is_whole(at) and not is_flag(head, at) and not follows_price

    return [at for at in free if head.distinct(at) and names(at)][:MOST_COLUMNS]


def wordiness(head: Head, position: int) -> float:
    """The share of its values that are words, as a name is, and not codes."""
    column = head.filled(position)
    return float(column.rows_matching(r".*\pL.*\s.*|\P{N}*\p{Ll}\P{N}*|[\p{Lo}\pM\pP]+").mean())


def items(head: Head, free: Collection[int], price: Array, day: Codes | None) -> list[Item]:
    """In sales, an item comes back at its price, and on other days. With no `day`, a catalog lists it once."""
    columns = labels(head, free, price)

    def score(codes: Codes, at: int) -> float:
        filled = float((codes >= 0).mean())
        if day is None:
            counts_rows = head.is_whole(at) and bool((np.diff(head.row_numbers(at)) == 1).all())
            return count(codes) / len(codes) - 0.1 * counts_rows
        stays_in_a_day = count(day) > 1 and repeats(codes) > 0 and decides(codes, day, 1.0)
        return filled * explains(codes, price) - 0.2 * stays_in_a_day

    def rank(item: Item) -> float:
        header = head.headers[item.id]
        by_header = hints.ITEM_ID.fits(header) or hints.NAME.fits(header)
        is_other = hints.ORDER_ID.fits(header) or hints.OF_A_PERSON.fits(header)
        return (
            item.score + 0.3 * (by_header - is_other) + 0.05 * head.holds_text(item.id) + 0.03 * (item.name is not None)
        )

    found = []
    for at in columns:
        codes = head.labels(at)
        others = [other for other in columns if other != at]
        names = [other for other in others if wordiness(head, other) > max(wordiness(head, at), 0.5)]
        name = next((other for other in names if are_alike(codes, head.labels(other))), None)
        alone = Item(at, name, None, score(codes, at))
        found.append(alone)
        if wordiness(head, at) > 0.5 and alone.score > 0.3:
            sizes = [other for other in others if head.holds_text(other) and head.distinct(other) < head.distinct(at)]
            pairs = [Item(at, at, other, score(together(codes, head.labels(other)), at)) for other in sizes]
            found += [pair for pair in pairs if pair.score > 0.9 and 1 - pair.score < (1 - alone.score) / 3][:1]
    return sorted(found, key=rank, reverse=True)


def orders(head: Head, free: Collection[int], item: Codes, moment: Codes) -> list[int]:
    """An order's lines share their moment and not their item. A till or a shop goes on for many moments."""
    found = [
        at
        for at in labels(head, free)
        if repeats(codes := head.labels(at)) and count(codes) >= count(moment) and decides(codes, moment, 1.0)
        if not decides(codes, item, 0.5) and _are_runs(codes)
    ]
    return sorted(found, key=lambda at: not head.is_whole(at) and wordiness(head, at) > 0.5)


def dated_once(head: Head, free: Collection[int], date: int) -> list[int]:
    """Columns that name orders of which only the first line has the date."""
    dated = head.labels(date) >= 0
    if dated.all() or not dated[0]:
        return []
    begins = {at: np.r_[True, np.diff(head.labels(at)) != 0] for at in free if (head.labels(at) >= 0).all()}
    return [at for at, first in begins.items() if (first == dated).all()]


def repays_carriage(head: Head, discount: int, free: Collection[int]) -> bool:
    """Free shipping, written as a discount of the carriage with or without its tax."""
    off = np.abs(np.nan_to_num(head.row_numbers(discount)))
    for at in hints.CARRIAGE.among(head.headers, free):
        times = (off / np.where(head.row_numbers(at) > 0, head.row_numbers(at), np.nan))[off > 0]
        usual = np.median(np.nan_to_num(times)) if len(times) else 0
        varies = len(np.unique(off[off > 0])) > 1 or abs(usual - 1) < 0.001
        if varies and 0.999 < usual < 1.3 and (np.abs(times - usual) < 0.01).mean() >= MOSTLY:
            return True
    return False


def _are_runs(codes: Codes) -> bool:
    return bool((np.diff(codes) != 0).sum() < count(codes) / 0.9)
