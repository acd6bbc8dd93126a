"""The optional roles, in a table whose headers say nothing. What would change the money is always asked about."""

from dataclasses import replace

import numpy as np

from dp_core.arrays import Codes
from dp_core.config.files import RowKind
from dp_core.files.cells import quote
from dp_core.files.meaning import candidates, hints, status_words
from dp_core.files.meaning.amounts import mostly, neighbours
from dp_core.files.meaning.proposal import Proposal
from dp_core.files.meaning.relations import count, decides, repeats, rise_together, together
from dp_core.files.numbers import CURRENCY
from dp_core.files.questions import Answer

MOST_CHOICES = 3
MOST_MARKS = 6  # values of a column that might mark the rows which are no sales
USUAL_MARK = 0.6  # the share of the rows that are sales, at the least
LEAST_PAIRS = 10


def propose_extras(proposal: Proposal) -> None:
    item = proposal.item
    if proposal.kind == "sales":
        _by_pattern(proposal, "time", candidates.CLOCK, "is the time of day")
    _by_pattern(proposal, "currency", CURRENCY, "is the currency")
    _store(proposal, item)
    _category(proposal, item)
    if proposal.kind == "sales":
        _promo(proposal, item)
        _discount(proposal)
        _rows_that_are_no_sales(proposal, item)
    if proposal.questions:  # an unknown cost does no harm, and so is no cause to ask
        _cost(proposal)


def _by_pattern(proposal: Proposal, role: str, pattern: str, claim: str) -> None:
    head = proposal.head
    fitting = [at for at in proposal.unused if head.distinct(at) and head.filled(at).rows_matching(pattern).all()]
    if fitting and role not in proposal.found:
        proposal.decide(
            role, "", [proposal.answer(f"{head.shown(fitting[0])} {claim}", {role: fitting[0]})], is_sure=True
        )


def _store(proposal: Proposal, item: Codes) -> None:
    """Where an item comes several times a day, and once in each of a few places."""
    head = proposal.head
    once = together(item, proposal.day)
    if "store" in proposal.found or not repeats(once):
        return
    places = [
        at
        for at in candidates.labels(head, proposal.unused)
        if head.distinct(at) <= head.rows / 2 and not repeats(together(once, head.labels(at)))
        if count(proposal.day) == 1 or count(together(head.labels(at), proposal.day)) > 1.5 * head.distinct(at)
    ]
    answers = [proposal.answer(f"{head.shown(at)} is the store", {"store": at}) for at in places[:MOST_CHOICES]]
    none = proposal.answer("there is one store", {"store": None})
    if answers:
        are_many = repeats(once) > head.rows / 3
        proposal.decide(
            "store", "Does a column name the store?", [*answers, none] if are_many else [none, *answers], is_sure=False
        )


def _category(proposal: Proposal, item: Codes) -> None:
    """The finest of the words that several items share, and that each item has one of."""
    head = proposal.head
    groups = [
        at
        for at in candidates.labels(head, proposal.unused)
        if head.holds_text(at) and 1 < head.distinct(at) <= 0.6 * count(item) and decides(item, head.labels(at), 0.99)
    ]
    if groups and "category" not in proposal.found and repeats(item) >= LEAST_PAIRS:
        at = max(groups, key=head.distinct)
        proposal.decide(
            "category", "", [proposal.answer(f"{head.shown(at)} is the category", {"category": at})], is_sure=True
        )


def _promo(proposal: Proposal, item: Codes) -> None:
    """A mark under which an item's price is lower."""
    head, price = proposal.head, proposal.unit_price
    first, second = neighbours(
        together(item, *([head.labels(proposal.found["store"])] if "store" in proposal.found else [])),
        (item >= 0) & (price > 0),
    )
    for at in (each for each in proposal.unused if "promo" not in proposal.found and candidates.is_flag(head, each)):
        marked = head.row_numbers(at)
        switch = marked[second] - marked[first]
        change = (np.log(price[second] / price[first]) * switch)[np.abs(switch) == 1]
        if len(change) >= LEAST_PAIRS and (change < -0.01).sum() > 2 * max((change > 0.01).sum(), len(change) / 8):
            proposal.decide(
                "promo", "", [proposal.answer(f"{head.shown(at)} marks promotions", {"promo": at})], is_sure=True
            )


def _discount(proposal: Proposal) -> None:
    """Amounts on only some of the lines, which no total accounts for."""
    head = proposal.head
    likely = [*proposal.sure, *(each.answers[0] for each in proposal.questions)]
    if "discount" in proposal.found or any(each.reading.discount for each in likely):
        return
    gross = np.abs(proposal.unit_price * proposal.units)
    answers = []
    for at in candidates.amounts(head, _unexplained(proposal)):
        sizes = np.abs(np.nan_to_num(head.row_numbers(at)))
        if (sizes == 0).mean() < 0.3 or candidates.is_flag(head, at):
            continue
        shown = head.shown(at)
        if mostly(sizes <= gross, sizes > 0):
            answers.append(
                proposal.answer(f"{shown} is money still to be taken off the line", {"discount": at}, discount="amount")
            )
        if sizes.max() <= 100 and (head.is_whole(at) or sizes.max() <= 1):
            form = "percent" if sizes.max() > 1 else "fraction"
            answers.append(
                proposal.answer(f"{shown} is a {form} still to be taken off", {"discount": at}, discount=form)
            )
    if answers:
        none = proposal.answer("no: the amounts are what was paid", {"discount": None})
        proposal.decide(
            "discount", "Is a discount still to be taken off?", [none, *answers[: 2 * MOST_CHOICES]], is_sure=False
        )


def _rows_that_are_no_sales(proposal: Proposal, item: Codes) -> None:
    """A few words that we do not know, one of which most rows have, may be a status."""
    head = proposal.head
    if "status" in proposal.found:
        return
    usual: dict[str, RowKind] = {}
    exceptions = []
    for at in _unexplained(proposal):
        column = head.filled(at)
        values = column.values.to_pylist()
        is_known = all(map(status_words.in_sales, values))
        if not 0 < len(values) <= MOST_MARKS or not head.holds_text(at) or head.holds(at, r".*\d.*") or is_known:
            continue
        shares = np.bincount(column.codes) / head.rows
        is_items_own = repeats(item) >= LEAST_PAIRS and decides(item, head.labels(at), 1.0)
        if is_items_own or max(shares.max(), 1 - shares.sum()) < USUAL_MARK:
            continue
        usual |= dict.fromkeys(values, "sale")
        for value in (each for each, share in zip(values, shares, strict=True) if share < USUAL_MARK):
            rows = np.asarray(head.column(at).texts() == value)
            claim = f"those with {quote(value)} in {quote(head.headers[at])}"
            if (proposal.units[rows] > 0).any():  # negative units already say that they came back
                exceptions.append(
                    proposal.answer(f"{claim} were called off", {"status": at}, statuses={value: "cancelled"})
                )
                exceptions.append(proposal.answer(f"{claim} are returns", {"status": at}, statuses={value: "return"}))
    if exceptions:
        none = Answer.that("no: every row is a sale", statuses=usual)
        answers = [none, *exceptions[: 2 * MOST_MARKS]]
        if likely := next(filter(_is_borne_out_by_its_word, exceptions), None):
            others = [each for each in exceptions if each.reading.columns == likely.reading.columns and each != likely]
            answers = [replace(likely, reading=none.reading.under(likely.reading)), none, *others]
        proposal.decide("statuses", "Are some rows no sales?", answers, is_sure=False, several=True)


def _is_borne_out_by_its_word(answer: Answer) -> bool:
    return all(status_words.in_sales(value) == kind for value, kind in answer.reading.statuses.items())


def _cost(proposal: Proposal) -> None:
    """It follows the price from below. At one share of every price, it is more likely the price without its tax."""
    head, price = proposal.head, proposal.unit_price
    if "cost" in proposal.found:
        return
    likely: list[Answer] = []
    others: list[Answer] = []
    for at in candidates.money(head, _unexplained(proposal)):
        cost = head.row_numbers(at)
        known = (cost > 0) & (price > 0)
        shares = cost[known] / price[known]
        follows = known.sum() <= LEAST_PAIRS or rise_together(cost, price) > 0.5
        if known.mean() > 0.5 and (shares < 1).mean() >= 0.8 and np.median(shares) > 0.15 and follows:
            answer = proposal.answer(f"{head.shown(at)} is what one unit costs you", {"cost": at})
            (likely if len(np.unique(shares.round(2))) > 3 and np.median(shares) < 0.85 else others).append(answer)
    if likely or others:
        answers = [*likely[:1], proposal.answer("none: the costs stay unknown", {"cost": None}), *likely[1:], *others]
        proposal.decide("cost", "Which column has the cost?", answers[: MOST_CHOICES + 1], is_sure=False)


def _unexplained(proposal: Proposal) -> list[int]:
    """The unused columns whose header does not say that they are about something else."""
    return [at for at in proposal.unused if not hints.OF_SOMETHING_ELSE.fits(proposal.head.headers[at])]
