"""The best prices within bounds and the margin floor, before rounding: by one multiplier, or by cvxpy."""

from collections.abc import Callable

import numpy as np

from dp_core.arrays import Array
from dp_core.errors import SolverError
from dp_core.optimise.problem import Problem

LARGEST_MULTIPLIER = 1e9
TIME_LIMIT = 300.0  # seconds for one call of a solver


def smallest_multiplier(slack: Callable[[float], float], tolerance: float) -> float:
    """The least multiplier at which `slack` is not negative, or the largest if there is none.

    False position, with every third step a bisection, since slack may rise in steps.
    """
    low, low_slack = 0.0, slack(0.0)
    if low_slack >= 0:
        return 0.0
    high = 0.25
    while (high_slack := slack(high)) < 0:
        if high >= LARGEST_MULTIPLIER:
            return high
        low, low_slack, high = high, high_slack, high * (4 if high < 100 else 100)
    for step in range(100):
        if high - low <= tolerance * max(high, 1e-3) or high_slack == 0:
            break
        share = 0.5 if step % 3 == 2 else low_slack / (low_slack - high_slack)
        middle = low + (high - low) * min(max(share, 0.01), 0.99)
        if (middle_slack := slack(middle)) >= 0:
            high, high_slack = middle, middle_slack
        else:
            low, low_slack = middle, middle_slack
    return high


def solve_by_multiplier(problem: Problem, low: Array, high: Array, tolerance: float = 1e-9) -> tuple[Array, float]:
    """Given the floor's shadow price, items no longer interact. Returns the ratios and that price."""
    free = low < high
    settled = float(problem.slack(low)[~free].sum())
    part, part_low, part_high = problem.take(free), low[free], high[free]
    multiplier = smallest_multiplier(
        lambda trial: settled + float(part.slack(part.best(trial, part_low, part_high)).sum()), tolerance
    )
    return problem.best(multiplier, low, high), multiplier


def solve_by_cvxpy(problem: Problem, low: Array, high: Array) -> tuple[Array, float] | None:
    """Equation 7 as a convex program in relative changes. None if the floor cannot be reached."""
    import cvxpy as cp

    weight = problem.weight / problem.weight.mean()
    move = cp.Variable(len(weight))

    def terms(elasticity: Array, on_price: Array, offset: Array) -> cp.Expression:
        slope, bend = problem.coefficients(elasticity, on_price, offset)
        return cp.multiply(weight * slope, move) - cp.multiply(-weight * bend, cp.square(move))

    gain = terms(problem.for_cuts, problem.on_price, problem.offset)
    if problem.for_cuts is not problem.for_rises:
        gain = cp.minimum(gain, terms(problem.for_rises, problem.on_price, problem.offset))
    constraints = [move >= low - 1, move <= high - 1]
    if floored := bool(problem.keep.any()):
        slope, bend = problem.coefficients(problem.expected, problem.keep, -problem.cost)
        loss = cp.sum_squares(cp.multiply(np.sqrt(-weight * bend / len(weight)), move))
        constraints.append(
            (weight * (problem.keep - problem.cost)).mean() + (weight * slope / len(weight)) @ move >= loss
        )
    program = cp.Problem(cp.Maximize(cp.sum(gain)), constraints)
    try:
        program.solve(solver=cp.CLARABEL, time_limit=TIME_LIMIT)
    except cp.SolverError as error:
        raise SolverError(f"Clarabel broke down ({error})") from error
    if program.status in (cp.INFEASIBLE, cp.INFEASIBLE_INACCURATE):
        return None
    if program.status not in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE):
        raise SolverError(f"Clarabel ended as {program.status}")
    multiplier = float(np.ravel(constraints[-1].dual_value)[0]) / len(weight) if floored else 0.0
    return np.clip(1 + move.value, low, high), multiplier
