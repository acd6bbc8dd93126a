"""The short reason beside each price."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from dp_core.arrays import Array
from dp_core.config.rules import STANDING
from dp_core.data.days import date_of
from dp_core.elasticity.pooling import ElasticitySource
from dp_core.rules.book import cause_of, wording_of
from dp_core.rules.kinds.clearance import Clearance

_GOING_BY = {
    ElasticitySource.OWN_SALES: "its own sales",
    ElasticitySource.CATEGORY: "the sales of its category",
    ElasticitySource.SHOP: "the sales of the whole shop",
    ElasticitySource.DEFAULT: "what is usual in shops, as sales here say little yet",
    ElasticitySource.MARGINS: "the shop's own margins",
}
_CLEARING = {
    -1: "Cut to earn the most from its stock before its sell_by",
    0: "Held: no move today earns clearly more from its stock before its sell_by",
    1: "Raised to earn the most from its stock, which would otherwise run out early or sell too cheaply",
}


class Circumstances(NamedTuple):
    move: int  # sign of the change
    wish: int  # sign of the change that the objective alone would make
    overshot: bool  # the price went past that change
    held_because: str
    doubt: str
    forced_by: str
    went_further: bool  # than it was forced to
    bound_by: str
    rule_set: str  # behind one of those two rules
    is_test: bool
    stands_until: int
    source: int  # of `ElasticitySource`
    cost_assumed: bool
    relaxed: str
    aside: str
    after_stock_out: bool
    for_neighbours: bool  # without substitutes it would not have been raised
    holdout: bool  # held out, yet free to move
    returning: bool  # to the shop's own price, for a holdout in time
    follows_cost: bool  # that price has moved with its cost
    turn_is_near: bool  # too near for a new price to stand
    clearing: bool  # its stock has a deadline
    under_cost: bool


def reasons(objective: str, **columns: Array) -> Array:
    """`columns` are the fields of `Circumstances`. Each distinct case is worded once."""
    case = np.zeros(len(columns["move"]), np.int64)
    for values in columns.values():
        if values.dtype == bool:
            case = 2 * case + values
        else:
            codes, distinct = pd.factorize(values)
            case = case * len(distinct) + codes
            case = pd.factorize(case)[0] if case.max(initial=0) > 2**31 else case  # before it can overflow
    case = pd.factorize(case)[0]
    first = np.unique(case, return_index=True)[1]
    cases = (Circumstances(**{name: values[row] for name, values in columns.items()}) for row in first)
    return np.array([_word(case, objective) for case in cases], dtype=object)[case]


def _word(case: Circumstances, objective: str) -> str:
    rule = case.bound_by and wording_of(case.bound_by)
    verb = "Raised" if case.move > 0 else "Cut"
    if case.held_because:
        parts = [f"{verb if case.move else 'Held'}: {case.held_because}"]
    elif case.returning:
        parts = [
            f"{verb if case.move else 'Held'}: in the holdout, going back to the shop's own price"
            + (", moved along with its cost" if case.follows_cost else "")
        ]
    elif case.clearing and case.move in (0, case.wish):
        parts = [
            _CLEARING[case.move] if case.move or not case.wish else f"Held: kept here by {rule or 'the rules'}",
            f"limited by {rule}" if rule and case.move and case.bound_by != Clearance.name else "",
            "under its cost, which is sunk" if case.under_cost else "",
        ]
    elif not case.move:
        parts = [f"Held: {case.doubt or _why_it_stays(case)}"]
    elif case.doubt or case.move != case.wish or (case.forced_by and not case.went_further):
        cause = case.forced_by or case.bound_by
        parts = [f"{verb} {cause_of(cause) if cause else f'to the allowed price that brings the most {objective}'}"]
    else:
        aim = f"for more {objective}{' with its substitutes' if case.for_neighbours else ''}"
        aim += f", going by {_GOING_BY[ElasticitySource(case.source)]}"
        if case.is_test:
            aim = f"as a test until {date_of(case.stands_until)}, to learn how shoppers answer"
        parts = [
            f"{verb} {cause_of(case.forced_by)}, and {aim}" if case.forced_by else f"{verb} {aim}",
            f"{'taken further' if case.overshot else 'limited'} by {rule}" if rule else "",
            "its cost is assumed" if case.cost_assumed else "",
        ]
    parts += [f"by {case.rule_set}" if case.rule_set and not (case.held_because or case.returning) else ""]
    parts += ["in the holdout" if case.holdout and not case.returning else ""]
    parts += ["a likely stock-out was left out" if case.after_stock_out else ""]
    parts += [case.aside, f"relaxed {case.relaxed}" if case.relaxed else ""]
    return "; ".join(part for part in parts if part)


def _why_it_stays(case: Circumstances) -> str:
    if case.is_test:
        return f"a test until {date_of(case.stands_until)}"
    if case.bound_by == STANDING and case.stands_until > 0:
        return f"its new price stands until {date_of(case.stands_until)}, so that its sales can be judged"
    if case.bound_by == STANDING and case.turn_is_near:
        return "its group's turn at the shop's own prices is too near for a new price to be judged"
    if case.bound_by == "min_change":
        return "a better price is less than the minimum change away"
    if case.bound_by == "max_change":
        return "its next allowed price, such as the next ending, is beyond the daily change limit"
    return f"kept here by {wording_of(case.bound_by)}" if case.bound_by else "no other price is clearly better"
