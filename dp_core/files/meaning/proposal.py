"""Fills the required roles that no header names: for sure where the values leave one choice, or else by asking."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from dp_core.arrays import Array, Codes
from dp_core.config.files import Reading
from dp_core.errors import DataError
from dp_core.files.cells import Kind, listed
from dp_core.files.head import Head
from dp_core.files.meaning import candidates, hints
from dp_core.files.meaning.amounts import Scaling, scaling
from dp_core.files.meaning.candidates import Item, Sum
from dp_core.files.meaning.relations import are_alike, decides, repeats, together
from dp_core.files.questions import Answer, Question

MOST_ANSWERS = 6
SURE_ITEM = 0.75  # of the differences in price that it explains
CLEAR_LEAD = 0.15
LEAST_REPEATS = 8
_LINE_REPORT = "Export a report with a row for each line of an order, or for each item and day"
_LACKING = {
    "date": f"no column for date, so this may be a summary of a period. {_LINE_REPORT}",
    "item_id": f"no column for item_id, so these may be the totals of orders or of days. {_LINE_REPORT}",
    "money": f"no column for price, nor for a line's total. {_LINE_REPORT}, and include the amounts",
}
_LACKING_IN_A_CATALOG = {
    "item_id": "no column for item_id. Export the product list with each item's SKU or name",
    "money": "no column for price. Export the product list with its selling prices, and not the stock report",
}


@dataclass
class Proposal:
    """`found` has the position of each role, as far as it is known or likely."""

    head: Head
    kind: Kind
    found: dict[str, int]
    free: list[int]
    sure: list[Answer] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)

    @property
    def unused(self) -> list[int]:
        return [at for at in self.free if at not in self.found.values()]

    @property
    def day(self) -> Codes:
        return self.head.days(self.found["date"]) if "date" in self.found else np.zeros(self.head.rows, int)

    @property
    def item(self) -> Codes:
        """By its name, where the ids are mostly blank."""
        labels = {name: self.head.labels(at) for name, at in self.found.items() if name in ("item_id", "name")}
        best_filled = max((labels[name] for name in sorted(labels)), key=lambda each: (each >= 0).sum())
        return (
            together(best_filled, self.head.labels(self.found["variant"])) if "variant" in self.found else best_filled
        )

    @property
    def units(self) -> Array:
        return self.head.row_numbers(self.found["units"]) if "units" in self.found else np.ones(self.head.rows)

    @property
    def unit_price(self) -> Array:
        if "price" in self.found:
            return self.head.row_numbers(self.found["price"])
        units = np.where(self.units == 0, np.nan, self.units)
        return np.abs(self.head.row_numbers(self.found["revenue"]) / units)

    def answer(self, claim: str, roles: Mapping[str, int | None], **settings: Any) -> Answer:
        """A role with no position is switched off."""
        columns = {name: "" if at is None else self.head.headers[at] for name, at in roles.items()}
        return Answer.that(claim, columns=columns, **settings)

    def decide(self, topic: str, text: str, answers: list[Answer], *, is_sure: bool, several: bool = False) -> None:
        """Goes on with the first answer, and asks unless it is sure."""
        headers = self.head.headers
        if not answers:
            lacking = _LACKING if self.kind == "sales" else _LACKING_IN_A_CATALOG
            raise DataError(f"{lacking[topic]}. Its columns are {listed(headers)}.")
        self.found |= {name: headers.index(header) for name, header in answers[0].reading.columns.items() if header}
        if is_sure:
            self.sure.append(answers[0])
            return
        named = [headers.index(header) for each in answers for header in each.reading.columns.values() if header]
        self.questions.append(Question(topic, text, answers, self.head.samples(named), several))

    def round(self) -> list[Question]:
        """What is sure goes with every answer to the first question, so that it is remembered with them."""
        first, *others = self.questions
        sure = Reading().under(*(each.reading for each in self.sure))
        answers = [replace(each, reading=sure.under(each.reading)) for each in first.answers]
        return [replace(first, answers=answers), *others]


def propose(head: Head, kind: Kind, found: dict[str, int], free: list[int], missing: Collection[str]) -> Proposal:
    proposal = Proposal(head, kind, dict(found), free)
    if "date" in missing:
        _propose_date(proposal)
    closed = _closed_sums(proposal, missing) if kind == "sales" else []
    if "units" in missing:
        _propose_units(proposal, closed)
    # Each tells of the other: a price stays with its item, and an item is known by its price.
    ranked = candidates.money(head, proposal.unused) if "price" in missing else []
    if "price" in missing and not ranked:
        proposal.decide("money", "", [], is_sure=False)
    if closed:
        proposal.found["price"] = closed[0].price
    if "item_id" in missing or "name" in missing:
        _propose_item(proposal, ranked[:1], only_name="item_id" not in missing)
    if closed:
        _propose_money_by_sums(proposal, closed)
    elif "price" in missing:
        _propose_money(proposal)
    return proposal


def _propose_date(proposal: Proposal) -> None:
    head = proposal.head
    dated = candidates.dates(head, proposal.free)
    likely = [at for at in dated if hints.DATE.fits(head.headers[at])]
    is_sure = bool(likely) and all(head.on_the_same_days(likely[0], other) for other in likely[1:])
    dated = dated or [at for at in proposal.free if head.holds_day_numbers(at)]
    answers = [proposal.answer(f"{head.shown(at)} is the day of the sale", {"date": at}) for at in dated]
    proposal.decide("date", "Which column has the day of the sale?", answers[:MOST_ANSWERS], is_sure=is_sure)


def _closed_sums(proposal: Proposal, missing: Collection[str]) -> list[Sum]:
    """With the likeliest quantity that closes any. What was paid after discounts comes first."""
    head, found = proposal.head, proposal.found
    if not {"units", "price"} & set(missing):
        return []
    takings = [at for at in candidates.money(head, proposal.unused) if not hints.NOT_TAKINGS.fits(head.headers[at])]
    prices = [found["price"]] if "price" in found else takings
    totals = [found["revenue"], *takings] if "revenue" in found else takings
    for units in [found["units"]] if "units" in found else candidates.quantities(head, proposal.unused, proposal.day):
        if closed := candidates.sums(head, units, prices, totals):
            return sorted(
                closed,
                key=lambda each: (takings.index(each.price) if each.price in takings else 0, not each.discounted),
            )
    return []


def _propose_units(proposal: Proposal, closed: list[Sum]) -> None:
    head = proposal.head
    ranked = candidates.quantities(head, proposal.unused, proposal.day)
    ranked = list(dict.fromkeys([*(each.units for each in closed), *ranked]))[: MOST_ANSWERS - 1]
    answers = [proposal.answer(f"{head.shown(at)} is the units sold", {"units": at}) for at in ranked]
    one_each = proposal.answer("each row is one unit", {"units": None})
    money_is_known = bool({"price", "revenue"} & proposal.found.keys())
    has_a_count = bool(closed) or any(
        head.is_whole(at) and np.nanmedian(head.row_numbers(at)) < 1000 and not hints.NOT_A_COUNT.fits(head.headers[at])
        for at in ranked[:1]
        if money_is_known or len(ranked) > 1
    )
    # Either factor of a sum could be the quantity, but only one of them is whole, or far the smaller.
    is_sure = bool(closed) and head.is_whole(closed[0].units)
    if is_sure and head.is_whole(closed[0].price):
        is_sure = bool(
            np.nanmedian(head.row_numbers(closed[0].price) / np.maximum(head.row_numbers(closed[0].units), 1)) > 5
        )
    answers = [*answers, one_each] if has_a_count else [one_each, *answers]
    proposal.decide("units", "Which column has the units sold?", answers, is_sure=is_sure)


def _propose_item(proposal: Proposal, likely_money: list[int], *, only_name: bool) -> None:
    head = proposal.head
    day = proposal.day if proposal.kind == "sales" else None
    if {"price", "revenue"} & proposal.found.keys():
        prices = [proposal.unit_price]
    else:
        amount = head.row_numbers(likely_money[0])
        prices = [amount, amount / np.where(proposal.units == 0, np.nan, proposal.units)]
    free = [at for at in proposal.unused if head.holds_text(at) or not only_name]
    rankings = [candidates.items(head, free, price, day) for price in prices]
    ranked = max(rankings, key=lambda items: items[0].score if items else 0)
    answers = [_item_answer(proposal, item, only_name=only_name) for item in ranked[:MOST_ANSWERS]]
    is_sure = day is not None and bool(ranked) and (_stands_out(head, ranked) or _is_the_only_text(head, ranked))
    proposal.decide("item_id", "Which column tells the items apart?", answers, is_sure=is_sure)


def _item_answer(proposal: Proposal, item: Item, *, only_name: bool) -> Answer:
    head = proposal.head
    roles = {"name": item.id} if only_name else {"item_id": item.id}
    if "name" not in proposal.found and not only_name:
        is_a_name = candidates.wordiness(head, item.id) > 0.5
        roles |= {"name": item.id} if is_a_name else {} if item.name is None else {"name": item.name}
    if item.variant is None:
        return proposal.answer(f"{head.shown(item.id)} names the item", roles)
    claim = f"{head.shown(item.id)} names the item, together with {head.shown(item.variant)}"
    return proposal.answer(claim, roles | {"variant": item.variant})


def _is_the_only_text(head: Head, ranked: list[Item]) -> bool:
    """And it comes back at its price, as a customer or a cashier would not."""
    return len(ranked) == 1 and head.holds_text(ranked[0].id) and ranked[0].score >= SURE_ITEM


def _stands_out(head: Head, ranked: list[Item]) -> bool:
    """Every near rival is its name, or a group that it belongs to."""
    best = ranked[0]
    codes = head.labels(best.id)

    def is_no_rival(other: Item) -> bool:
        theirs = head.labels(other.id)
        if other.score < best.score - CLEAR_LEAD or other.id in (best.id, best.name):
            return True
        return decides(codes, theirs) and not are_alike(codes, theirs)

    return best.score >= SURE_ITEM and repeats(codes) >= LEAST_REPEATS and all(map(is_no_rival, ranked[1:]))


def _propose_money_by_sums(proposal: Proposal, closed: list[Sum]) -> None:
    head = proposal.head
    distinct: dict[bytes, Answer] = {}
    for each in closed:
        total = head.shown(each.total)
        if each.discounted:
            roles = {"revenue": each.total, "price": None}
            answer = proposal.answer(f"{total} is what the line came to, after discounts", roles, discount="included")
        else:
            claim = f"{head.shown(each.price)} is the price of one unit, and {total} the line's total"
            answer = proposal.answer(claim, {"price": each.price, "revenue": each.total})
        distinct.setdefault(np.nan_to_num(head.row_numbers(each.total)).round(2).tobytes(), answer)
    answers = list(distinct.values())[:MOST_ANSWERS]
    proposal.decide("money", "Which column has what the shopper paid?", answers, is_sure=len(answers) == 1)


def _propose_money(proposal: Proposal) -> None:
    head = proposal.head
    # What is only likely to be the units or the item may yet be the money.
    asked = [
        proposal.found[each.topic] for each in proposal.questions if each.topic in proposal.found.keys() - {"date"}
    ]
    ranked = [*candidates.money(head, proposal.unused), *candidates.money(head, asked)]
    answers = []
    for at in ranked[: MOST_ANSWERS - 1]:
        each = proposal.answer(f"{head.shown(at)} is the price of one unit", {"price": at, "revenue": None})
        line = proposal.answer(f"{head.shown(at)} is the line's total", {"revenue": at, "price": None})
        if proposal.kind == "catalog" or "units" not in proposal.found or (proposal.units == 1).all():
            answers += [each]
        elif scaling(head.row_numbers(at), proposal.units, proposal.item.clip(0)) is Scaling.PER_LINE:
            answers += [line, each]
        else:
            answers += [line, each] if hints.TOTAL.fits(head.headers[at]) else [each, line]
    text = (
        "Which column has what the shopper paid?" if proposal.kind == "sales" else "Which column has the shelf price?"
    )
    proposal.decide("money", text, answers, is_sure=False)
