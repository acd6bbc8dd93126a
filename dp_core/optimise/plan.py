"""The optimisation step for one basket."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from dp_core.arrays import Mask, PerItem, Texts, first_match, first_reason, repeated
from dp_core.config.rules import REACH
from dp_core.optimise.conflicts import FloorConflict, clears_floor
from dp_core.optimise.discrete import Solution, solve
from dp_core.optimise.held_back import held_back
from dp_core.optimise.joint import JointProblem
from dp_core.optimise.problem import Problem
from dp_core.optimise.requests import BasketRequest
from dp_core.rules.allowed import Allowed
from dp_core.rules.book import PASSING_RULES, FeasibleSet, at_planned_prices, feasible_set, within_reach
from dp_core.rules.kinds.endings import PriceEndings
from dp_core.rules.kinds.max_store_spread import StoreSpread
from dp_core.rules.kinds.min_basket_margin import MarginFloor
from dp_core.rules.kinds.price_index import PriceIndex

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
    exploring: Mask | bool = False  # the expected demand would not have made the move, or would not have stayed
    alone_price: PerItem | float = np.nan  # as `unruled_price`, if it had no substitutes
    forced_by: Texts | str = ""  # the rule that did not let the price stay
    went_further: Mask | bool = False  # than that rule asked
    held_back: Mapping[str, float] = field(default_factory=dict)  # by rule, of the objective in a period


def hold_basket(request: BasketRequest, why: str, *, failed: bool = False) -> BasketPlan:
    price = request.basket.given_price
    units = request.forecast * request.as_problem().demand(
        np.nan_to_num(price / request.basket.items.price, nan=1.0), request.elasticity
    )
    unknown = np.full(len(price), np.nan)
    unbound = repeated("", len(price))
    return BasketPlan(request, price, units, unknown, unbound, {}, "held", why, failed)


def optimise_basket(request: BasketRequest) -> BasketPlan:
    """The best prices that the basket's rules allow."""
    if request.hold:
        return hold_basket(request, request.hold, failed=request.failed)
    plan = _optimise(request)
    spread = StoreSpread(request.basket)
    if spread.broken(plan.price, plan.expected_units).any():
        allowed = feasible_set(request.basket, request.in_doubt, request.forecast, {}).allowed
        lowest = spread.placed(plan.price, request.as_problem().revenue, allowed)
        apart, plan = plan, _optimise(replace(request, basket=replace(request.basket, lowest_of_stores=lowest)))
        plan = _blaming_the_spread_only_where_it_binds(plan, apart)
    return replace(plan, held_back=_held_back(request))


def _blaming_the_spread_only_where_it_binds(plan: BasketPlan, without_it: BasketPlan) -> BasketPlan:
    """A price that would be the same without it keeps the reasons that it would have."""
    same = plan.price == without_it.price
    return replace(
        plan,
        bound_by=np.where(same, without_it.bound_by, plan.bound_by),
        forced_by=np.where(same, without_it.forced_by, plan.forced_by),
        went_further=np.where(same, without_it.went_further, plan.went_further),
    )


def _held_back(request: BasketRequest) -> dict[str, float]:
    rules = request.basket.rules
    if rules.price_index is None and rules.min_basket_margin is None:
        return {}
    nobody = np.zeros(len(request.rows), bool)
    reach = request.reach and request.reach._replace(stands=nobody)
    feasible = feasible_prices(replace(request, reach=reach), request.forecast, dict.fromkeys(PASSING_RULES, 1.0))
    return held_back(request.as_problem(), feasible)


def _optimise(request: BasketRequest) -> BasketPlan:
    basket = request.basket
    problem = request.as_problem()
    ones = np.ones(len(basket.shelf))
    feasible_for = partial(feasible_prices, request, _gain_of_a_step(problem, min(basket.rules.max_change, 0.5)))
    feasible = feasible_for({})
    floor_missed = False
    solution = solve(problem, feasible, request.solver)
    conflict = not clears_floor(problem, solution.ticks / basket.shelf)
    if conflict:
        priority = basket.rules.priority
        lesser = priority[priority.index(MarginFloor.name) + 1 :]
        lesser += (REACH,) if request.neighbours and not request.returning else ()
        solution, feasible, floor_missed = FloorConflict(problem, feasible_for, lesser, request.solver).resolve()

    ratio = solution.ticks / basket.shelf
    believed = alone = problem
    expected = replace(problem, for_cuts=problem.expected, for_rises=problem.expected)
    if isinstance(problem, JointProblem):
        around = ratio if solution.linearised_at is None else solution.linearised_at
        believed = problem.separable(around)
        expected = problem.undrawn().separable(around)
        alone = problem.alone()
    unruled = believed.best(0.0, ones / UNRULED_RANGE, ones * UNRULED_RANGE)
    if request.planned is not None:
        planned = np.round(request.planned * basket.scale) / basket.shelf
        unruled = np.where(np.isnan(planned), unruled, planned)
    unsought = basket.fixed | request.in_doubt
    allowed = feasible.allowed
    loses = (expected.value(ratio) < expected.value(ones)) & ((unruled > 1) == (ratio > 1))
    loses &= ~(solution.held_by_index & ((ratio - solution.target) * (ratio - 1) > 0))  # the index made that move
    would_move = expected.value(expected.best(0.0, allowed.low / basket.shelf, allowed.high / basket.shelf))
    would_move = would_move > expected.value(ones) + expected.hurdle(0.0)
    excused = {MarginFloor.name: np.full(len(ones), floor_missed)}
    if solution.index_missed:
        excused[PriceIndex.name] = np.ones(len(ones), bool)
    return BasketPlan(
        request,
        price=np.where(basket.fixed, basket.given_price, solution.ticks / basket.scale),
        expected_units=request.forecast * problem.demand(ratio, request.elasticity),
        unruled_price=np.where(unsought, np.nan, _endless(unruled) * basket.items.price),
        bound_by=np.where(basket.fixed, "", _binding_rules(solution, feasible, unruled * basket.shelf)),
        excused={**feasible.excused, **excused},
        route=solution.route,
        went_further=solution.ticks
        != np.where(ratio > 1, allowed.at_least(basket.shelf), allowed.at_most(basket.shelf)),
        forced_by=_forcing_rules(solution, feasible, problem, floor_binds=conflict or solution.multiplier > 0),
        exploring=request.drawn & ~basket.items.has_deadline & np.where(ratio == 1, would_move, loses),
        alone_price=np.where(
            unsought, np.nan, _endless(alone.best(0.0, ones / UNRULED_RANGE, ones * UNRULED_RANGE)) * basket.items.price
        ),
    )


def _gain_of_a_step(problem: Problem, step: float) -> PerItem:
    """Ranks the items where changes are capped."""
    ones = np.ones(len(problem.revenue))
    separable = problem.separable(ones) if isinstance(problem, JointProblem) else problem
    return separable.value(separable.best(0.0, ones - step, ones + step)) - separable.value(ones)


def feasible_prices(request: BasketRequest, worth: PerItem, loosened: Mapping[str, float]) -> FeasibleSet:
    feasible = feasible_set(request.basket, request.in_doubt, worth, loosened)
    if request.planned is not None:
        feasible = at_planned_prices(feasible, request.basket, request.planned)
    return (
        within_reach(feasible, request.basket, request.reach, loosened.get(REACH, 0.0)) if request.reach else feasible
    )


def _endless(ratio: PerItem) -> PerItem:
    return np.select([ratio >= UNRULED_RANGE, ratio <= 1 / UNRULED_RANGE], [np.inf, 0.0], ratio)


def _forcing_rules(solution: Solution, feasible: FeasibleSet, problem: Problem, *, floor_binds: bool) -> Texts:
    allowed = feasible.allowed
    under_floor = floor_binds and not clears_floor(problem, np.ones(len(allowed.shelf)))
    for_the_floor = under_floor & (problem.floor.slope > 0) & (solution.ticks > allowed.shelf)
    return first_match(
        ((allowed.low > allowed.shelf) & (allowed.low_rule != ""), allowed.low_rule),
        ((allowed.high < allowed.shelf) & (allowed.high_rule != ""), allowed.high_rule),
        (allowed.snap(allowed.shelf, 1) != allowed.shelf, PriceEndings.name),
        (for_the_floor, MarginFloor.name),
        otherwise="",
    )


def _pack_binds(allowed: Allowed, target: PerItem) -> Mask:
    """Where the prices that were wished for would make a larger pack dearer per unit."""
    packs = allowed.links.packs
    return np.isin(packs.ladder, packs.ladder[packs.broken(target)])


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
            "pack_size": (allowed.links.packs.ladder >= 0) & ~next_to_target & _pack_binds(allowed, target),
            "ladder": (allowed.links.ranks.ladder >= 0) & ~next_to_target,
            "max_changes": capped & (ticks == allowed.shelf) & ~too_small & ~next_to_target,
            "min_basket_margin": floored,
            "min_change": too_small,
            "endings": allowed.ended,
        }
    )
    return first_match(
        (np.asarray(solution.held_by_index) & apart, PriceIndex.name),
        (down, allowed.low_rule),
        (up, allowed.high_rule),
        (apart, others),
        otherwise="",
    )
