"""From the continuous optimum to prices that can go on the shelf, with every rule still in force."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from dp_core.arrays import Array
from dp_core.optimise.choice import Menu, choose_by_cvxpy, choose_by_multiplier
from dp_core.optimise.continuous import solve_by_cvxpy, solve_by_multiplier
from dp_core.optimise.problem import CurvedProblem, Problem
from dp_core.rules.allowed import Allowed
from dp_core.rules.book import Room

SMALL = 12  # with no more movable units than this, the whole basket is solved as an integer program


@dataclass(frozen=True)
class Solution:
    ticks: Array
    target: Array  # ratios before rounding, links and the cap
    multiplier: float
    route: str


def solve(problem: Problem, room: Room, solver: str, fallback: Array | None = None) -> Solution:
    """The best allowed prices. They miss the floor only if the candidates, `fallback` among them, all do."""
    allowed = room.allowed
    low, high = allowed.low / allowed.shelf, allowed.high / allowed.shelf
    convex = solver == "cvxpy" and not isinstance(problem, CurvedProblem)
    relaxed = solve_by_cvxpy(problem, low, high) if convex else None
    target, multiplier = relaxed or solve_by_multiplier(problem, low, high, 1e-4)
    unit, leader = _units(allowed)
    movable = (allowed.low < allowed.high)[leader]
    small = movable.sum() <= SMALL
    tied = allowed.links.linked.any() or room.max_changes is not None
    spread = 41 if small and (tied or problem.keep.any()) else 9 if tied else 0
    ticks = _candidates(allowed, target, spread, fallback)

    def by_unit(table: Array) -> Array:
        if len(leader) == len(unit):
            return table
        return np.stack([np.bincount(unit, row, len(leader)) for row in table])

    ratio = ticks / allowed.shelf
    menu = Menu(
        ticks[:, leader],
        by_unit(problem.value(ratio, multiplier) - problem.hurdle(multiplier) * (ratio != 1)),
        by_unit(problem.slack(ratio)),
        by_unit((ratio != 1).astype(float)),
        room.max_changes,
        _steps(allowed, unit),
        allowed.links.gap,
    )
    picks, shadow = choose_by_multiplier(menu)
    coupled = shadow > 0 or (room.max_changes is not None and menu.value.argmax(axis=0).tolist() != picks.tolist())
    route = "multiplier"
    if movable.any() and (menu.out_of_order(picks).any() or (small and coupled) or solver == "cvxpy"):
        everything = small or solver == "cvxpy"
        picks, route = _refine(menu, picks, allowed, unit, everything), "cvxpy"
    return Solution(menu.at(menu.ticks, picks)[unit], target, max(multiplier, shadow), route)


def _refine(menu: Menu, picks: Array, allowed: Allowed, unit: Array, everything: bool) -> Array:
    """Give cvxpy the ladders that are out of order; the whole basket only if those cannot mend it alone."""
    whole = np.ones(len(picks), bool)
    attempts = [whole]
    if not everything:
        astray = np.isin(unit, menu.steps[menu.out_of_order(picks)])
        free = np.bincount(unit, allowed.links.spread(astray)) > 0
        attempts.insert(0, free)
    if menu.slack.max(axis=0).sum() >= 0:
        for free in attempts:
            if (better := choose_by_cvxpy(menu, free, picks)) is not None:
                sound = menu.total(menu.slack, picks) >= 0 and not menu.out_of_order(picks).any()
                return picks if sound and menu.total(menu.value, picks) >= menu.total(menu.value, better) else better
    return np.zeros(len(picks), int) if menu.out_of_order(picks).any() else picks


def _units(allowed: Allowed) -> tuple[Array, Array]:
    """Each item's unit, and each unit's first item."""
    family, items = allowed.links.family, np.arange(len(allowed.shelf))
    if (family < 0).all():
        return items, items
    unit = pd.factorize(np.where(family >= 0, -1 - family, items))[0]
    return unit, np.unique(unit, return_index=True)[1]


def _steps(allowed: Allowed, unit: Array) -> Array:
    items, rung, has_below = allowed.links.rungs
    if not len(items):
        return np.zeros((0, 2), int)
    rungs = pd.DataFrame({"unit": unit[items], "rung": rung}).drop_duplicates()
    upper = rungs[has_below[rungs["rung"]]].assign(rung=lambda frame: frame["rung"] - 1)
    steps = rungs.merge(upper, on="rung")[["unit_x", "unit_y"]].to_numpy()
    return steps[steps[:, 0] != steps[:, 1]]


def _candidates(allowed: Allowed, target: Array, spread: int, fallback: Array | None) -> Array:
    """Candidates x items. Every row is a complete price list that the rules allow."""
    shelf = allowed.shelf
    wish = (target * shelf).round(6)
    under, over = allowed.at_most(wish), allowed.at_least(wish)
    rows = [allowed.calmest(), under, over, allowed.at_most(shelf - 1), allowed.at_least(shelf + 1)]
    if allowed.links.linked.any():
        rows += [allowed.at_least(shelf), allowed.at_most(shelf)]
        rows += [allowed.at_least(under + share * (over - under)) for share in np.arange(1, 6) / 6]
    rows += [
        allowed.at_least(allowed.low * (allowed.high / allowed.low) ** share - 1e-6)
        for share in np.linspace(0, 1, spread)
    ]
    return np.stack(rows if fallback is None else [*rows, fallback])
