"""From the continuous optimum to prices that can go on the shelf, with every rule still in force."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from dp_core.arrays import Array, CandidatesByItems, Codes, PerItem, Rows
from dp_core.optimise.candidates import CandidatePrices
from dp_core.optimise.choice import choose_by_multiplier
from dp_core.optimise.continuous import solve_by_cvxpy, solve_by_multiplier
from dp_core.optimise.integer import IntegerChoice, choose_by_cvxpy
from dp_core.optimise.joint import JointProblem
from dp_core.optimise.problem import CurvedProblem, Problem
from dp_core.rules.allowed import Allowed
from dp_core.rules.book import FeasibleSet

SMALL = 12  # with no more movable units than this, the whole basket is solved as an integer program
# Where prices are tied together, one far from its own best may serve the rest, so its whole range is sampled.
COARSE_GRID = 9
FINE_GRID = 41
FLOOR_ATTEMPTS = 6
# If ladders may be more than this share of the objective from the best, the integer program gets a core of them.
DUALITY_GAP = 1e-4
CORE = 60  # units; more only if they tie at the shadow prices


@dataclass(frozen=True)
class Solution:
    ticks: PerItem
    target: PerItem  # ratios before rounding, links and the cap
    multiplier: float
    route: str
    linearised_at: PerItem | None = None  # the ratios, for a joint problem


def solve(problem: Problem, feasible: FeasibleSet, solver: str, fallback: PerItem | None = None) -> Solution:
    """The best allowed prices. They miss the floor only if the candidates, `fallback` among them, all do."""
    if not isinstance(problem, JointProblem):
        return _solve_separable(problem, feasible, solver, fallback)
    allowed = feasible.allowed
    ratio = floor_ratio = problem.best_together(allowed.low / allowed.shelf, allowed.high / allowed.shelf)
    reserve = 0.0
    for _ in range(FLOOR_ATTEMPTS):
        separable = problem.separable(ratio, floor_ratio)
        separable = replace(separable, spare=separable.spare - reserve / len(ratio))
        solution = _solve_separable(separable, feasible, solver, fallback)
        floor_ratio = solution.ticks / allowed.shelf
        shortfall = -float(problem.slack(floor_ratio).sum())
        if shortfall <= 0 or separable.slack(floor_ratio).sum() < 0:
            break
        # The floor was met only in its linear form. Make that exact at these prices, and keep a little in hand.
        reserve = 2 * reserve + shortfall / 10
    return replace(solution, linearised_at=ratio)


def _solve_separable(problem: Problem, feasible: FeasibleSet, solver: str, fallback: PerItem | None) -> Solution:
    allowed = feasible.allowed
    low = allowed.low / allowed.shelf
    high = allowed.high / allowed.shelf
    convex = solver == "cvxpy" and not isinstance(problem, CurvedProblem)
    relaxed = solve_by_cvxpy(problem, low, high) if convex else None
    target, multiplier = relaxed or solve_by_multiplier(problem, low, high, 1e-4)
    unit, leader = _units(allowed)
    movable = (allowed.low < allowed.high)[leader]
    small = movable.sum() <= SMALL
    tied = allowed.links.linked.any() or feasible.max_changes is not None
    grid_points = FINE_GRID if small and (tied or problem.has_floor) else COARSE_GRID if tied else 0
    ticks = _candidates(allowed, target, grid_points, fallback)

    def by_unit(table: CandidatesByItems) -> CandidatesByItems:
        if len(leader) == len(unit):
            return table
        return np.stack([np.bincount(unit, row, len(leader)) for row in table])

    ratio = ticks / allowed.shelf
    free = np.flatnonzero(allowed.low < allowed.high)
    free_part = problem.take(free)

    def at_candidates(measure: Callable[[Problem, Array], Array]) -> CandidatesByItems:
        """An item that cannot move has the same price in every row."""
        table = np.tile(measure(problem, ratio[0]), (len(ratio), 1))
        table[:, free] = measure(free_part, ratio[:, free])
        return table

    candidates = CandidatePrices(
        ticks=ticks[:, leader],
        value=by_unit(
            at_candidates(lambda part, own: part.value(own, multiplier) - part.hurdle(multiplier) * (own != 1))
        ),
        slack=by_unit(at_candidates(Problem.slack)),
        changes=by_unit((ratio != 1).astype(float)),
        max_changes=feasible.max_changes,
        steps=_steps(allowed, unit),
        gap=allowed.links.gap,
    )
    picks, shadow = choose_by_multiplier(candidates)
    coupled = shadow > 0 or (
        feasible.max_changes is not None and candidates.value.argmax(axis=0).tolist() != picks.tolist()
    )
    route = "multiplier"
    out_of_order = candidates.out_of_order(picks).any()
    as_integer_program = (small and coupled) or solver == "cvxpy"
    if as_integer_program and movable.any():
        picks, route = _solve_whole(candidates, picks)
    elif out_of_order and not as_integer_program:
        picks, shadow, route = _order_ladders(candidates)
    return Solution(candidates.at(candidates.ticks, picks)[unit], target, max(multiplier, shadow), route)


def _order_ladders(candidates: CandidatePrices) -> tuple[Rows, float, str]:
    """The picks, the floor's shadow price and the route."""
    from dp_core.optimise.relaxation import Relaxation  # SciPy's graphs are slow to import, and few shops need them

    relaxation = Relaxation(candidates)
    choice = relaxation.solve()
    if relaxation.duality_gap(choice) > DUALITY_GAP:
        core = relaxation.core(choice, CORE)
        if core.any() and (found := choose_by_cvxpy(candidates, core, choice.picks)):
            return candidates.better_of(choice.picks, found.picks), choice.floor_price, found.route
    return choice.picks, choice.floor_price, "ladders"


def _solve_whole(candidates: CandidatePrices, picks: Rows) -> IntegerChoice:
    """Give cvxpy the whole basket, if any choice meets the floor."""
    if candidates.slack.max(axis=0).sum() >= 0:
        found = choose_by_cvxpy(candidates, np.ones(len(picks), bool), picks)
        if found:
            return found._replace(picks=candidates.better_of(picks, found.picks))
    return IntegerChoice(np.zeros(len(picks), int) if candidates.out_of_order(picks).any() else picks)


def _units(allowed: Allowed) -> tuple[Codes, Rows]:
    """Each item's unit, and each unit's first item."""
    family = allowed.links.family
    items = np.arange(len(allowed.shelf))
    if (family < 0).all():
        return items, items
    unit = pd.factorize(np.where(family >= 0, -1 - family, items))[0]
    return unit, np.unique(unit, return_index=True)[1]


def _steps(allowed: Allowed, unit: Codes) -> Array:
    items, rung, has_below = allowed.links.rungs
    if not len(items):
        return np.zeros((0, 2), int)
    rungs = pd.DataFrame({"unit": unit[items], "rung": rung}).drop_duplicates()
    upper = rungs[has_below[rungs["rung"]]].assign(rung=lambda frame: frame["rung"] - 1)
    steps = rungs.merge(upper, on="rung")[["unit_x", "unit_y"]].to_numpy()
    return steps[steps[:, 0] != steps[:, 1]]


def _candidates(allowed: Allowed, target: PerItem, grid_points: int, fallback: PerItem | None) -> CandidatesByItems:
    """Candidates x items. Every row is a complete price list that the rules allow."""
    shelf = allowed.shelf
    wish = (target * shelf).round(6)
    under = allowed.at_most(wish)
    over = allowed.at_least(wish)
    rows = [allowed.calmest(), under, over, allowed.at_most(shelf - 1), allowed.at_least(shelf + 1)]
    if allowed.links.linked.any():
        rows += [allowed.at_least(shelf), allowed.at_most(shelf)]
        rows += [allowed.at_least(under + share * (over - under)) for share in np.arange(1, 6) / 6]
    rows += [
        allowed.at_least(allowed.low * (allowed.high / allowed.low) ** share - 1e-6)
        for share in np.linspace(0, 1, grid_points)
    ]
    return np.stack(rows if fallback is None else [*rows, fallback])
