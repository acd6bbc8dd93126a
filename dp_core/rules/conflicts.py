"""Finds the items whose rules cannot all hold, and which rule gives way to which."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from dp_core.arrays import Mask, Texts
from dp_core.rules.allowed import Allowed
from dp_core.rules.base import Basket, Rule
from dp_core.rules.book import PACING_RULES, rules_of
from dp_core.rules.kinds.min_change import MinChange
from dp_core.rules.ranges import RangeRule

LINKED = "the prices that it is tied to"


class Conflict(NamedTuple):
    items: Mask
    gives_way: str  # a rule's label
    to: str  # another's, or `LINKED`


def conflicts(basket: Basket) -> Iterator[Conflict]:
    """A rule that must only wait for the pace of changes is met in the end, and so is in no conflict."""
    rules = rules_of(basket)
    yield from _among([rule for rule in rules if rule.name not in PACING_RULES], basket, None)
    yield from _among(rules, basket, set(PACING_RULES) - {MinChange.name})


def _among(rules: list[Rule], basket: Basket, only: Collection[str] | None) -> Iterator[Conflict]:
    allowed = basket.unrestricted()
    for rule in rules:
        before = allowed
        allowed, excused = rule.restrict(allowed, 0.0)
        excused = excused & ~basket.fixed
        if excused.any() and (only is None or rule.name in only):
            stronger = _in_the_way(rule, before)
            for label in np.unique(stronger[excused]):
                yield Conflict(excused & (stronger == label), rule.label, label or LINKED)


def _in_the_way(rule: Rule, allowed: Allowed) -> Texts:
    if isinstance(rule, RangeRule):
        too_low = allowed.high < rule.limits()[0] * rule.basket.scale
        too_high = allowed.low > rule.limits()[1] * rule.basket.scale
        return np.select([too_low, too_high], [allowed.high_rule, allowed.low_rule], "")
    # Of a range's two ends, the nearer to the shelf price is likelier to be the one that binds.
    low_is_nearer = (allowed.shelf - allowed.low < allowed.high - allowed.shelf) & (allowed.low_rule != "")
    return np.where(low_is_nearer | (allowed.high_rule == ""), allowed.low_rule, allowed.high_rule)
