"""Applies a basket's rules in order of priority."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from dp_core.arrays import Mask, PerItem
from dp_core.config.rules import DEFAULT_PRIORITY
from dp_core.registry import registered
from dp_core.rules.allowed import Allowed
from dp_core.rules.base import Basket, Rule
from dp_core.rules.kinds.max_changes import MaxChanges

RULES: Mapping[str, type[Rule]] = {name: registered(Rule, "dp_core.rules.kinds", name) for name in DEFAULT_PRIORITY}


@dataclass(frozen=True)
class FeasibleSet:
    """What the rules leave to the optimiser."""

    allowed: Allowed
    max_changes: int | None
    excused: Mapping[str, Mask]  # by rule, the items that may break it


def rules_of(basket: Basket) -> list[Rule]:
    """Most important first."""
    return [RULES[name](basket) for name in basket.rules.priority]


def feasible_set(basket: Basket, in_doubt: Mask, worth: PerItem, loosened: Mapping[str, float]) -> FeasibleSet:
    """`in_doubt` items move only if a rule makes them; `worth` ranks items where changes are capped."""
    given = np.where(np.isnan(basket.items.override), basket.shelf, np.round(basket.items.override * basket.scale))
    allowed = Allowed.anything(basket.shelf, basket.fixed, given)
    cap = None
    excused = {}
    for rule in rules_of(basket):
        give = loosened.get(rule.name, 0.0)
        if cap is None:
            allowed, excused[rule.name] = rule.restrict(allowed, give)
        else:
            allowed, excused[rule.name] = _restrict_under_cap(rule, allowed, give, cap, worth)
        if isinstance(rule, MaxChanges) and (asked := basket.rules.max_changes) is not None:
            cap = max(asked + int(np.ceil(give * len(worth))), int(_forced(allowed).sum()))
            excused[rule.name] = np.full(len(worth), cap > asked)
        if give:
            excused[rule.name] = np.ones(len(worth), bool)
    # An item tied to one that is well known may follow it.
    return FeasibleSet(_pin(allowed, in_doubt & ~allowed.links.spread(~in_doubt & ~basket.fixed), ""), cap, excused)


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
