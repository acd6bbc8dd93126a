"""Applies a basket's rules in order of priority."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from dp_core.arrays import Mask, PerItem
from dp_core.config.rules import DEFAULT_PRIORITY, NO_SALE, REACH, STANDING
from dp_core.partition.reach import Reach
from dp_core.registry import registered
from dp_core.rules.allowed import Allowed
from dp_core.rules.base import Basket, Rule
from dp_core.rules.kinds.clearance import Clearance
from dp_core.rules.kinds.custom import Custom
from dp_core.rules.kinds.max_changes import MaxChanges
from dp_core.rules.kinds.price_index import IndexLimit, PriceIndex
from dp_core.rules.ranges import WIDEST

RULES: Mapping[str, type[Rule]] = {name: registered(Rule, "dp_core.rules.kinds", name) for name in DEFAULT_PRIORITY}
# Rules that only spread a move over days, or round it. With them, a day on which prices rest would show no cost.
PACING_RULES = ("max_change", "max_cumulative_change", "min_days_between_changes", "max_changes", "min_change")
PASSING_RULES = (*PACING_RULES, "endings")


# What completes "limited by ...", and "Cut ..." or "Raised ...", for the bounds that are no rules.
_OF_THE_REACH = {
    REACH: (
        "the largest step that is safe so far",
        "back toward the shop's own price, as sales have not been as foretold",
    ),
    NO_SALE: ("the lack of any sale to judge its last step by", "back toward the shop's own price"),
    STANDING: ("the time that its group's new prices need to be judged", "along with the items that it is tied to"),
}


def wording_of(bound: str) -> str:
    if bound in _OF_THE_REACH:
        return _OF_THE_REACH[bound][0]
    return RULES[bound].wording if bound in RULES else Custom.wording.format(bound)


def keys_of_rule(label: str) -> tuple[str, ...]:
    """The settings by which a rule set can shape it."""
    if label in RULES:
        return label, *RULES[label].more_keys
    return () if not label or label in _OF_THE_REACH else (Custom.name,)


def cause_of(bound: str) -> str:
    if bound in _OF_THE_REACH:
        return _OF_THE_REACH[bound][1]
    if bound in RULES and RULES[bound].cause:
        return RULES[bound].cause
    return f"to meet {wording_of(bound)}"


@dataclass(frozen=True)
class FeasibleSet:
    """What the rules leave to the optimiser."""

    allowed: Allowed
    max_changes: int | None
    excused: Mapping[str, Mask]  # by rule, the items that may break it
    index: IndexLimit | None = None


def rules_of(basket: Basket) -> list[Rule]:
    """Most important first."""
    rules: list[Rule] = []
    for name in basket.rules.priority:
        if name == Custom.name:
            rules += [Custom(basket, label) for label in basket.custom_limits]
        else:
            rules.append(RULES[name](basket))
    return rules


def feasible_set(basket: Basket, in_doubt: Mask, worth: PerItem, loosened: Mapping[str, float]) -> FeasibleSet:
    """`in_doubt` items move only if a rule makes them; `worth` ranks items where changes are capped."""
    allowed = basket.unrestricted()
    cap = None
    excused = {}
    for rule in rules_of(basket):
        give = loosened.get(rule.label, loosened.get(rule.name, 0.0))
        if cap is None:
            allowed, excused[rule.label] = rule.restrict(allowed, give)
        else:
            allowed, excused[rule.label] = _restrict_under_cap(rule, allowed, give, cap, worth)
        if isinstance(rule, MaxChanges) and (asked := basket.rules.max_changes) is not None:
            cap = max(asked + int(np.ceil(give * len(worth))), int(_forced(allowed).sum()))
            excused[rule.label] = np.full(len(worth), cap > asked)
        if give:
            excused[rule.label] = np.ones(len(worth), bool)
    # An item tied to one that is well known may follow it.
    allowed = _pin(allowed, in_doubt & ~allowed.links.spread(~in_doubt & ~basket.fixed), "")
    return FeasibleSet(allowed, cap, excused, PriceIndex(basket).limit(loosened.get(PriceIndex.name, 0.0)))


def within_reach(feasible: FeasibleSet, basket: Basket, reach: Reach, loosened: float) -> FeasibleSet:
    """Narrowed to the reach, as far as the rules allow."""
    allowed = feasible.allowed
    widening = WIDEST**loosened
    low = np.ceil(np.nan_to_num(reach.low) * basket.scale / widening - 1e-6)
    high = np.floor(np.where(np.isnan(reach.high), np.inf, reach.high) * basket.scale * widening + 1e-6)
    # Endings or a minimum change may allow no price within a short reach. It then stretches to the next one.
    own = np.round(np.nan_to_num(reach.start) * basket.scale)
    low = np.where(reach.low < reach.start, np.minimum(low, allowed.at_most(own - 1)), low)
    high = np.where(reach.high > reach.start, np.maximum(high, allowed.at_least(own + 1)), high)
    shelf, heading = allowed.shelf, basket.items.heading
    for name, applies, least, most in (
        (STANDING, reach.stands, np.where(heading < 0, 1, shelf), np.where(heading > 0, np.inf, shelf)),
        (NO_SALE, reach.no_further, np.minimum(own, shelf), np.maximum(own, shelf)),
    ):
        least, most = np.floor(least / widening), np.ceil(most * widening)
        feasible = _narrowed(feasible, np.where(applies, least, 1), np.where(applies, most, np.inf), name)
    return _narrowed(feasible, low, high, REACH)


def at_planned_prices(feasible: FeasibleSet, basket: Basket, planned: PerItem) -> FeasibleSet:
    """As near to a clearance's prices as the rules allow. `planned` is NaN for the other items."""
    ticks = np.round(planned * basket.scale)
    return _narrowed(feasible, np.nan_to_num(ticks, nan=1), np.nan_to_num(ticks, nan=np.inf), Clearance.name)


def _narrowed(feasible: FeasibleSet, low: PerItem, high: PerItem, name: str) -> FeasibleSet:
    """Without forcing more changes than the cap allows."""
    allowed = feasible.allowed
    narrowed = allowed.within(low, high, name)
    if feasible.max_changes is not None and (excess := int(_forced(narrowed).sum()) - feasible.max_changes) > 0:
        spared = np.flatnonzero(_forced(narrowed) & ~_forced(allowed))[-excess:]
        narrowed = _pin(allowed, np.isin(np.arange(len(low)), spared), MaxChanges.name).within(low, high, name)
    return replace(feasible, allowed=narrowed)


def _forced(allowed: Allowed) -> Mask:
    return allowed.calmest() != allowed.shelf


def _pin(allowed: Allowed, items: Mask, rule: str) -> Allowed:
    return allowed.within(np.where(items, allowed.shelf, 1), np.where(items, allowed.shelf, np.inf), rule)


def _restrict_under_cap(rule: Rule, allowed: Allowed, give: float, cap: int, worth: PerItem) -> tuple[Allowed, Mask]:
    """A rule that ranks under the cap on changes may force only as many moves as the cap has left."""
    for _ in range(3):
        attempt, excused = rule.restrict(allowed, give)
        forced = _forced(attempt)
        if (excess := int(forced.sum()) - cap) <= 0:
            return attempt, excused
        newly = np.flatnonzero(forced & ~_forced(allowed))
        spared = np.zeros(len(worth), bool)
        spared[newly[np.argsort(worth[newly], kind="stable")[:excess]]] = True
        allowed = _pin(allowed, spared, MaxChanges.name)
    return allowed, np.ones(len(worth), bool)
