"""From the continuous optimum to prices that can go on the shelf, with every rule still in force."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from dp_core.arrays import Array, CandidatesByItems, Codes, Mask, PerItem, Rows
from dp_core.optimise.candidates import CandidatePrices
from dp_core.optimise.choice import choose
from dp_core.optimise.continuous import solve_by_cvxpy, solve_by_multiplier
from dp_core.optimise.joint import JointProblem
from dp_core.optimise.problem import CurvedProblem, Problem
from dp_core.rules.allowed import Allowed
from dp_core.rules.book import FeasibleSet
from dp_core.rules.links import Order

SMALL = 12  # movable units, up to which the fine grid serves
# Where prices are tied together, one far from its own best may serve the rest, so its whole range is sampled.
COARSE_GRID = 9
FINE_GRID = 41
FLOOR_ATTEMPTS = 6
ROUNDING = 1e-10  # of the price index: one that is exactly on its limit must count as within it


@dataclass(frozen=True)
class Solution:
    ticks: PerItem
    target: PerItem  # ratios before rounding, links and the cap
    multiplier: float
    route: str
    held_by_index: Mask | bool = False  # without that limit, it would have another price
    index_missed: bool = False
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
    small = (allowed.low < allowed.high)[leader].sum() <= SMALL
    tied = allowed.links.linked.any() or feasible.max_changes is not None
    grid_points = COARSE_GRID if tied else 0
    if small and (tied or problem.has_floor):
        grid_points = FINE_GRID
    ticks = _candidates(allowed, target, grid_points, fallback)
    candidates = _valued(problem, feasible, ticks, multiplier, unit, leader)
    picks = choose(candidates, solver)
    wished = candidates.at(candidates.ticks, picks.rows)[unit]
    index = feasible.index
    if not index or not (side := index.side_passed(wished)):
        return Solution(wished, target, max(multiplier, picks.floor_price), picks.route)

    ticks = _toward_the_base(allowed, ticks, wished, index.base, side, FINE_GRID if small else COARSE_GRID)
    room = _by_unit(index.room(ticks, side), unit, leader) * problem.revenue.sum()
    # Where the other rules leave no prices within the limit, the nearest are taken.
    shortfall = max(-float(room.max(axis=0).sum()), 0.0)
    room += (shortfall + ROUNDING * problem.revenue.sum()) / room.shape[1]
    candidates = replace(_valued(problem, feasible, ticks, multiplier, unit, leader), room=room)
    picks = choose(candidates, solver)
    chosen = candidates.at(candidates.ticks, picks.rows)[unit]
    missed = shortfall > 0 or candidates.total(room, picks.rows) < 0
    return Solution(chosen, target, max(multiplier, picks.floor_price), picks.route, chosen != wished, missed)


def _toward_the_base(
    allowed: Allowed, ticks: CandidatesByItems, wished: PerItem, base: PerItem, side: int, grid_points: int
) -> CandidatesByItems:
    """More candidates between the wished prices and the shop's own. None is cut under its own to make room."""
    farthest = side * np.minimum.reduce([side * wished, side * np.round(base), side * ticks[0]])
    snap = allowed.at_least if side > 0 else allowed.at_most
    end = snap(farthest)
    ticks = np.where(side * ticks < side * end, end, ticks)
    return np.vstack([ticks, *(snap(end + share * (wished - end)) for share in np.linspace(0, 1, grid_points))])


def _by_unit(table: CandidatesByItems, unit: Codes, leader: Rows) -> CandidatesByItems:
    if len(leader) == len(unit):
        return table
    return np.stack([np.bincount(unit, row, len(leader)) for row in table])


def _valued(
    problem: Problem, feasible: FeasibleSet, ticks: CandidatesByItems, multiplier: float, unit: Codes, leader: Rows
) -> CandidatePrices:
    allowed = feasible.allowed
    ratio = ticks / allowed.shelf
    free = np.flatnonzero(allowed.low < allowed.high)
    free_part = problem.take(free)

    def at_candidates(measure: Callable[[Problem, Array], Array]) -> CandidatesByItems:
        """An item that cannot move has the same price in every row."""
        table = np.tile(measure(problem, ratio[0]), (len(ratio), 1))
        table[:, free] = measure(free_part, ratio[:, free])
        return _by_unit(table, unit, leader)

    steps, gaps = zip(*(_steps(order, unit) for order in (allowed.links.ranks, allowed.links.packs)), strict=True)
    return CandidatePrices(
        ticks=ticks[:, leader],
        value=at_candidates(lambda part, own: part.value(own, multiplier) - part.hurdle(multiplier) * (own != 1)),
        slack=at_candidates(Problem.slack) if problem.has_floor else np.zeros((len(ticks), len(leader))),
        changes=_by_unit((ratio != 1).astype(float), unit, leader),
        max_changes=feasible.max_changes,
        steps=np.concatenate(steps),
        gap=np.concatenate(gaps),
    )


def _units(allowed: Allowed) -> tuple[Codes, Rows]:
    """Each item's unit, and each unit's first item."""
    family = allowed.links.family
    items = np.arange(len(allowed.shelf))
    if (family < 0).all():
        return items, items
    unit = pd.factorize(np.where(family >= 0, -1 - family, items))[0]
    return unit, np.unique(unit, return_index=True)[1]


def _steps(order: Order, unit: Codes) -> tuple[Array, Array]:
    """Pairs of units on neighbouring rungs, and the gap of each."""
    items, rung, has_below = order.rungs
    if not len(items):
        return np.zeros((0, 2), int), np.zeros(0)
    rungs = pd.DataFrame({"unit": unit[items], "rung": rung, "size": order.size[items]}).drop_duplicates()
    upper = rungs[has_below[rungs["rung"]]].assign(rung=lambda frame: frame["rung"] - 1)
    pairs = rungs.merge(upper, on="rung").query("unit_x != unit_y")
    times = (pairs["size_y"] / pairs["size_x"]).to_numpy()
    return pairs[["unit_x", "unit_y"]].to_numpy(), times * order.gap + (times - 1)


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
