"""Applies a basket's rules in order of priority."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from dp_core.arrays import Array
from dp_core.rules import ranges, structure, totals
from dp_core.rules.allowed import Allowed
from dp_core.rules.base import Basket, Rule

_KINDS: tuple[type[Rule], ...] = (
    ranges.PriceBounds,
    ranges.ItemMargin,
    ranges.AnchorBand,
    ranges.MaxDailyChange,
    ranges.MaxCumulativeChange,
    ranges.MinDaysBetweenChanges,
    ranges.CompetitorBand,
    structure.MinChange,
    structure.PriceEndings,
    structure.PriceFamily,
    structure.PriceLadder,
    totals.MarginFloor,
    totals.MaxChanges,
)
RULES = {kind.name: kind for kind in _KINDS}


@dataclass(frozen=True)
class Room:
    """What the rules leave to the optimiser."""

    allowed: Allowed
    max_changes: int | None
    excused: Mapping[str, Array]  # by rule, the items that may break it


def rules_of(basket: Basket) -> list[Rule]:
    """Most important first."""
    return [RULES[name](basket) for name in basket.rules.priority]


def make_room(basket: Basket, in_doubt: Array, worth: Array, loosened: Mapping[str, float]) -> Room:
    """`in_doubt` items move only if a rule makes them; `worth` ranks items where changes are capped."""
    given = np.where(np.isnan(basket.items.override), basket.shelf, np.round(basket.items.override * basket.scale))
    allowed, cap, excused = Allowed.anything(basket.shelf, basket.fixed, given), None, {}
    for rule in rules_of(basket):
        give = loosened.get(rule.name, 0.0)
        if cap is None:
            allowed, excused[rule.name] = rule.restrict(allowed, give)
        else:
            allowed, excused[rule.name] = _restrict_under_cap(rule, allowed, give, cap, worth)
        if isinstance(rule, totals.MaxChanges) and (asked := basket.rules.max_changes) is not None:
            cap = max(asked + int(np.ceil(give * len(worth))), int(_forced(allowed).sum()))
            excused[rule.name] = np.full(len(worth), cap > asked)
        if give:
            excused[rule.name] = np.ones(len(worth), bool)
    # An item tied to one that is well known may follow it.
    return Room(_pin(allowed, in_doubt & ~allowed.links.spread(~in_doubt & ~basket.fixed), ""), cap, excused)


def _forced(allowed: Allowed) -> Array:
    return allowed.calmest() != allowed.shelf


def _pin(allowed: Allowed, items: Array, rule: str) -> Allowed:
    return allowed.within(np.where(items, allowed.shelf, 1), np.where(items, allowed.shelf, np.inf), rule)


def _restrict_under_cap(rule: Rule, allowed: Allowed, give: float, cap: int, worth: Array) -> tuple[Allowed, Array]:
    """A rule that ranks under the cap on changes may force only as many moves as the cap has left."""
    for _ in range(3):
        attempt, excused = rule.restrict(allowed, give)
        forced = _forced(attempt)
        if (excess := int(forced.sum()) - cap) <= 0:
            return attempt, excused
        newly = np.flatnonzero(forced & ~_forced(allowed))
        spared = np.zeros(len(worth), bool)
        spared[newly[np.argsort(worth[newly], kind="stable")[:excess]]] = True
        allowed = _pin(allowed, spared, totals.MaxChanges.name)
    return allowed, np.ones(len(worth), bool)
