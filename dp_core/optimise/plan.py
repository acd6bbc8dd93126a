"""The optimisation step for one basket."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from dp_core.arrays import Array
from dp_core.optimise.conflicts import FloorConflict, clears_floor
from dp_core.optimise.discrete import Solution, solve
from dp_core.optimise.problem import CurvedProblem, Problem
from dp_core.partition import first_reason
from dp_core.rules.base import Basket
from dp_core.rules.book import Room, make_room
from dp_core.rules.totals import MarginFloor

UNRULED_RANGE = 4.0  # the price without rules is sought within this factor of the shelf price


@dataclass(frozen=True)
class BasketRequest:
    basket: Basket
    rows: Array  # of the day's assortment
    objective: str
    curved: bool  # constant-elasticity demand, not its linear form
    forecast: Array
    elasticity: Array
    for_cuts: Array
    for_rises: Array
    drawn: Array  # items whose elasticity is a random draw
    in_doubt: Array
    inertia: Array
    solver: str = "auto"
    curvature: float = 0.0
    hold: str = ""  # why the basket is not to be optimised at all
    failed: bool = False


@dataclass(frozen=True)
class BasketPlan:
    request: BasketRequest
    price: Array
    expected_units: Array
    unruled_price: Array  # 0 or infinity where the objective would never stop
    bound_by: Array  # the rule that kept the price from there, if any
    excused: Mapping[str, Array]
    route: str
    held: str = ""  # why every price of the basket stays as it is
    failed: bool = False


def hold_basket(request: BasketRequest, why: str, *, failed: bool = False) -> BasketPlan:
    price = request.basket.given_price
    units = request.forecast * as_problem(request).demand(
        np.nan_to_num(price / request.basket.items.price, nan=1.0), request.elasticity
    )
    unknown, unbound = np.full(len(price), np.nan), np.full(len(price), "", object)
    return BasketPlan(request, price, units, unknown, unbound, {}, "held", why, failed)


def as_problem(request: BasketRequest) -> Problem:
    basket = request.basket
    price, floor = basket.shelf / basket.scale, basket.rules.min_basket_margin
    cost = np.nan_to_num(basket.items.cost / price)
    floored = ~np.isnan(basket.items.cost * basket.items.price) & (floor is not None)
    ones = np.ones(len(price))
    objectives = {"revenue": (ones, 0 * ones), "profit": (ones, -cost), "units": (0 * ones, 1 / price)}
    return (CurvedProblem if request.curved else Problem)(
        np.maximum(request.forecast, 1e-12) * price,
        *objectives[request.objective],
        (1 - (floor or 0.0)) * floored,
        cost * floored,
        request.elasticity,
        request.for_cuts,
        request.for_rises,
        request.inertia,
        request.curvature,
    )


def optimise_basket(request: BasketRequest) -> BasketPlan:
    if request.hold:
        return hold_basket(request, request.hold, failed=request.failed)
    basket, problem = request.basket, as_problem(request)
    ones, step = np.ones(len(basket.shelf)), min(basket.rules.max_change, 0.5)
    worth = problem.value(problem.best(0.0, ones - step, ones + step)) - problem.value(ones)
    room_for = partial(make_room, basket, request.in_doubt, worth)
    room, floor_missed = room_for({}), False
    solution = solve(problem, room, request.solver)
    if not clears_floor(problem, solution.ticks / basket.shelf):
        priority = basket.rules.priority
        lesser = priority[priority.index(MarginFloor.name) + 1 :]
        solution, room, floor_missed = FloorConflict(problem, room_for, lesser, request.solver).resolve()
    unruled = problem.best(0.0, ones / UNRULED_RANGE, ones * UNRULED_RANGE)
    endless = np.select([unruled >= UNRULED_RANGE, unruled <= 1 / UNRULED_RANGE], [np.inf, 0.0], unruled)
    return BasketPlan(
        request,
        price=np.where(basket.fixed, basket.given_price, solution.ticks / basket.scale),
        expected_units=request.forecast * problem.demand(solution.ticks / basket.shelf, request.elasticity),
        unruled_price=np.where(basket.fixed | request.in_doubt, np.nan, endless * basket.items.price),
        bound_by=np.where(basket.fixed, "", _binding_rules(solution, room, unruled * basket.shelf)),
        excused={**room.excused, MarginFloor.name: np.full(len(ones), floor_missed)},
        route=solution.route,
    )


def _binding_rules(solution: Solution, room: Room, unruled: Array) -> Array:
    allowed, ticks = room.allowed, solution.ticks
    target = solution.target * allowed.shelf
    apart = np.abs(ticks - unruled) > 1
    down, up = (ticks <= allowed.low) & (unruled < ticks), (ticks >= allowed.high) & (unruled > ticks)
    floored = (solution.multiplier > 0) & (ticks > unruled)
    too_small = (target > allowed.smallest_cut) & (target < allowed.smallest_rise)
    next_to_target = (ticks >= allowed.snap(np.floor(target), -1)) & (ticks <= allowed.snap(np.ceil(target), 1))
    capped = room.max_changes is not None and (ticks != allowed.shelf).sum() >= room.max_changes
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
