"""The short reason beside each price."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from dp_core.arrays import Array
from dp_core.rules.book import cause_of, wording_of
from dp_core.rules.kinds.clearance import Clearance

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
    exploring: bool
    source: str
    relaxed: str
    aside: str
    after_stock_out: bool
    for_neighbours: bool  # without substitutes it would not have been raised
    holdout: bool  # held out, yet free to move
    returning: bool  # to the shop's own price, for a holdout in time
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
        parts = [f"{verb if case.move else 'Held'}: in the holdout, going back to the shop's own price"]
    elif case.clearing and case.move in (0, case.wish):
        parts = [
            _CLEARING[case.move] if case.move or not case.wish else f"Held: kept here by {rule or 'the rules'}",
            f"limited by {rule}" if rule and case.move and case.bound_by != Clearance.name else "",
            "under its cost, which is sunk" if case.under_cost else "",
        ]
    elif not case.move:
        because = "a better price is less than the minimum change away" if case.bound_by == "min_change" else ""
        parts = [
            f"Held: {case.doubt or because or (f'kept here by {rule}' if rule else 'no other price is clearly better')}"
        ]
    elif case.doubt or case.move != case.wish or (case.forced_by and not case.went_further):
        parts = [f"{verb} {cause_of(case.forced_by)}" if case.forced_by else f"{verb} to meet {rule or 'the rules'}"]
    else:
        aim = "to explore demand" if case.exploring else f"for more {objective}"
        aim += " with its substitutes" if case.for_neighbours and not case.exploring else ""
        aim = f"{cause_of(case.forced_by)}, and {aim}" if case.forced_by else aim
        parts = [
            f"{verb} {aim} (elasticity from {case.source})",
            f"{'taken further' if case.overshot else 'limited'} by {rule}" if rule else "",
        ]
    parts += ["in the holdout" if case.holdout and not case.returning else ""]
    parts += ["a likely stock-out was left out" if case.after_stock_out else ""]
    parts += [case.aside, f"relaxed {case.relaxed}" if case.relaxed else ""]
    return "; ".join(part for part in parts if part)
