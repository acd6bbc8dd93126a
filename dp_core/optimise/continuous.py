"""The best prices within bounds and the margin floor, before rounding: by one multiplier, or by cvxpy."""

from collections.abc import Callable

import numpy as np

from dp_core.arrays import PerItem
from dp_core.errors import SolverError
from dp_core.optimise.problem import Problem

LARGEST_MULTIPLIER = 1e9
TIME_LIMIT = 300.0  # seconds for one call of a solver


def smallest_multiplier(slack: Callable[[float], float], tolerance: float) -> float:
    """The least multiplier at which `slack` is not negative, or the largest if there is none.

    False position, with every third step a bisection, since slack may rise in steps.
    """
    low = 0.0
    low_slack = slack(0.0)
    if low_slack >= 0:
        return 0.0
    high = 0.25
    while (high_slack := slack(high)) < 0:
        if high >= LARGEST_MULTIPLIER:
            return high
        low = high
        low_slack = high_slack
        high = high * (4 if high < 100 else 100)
    for step in range(100):
        if high - low <= tolerance * max(high, 1e-3) or high_slack == 0:
            break
        share = 0.5 if step % 3 == 2 else low_slack / (low_slack - high_slack)
        middle = low + (high - low) * min(max(share, 0.01), 0.99)
        if (middle_slack := slack(middle)) >= 0:
            high = middle
            high_slack = middle_slack
        else:
            low = middle
            low_slack = middle_slack
    return high


def solve_by_multiplier(
    problem: Problem, low: PerItem, high: PerItem, tolerance: float = 1e-9
) -> tuple[PerItem, float]:
    """Given the floor's shadow price, items no longer interact. Returns the ratios and that price."""
    free = np.flatnonzero(low < high)
    settled = float(problem.slack(low)[low >= high].sum())
    part = problem.take(free)
    part_low = low[free]
    part_high = high[free]
    multiplier = smallest_multiplier(
        lambda trial: settled + float(part.slack(part.best(trial, part_low, part_high)).sum()), tolerance
    )
    ratio = high.copy()
    ratio[free] = part.best(multiplier, part_low, part_high)
    return ratio, multiplier


def solve_by_cvxpy(problem: Problem, low: PerItem, high: PerItem) -> tuple[PerItem, float] | None:
    """Equation 7 as a convex program in relative changes. None if the floor cannot be reached."""
    import cvxpy as cp

    weight = problem.revenue / problem.revenue.mean()
    move = cp.Variable(len(weight))

    def gain_at(elasticity: PerItem) -> cp.Expression:
        linear, quadratic = problem.objective.quadratic(elasticity)
        return cp.multiply(weight * linear, move) - cp.multiply(-weight * quadratic, cp.square(move))

    gain = gain_at(problem.for_cuts)
    if problem.for_cuts is not problem.for_rises:
        gain = cp.minimum(gain, gain_at(problem.for_rises))
    constraints = [move >= low - 1, move <= high - 1]
    if problem.has_floor:
        linear, quadratic = problem.floor.quadratic(problem.expected)
        slack_today = (weight * problem.floor.at(np.ones(len(weight)))).mean()
        loss = cp.sum_squares(cp.multiply(np.sqrt(-weight * quadratic / len(weight)), move))
        constraints.append(slack_today + (weight * linear / len(weight)) @ move >= loss)
    program = cp.Problem(cp.Maximize(cp.sum(gain)), constraints)
    try:
        program.solve(solver=cp.CLARABEL, time_limit=TIME_LIMIT)
    except cp.SolverError as error:
        raise SolverError(f"Clarabel broke down ({error})") from error
    if program.status in (cp.INFEASIBLE, cp.INFEASIBLE_INACCURATE):
        return None
    if program.status not in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE):
        raise SolverError(f"Clarabel ended as {program.status}")
    multiplier = float(np.ravel(constraints[-1].dual_value)[0]) / len(weight) if problem.has_floor else 0.0
    return np.clip(1 + move.value, low, high), multiplier
