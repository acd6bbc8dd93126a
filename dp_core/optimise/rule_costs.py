"""What each rule costs: how much more a basket is expected to earn if it is solved without that rule."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dp_core.arrays import Codes, PerItem
from dp_core.optimise.discrete import solve
from dp_core.optimise.joint import JointProblem
from dp_core.optimise.plan import feasible_prices
from dp_core.optimise.problem import Problem, UnitValue
from dp_core.optimise.requests import BasketRequest
from dp_core.rules.book import PASSING_RULES, FeasibleSet, keys_of_rule, rules_of
from dp_core.rules.kinds.min_basket_margin import MarginFloor

FIXED = "fixed"


class RuleCost(NamedTuple):
    rule: str
    rule_set: Codes  # that gives it to each item; -1 for none
    gain: PerItem  # in a period


def rule_costs(request: BasketRequest) -> Iterator[RuleCost]:
    """With no draw, and within the steps that sales have earned.

    A rule that paces or rounds a move is judged by today's prices, and any other by where prices would come to rest.
    """
    basket, terms = request.basket, request.basket.items.terms
    nobody = np.zeros(len(request.rows), bool)
    request = replace(request, reach=request.reach and request.reach._replace(stands=nobody))
    problem = _expected(request.as_problem())
    at_rest = dict.fromkeys(PASSING_RULES, 1.0)
    today, rested = (_Solved.of(request, problem, loosened) for loosened in ({}, at_rest))
    for rule in rules_of(basket):
        base, loosened = (today, {}) if rule.name in PASSING_RULES else (rested, at_rest)
        if rule.name == MarginFloor.name and problem.has_floor:
            free = _Solved.of(request, replace(problem, floor=UnitValue.nothing(len(nobody)), spare=0.0), loosened)
        else:
            free = _Solved.of(request, problem, {**loosened, rule.label: 1.0}, unless_as=base)
        yield RuleCost(rule.label, terms.deciding(keys_of_rule(rule.label)), free.value - base.value)
    if (by_a_set := (terms.values(FIXED, False) == 1) & basket.items.has_regular_price & basket.items.in_stock).any():
        unfixed = replace(request, basket=replace(basket, fixed=basket.fixed & ~by_a_set))
        yield RuleCost(FIXED, terms.deciding([FIXED]), (_Solved.of(unfixed, problem, at_rest).value - rested.value))


def _expected(problem: Problem) -> Problem:
    """Item by item, each with what it takes from its substitutes."""
    if isinstance(problem, JointProblem):
        problem = problem.undrawn().separable(np.ones(len(problem.revenue)))
    else:
        problem = replace(problem, for_cuts=problem.expected, for_rises=problem.expected)
    return replace(problem, inertia=np.zeros(len(problem.revenue)))


class _Solved(NamedTuple):
    feasible: FeasibleSet
    value: PerItem

    @classmethod
    def of(
        cls, request: BasketRequest, problem: Problem, loosened: Mapping[str, float], unless_as: "_Solved | None" = None
    ) -> "_Solved":
        feasible = feasible_prices(request, problem.revenue, loosened)
        if unless_as and _marks(feasible) == _marks(unless_as.feasible):
            return unless_as
        return cls(feasible, problem.value(solve(problem, feasible, "auto").ticks / request.basket.shelf))


def _marks(feasible: FeasibleSet) -> tuple[object, ...]:
    allowed, links = feasible.allowed, feasible.allowed.links
    arrays = (allowed.low, allowed.high, allowed.smallest_rise, allowed.ended)
    ties = (links.family, links.ranks.ladder, links.packs.ladder)
    return feasible.max_changes, feasible.index and feasible.index.high, *(each.tobytes() for each in (*arrays, *ties))
