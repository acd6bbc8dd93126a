"""What each rule costs: how much more a basket is expected to earn if it is solved without that rule."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dp_core.arrays import Codes, PerItem
from dp_core.optimise.discrete import solve
from dp_core.optimise.held_back import held_back
from dp_core.optimise.joint import JointProblem
from dp_core.optimise.plan import feasible_prices
from dp_core.optimise.problem import Problem
from dp_core.optimise.requests import BasketRequest
from dp_core.rules.book import PASSING_RULES, FeasibleSet, keys_of_rule, rules_of
from dp_core.rules.kinds.min_basket_margin import MarginFloor
from dp_core.rules.kinds.price_index import PriceIndex

FIXED = "fixed"


def rule_costs(request: BasketRequest) -> Iterator[tuple[str, int, float]]:
    """A rule, the number of the rule set that gives it or -1, and what it costs in a period.

    That is with no draw, and within the steps that sales have earned. A rule that paces or rounds a move is judged by
    today's prices, and any other by where prices would come to rest.
    """
    basket, terms = request.basket, request.basket.items.terms
    nobody = np.zeros(len(request.rows), bool)
    request = replace(request, reach=request.reach and request.reach._replace(stands=nobody))
    problem = _expected(request.as_problem())
    at_rest = dict.fromkeys(PASSING_RULES, 1.0)
    today, rested = (_Solved.of(request, problem, loosened) for loosened in ({}, at_rest))
    for name, gain in held_back(request.as_problem(), rested.feasible).items():
        yield name, -1, gain
    for rule in (each for each in rules_of(basket) if each.name not in (MarginFloor.name, PriceIndex.name)):
        base, loosened = (today, {}) if rule.name in PASSING_RULES else (rested, at_rest)
        free = _Solved.of(request, problem, {**loosened, rule.label: 1.0}, unless_as=base)
        yield from _by_rule_set(rule.label, terms.deciding(keys_of_rule(rule.label)), problem, base, free)
    if (by_a_set := (terms.values(FIXED, False) == 1) & basket.items.has_regular_price & basket.items.in_stock).any():
        unfixed = replace(request, basket=replace(basket, fixed=basket.fixed & ~by_a_set))
        yield from _by_rule_set(FIXED, terms.deciding([FIXED]), problem, rested, _Solved.of(unfixed, problem, at_rest))


def _by_rule_set(
    rule: str, sets: Codes, problem: Problem, base: _Solved, free: _Solved
) -> Iterator[tuple[str, int, float]]:
    """Other prices follow through a floor or an index, so the gain is shared among those that the rule had stopped."""
    allowed = base.feasible.allowed
    moved = problem.revenue * np.abs(np.log(free.ticks / base.ticks))
    stopped = moved * ((free.ticks < allowed.low) | (free.ticks > allowed.high))
    shares = np.bincount(sets + 1, stopped if stopped.any() else moved)
    for number in np.flatnonzero(shares):
        yield rule, int(number) - 1, float((free.value - base.value) * shares[number] / shares.sum())


def _expected(problem: Problem) -> Problem:
    """Item by item, each with what it takes from its substitutes."""
    if isinstance(problem, JointProblem):
        problem = problem.undrawn().separable(np.ones(len(problem.revenue)))
    else:
        problem = replace(problem, for_cuts=problem.expected, for_rises=problem.expected)
    return replace(problem, inertia=np.zeros(len(problem.revenue)))


class _Solved(NamedTuple):
    feasible: FeasibleSet
    ticks: PerItem
    value: float

    @classmethod
    def of(
        cls, request: BasketRequest, problem: Problem, loosened: Mapping[str, float], unless_as: _Solved | None = None
    ) -> _Solved:
        feasible = feasible_prices(request, problem.revenue, loosened)
        if unless_as and _marks(feasible) == _marks(unless_as.feasible):
            return unless_as
        ticks = solve(problem, feasible, "auto").ticks
        return cls(feasible, ticks, float(np.nansum(problem.value(ticks / request.basket.shelf))))


def _marks(feasible: FeasibleSet) -> tuple[object, ...]:
    allowed, links = feasible.allowed, feasible.allowed.links
    arrays = (allowed.low, allowed.high, allowed.smallest_rise, allowed.ended)
    ties = (links.family, links.ranks.ladder, links.packs.ladder)
    return feasible.max_changes, *(each.tobytes() for each in (*arrays, *ties))
