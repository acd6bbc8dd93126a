"""The optimisation step for one basket."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from dp_core.arrays import Mask, PerItem, Texts, first_reason
from dp_core.optimise.conflicts import FloorConflict, clears_floor
from dp_core.optimise.discrete import Solution, solve
from dp_core.optimise.requests import BasketRequest
from dp_core.rules.book import FeasibleSet, feasible_set
from dp_core.rules.kinds.min_basket_margin import MarginFloor

UNRULED_RANGE = 4.0  # the price without rules is sought within this factor of the shelf price


@dataclass(frozen=True)
class BasketPlan:
    request: BasketRequest
    price: PerItem
    expected_units: PerItem
    unruled_price: PerItem  # 0 or infinity where the objective would never stop
    bound_by: Texts  # the rule that kept the price from there, if any
    excused: Mapping[str, Mask]
    route: str
    held: str = ""  # why every price of the basket stays as it is
    failed: bool = False


def hold_basket(request: BasketRequest, why: str, *, failed: bool = False) -> BasketPlan:
    price = request.basket.given_price
    units = request.forecast * request.as_problem().demand(
        np.nan_to_num(price / request.basket.items.price, nan=1.0), request.elasticity
    )
    unknown = np.full(len(price), np.nan)
    unbound = np.full(len(price), "", object)
    return BasketPlan(request, price, units, unknown, unbound, {}, "held", why, failed)


def optimise_basket(request: BasketRequest) -> BasketPlan:
    """The best prices that the basket's rules allow."""
    if request.hold:
        return hold_basket(request, request.hold, failed=request.failed)
    basket = request.basket
    problem = request.as_problem()
    ones = np.ones(len(basket.shelf))
    step = min(basket.rules.max_change, 0.5)
    worth = problem.value(problem.best(0.0, ones - step, ones + step)) - problem.value(ones)
    feasible_for = partial(feasible_set, basket, request.in_doubt, worth)
    feasible = feasible_for({})
    floor_missed = False
    solution = solve(problem, feasible, request.solver)
    if not clears_floor(problem, solution.ticks / basket.shelf):
        priority = basket.rules.priority
        lesser = priority[priority.index(MarginFloor.name) + 1 :]
        solution, feasible, floor_missed = FloorConflict(problem, feasible_for, lesser, request.solver).resolve()
    unruled = problem.best(0.0, ones / UNRULED_RANGE, ones * UNRULED_RANGE)
    endless = np.select([unruled >= UNRULED_RANGE, unruled <= 1 / UNRULED_RANGE], [np.inf, 0.0], unruled)
    return BasketPlan(
        request,
        price=np.where(basket.fixed, basket.given_price, solution.ticks / basket.scale),
        expected_units=request.forecast * problem.demand(solution.ticks / basket.shelf, request.elasticity),
        unruled_price=np.where(basket.fixed | request.in_doubt, np.nan, endless * basket.items.price),
        bound_by=np.where(basket.fixed, "", _binding_rules(solution, feasible, unruled * basket.shelf)),
        excused={**feasible.excused, MarginFloor.name: np.full(len(ones), floor_missed)},
        route=solution.route,
    )


def _binding_rules(solution: Solution, feasible: FeasibleSet, unruled: PerItem) -> Texts:
    allowed = feasible.allowed
    ticks = solution.ticks
    target = solution.target * allowed.shelf
    apart = np.abs(ticks - unruled) > 1
    down = (ticks <= allowed.low) & (unruled < ticks)
    up = (ticks >= allowed.high) & (unruled > ticks)
    floored = (solution.multiplier > 0) & (ticks > unruled)
    too_small = (target > allowed.smallest_cut) & (target < allowed.smallest_rise)
    next_to_target = (ticks >= allowed.snap(np.floor(target), -1)) & (ticks <= allowed.snap(np.ceil(target), 1))
    capped = feasible.max_changes is not None and (ticks != allowed.shelf).sum() >= feasible.max_changes
    others = first_reason(
        {
            "family": (allowed.links.family >= 0) & ~next_to_target,
            "ladder": (allowed.links.ladder >= 0) & ~next_to_target,
            "max_changes": capped & (ticks == allowed.shelf) & ~too_small & ~next_to_target,
            "min_basket_margin": floored,
            "min_change": too_small,
            "endings": allowed.ended,
        }
    )
    return np.select([down, up, apart], [allowed.low_rule, allowed.high_rule, others], "")
