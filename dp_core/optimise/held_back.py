"""What a basket's margin floor and its limit on the price index cost, by today's estimates."""

from dataclasses import replace

import numpy as np

from dp_core.arrays import Array
from dp_core.optimise.continuous import smallest_multiplier
from dp_core.optimise.joint import JointProblem
from dp_core.optimise.problem import Problem
from dp_core.rules.book import FeasibleSet
from dp_core.rules.kinds.min_basket_margin import MarginFloor
from dp_core.rules.kinds.price_index import PriceIndex

SAMPLE = 2000  # items
GRID = 21


def held_back(problem: Problem, feasible: FeasibleSet) -> dict[str, float]:
    """By rule, what the objective would gain in a period without it. `feasible` is free of the `PASSING_RULES`."""
    allowed, index = feasible.allowed, feasible.index
    if isinstance(problem, JointProblem):
        problem = problem.undrawn().separable(np.ones(len(allowed.shelf)))
    else:
        problem = replace(problem, for_cuts=problem.expected, for_rises=problem.expected)
    rows = np.arange(0, len(allowed.shelf), -(-len(allowed.shelf) // SAMPLE))
    part = problem.take(rows)
    shelf = allowed.shelf[rows]
    low, high = allowed.low[rows] / shelf, allowed.high[rows] / shelf
    ratio = np.vstack([np.clip(1.0, low, high), np.geomspace(low, high, GRID)])
    value, nothing = part.value(ratio), np.zeros(ratio.shape)
    slack = part.slack(ratio) if part.has_floor else nothing
    room = nothing
    if index:
        index = index._replace(weight=index.weight[rows], base=index.base[rows])
        wished = ratio[value.argmax(axis=0), np.arange(len(rows))] * shelf
        side = 1 if index.room(wished, 1).sum() < 0 else -1
        room = index.room(ratio * shelf, side) * problem.revenue.sum()

    def best(slack: Array, room: Array) -> float:
        """The Lagrangian bound, which is smooth where the grid is not."""

        def total(table: Array, score: Array) -> float:
            return float(np.take_along_axis(table, score.argmax(axis=0)[None], axis=0).sum())

        def priced(score: Array, spare: Array) -> Array:
            if spare.max(axis=0).sum() < 0:  # out of reach, so it is reported as broken
                return score
            return score + smallest_multiplier(lambda trial: total(spare, score + trial * spare), 1e-3) * spare

        return float(priced(priced(value, slack), room).max(axis=0).sum())

    both = best(slack, room)
    scale = problem.revenue.sum() / part.revenue.sum()
    gains = {MarginFloor.name: best(nothing, room) - both, PriceIndex.name: best(slack, nothing) - both}
    return {name: float(gain * scale) for name, gain in gains.items() if gain > 0}
