"""HiGHS as a neighbour in the process, and short of time."""

from dataclasses import replace

import cvxpy as cp
import numpy as np
import pytest

from dp_core.errors import SolverError
from dp_core.optimise import integer
from dp_core.optimise.candidates import CandidatePrices
from tests.baskets import solved


def knapsack(units=400):
    """Each unit may gain at a cost to the floor, which has room for about half of them."""
    rng = np.random.default_rng(0)
    weight = rng.uniform(1, 2, units)
    ticks, hold = np.array([[100.0] * units, [90.0] * units]), np.zeros(units)
    value, slack = np.stack([hold, weight + rng.uniform(0, 0.1, units)]), np.stack([hold, -weight]) + 0.75
    return CandidatePrices(ticks, value, slack, 1.0 * (ticks != 100), None, np.zeros((0, 2), int), np.zeros(0))


def solve_something_else(threads):
    count = cp.Variable(integer=True)
    return cp.Problem(cp.Maximize(count), [count <= 2.5]).solve(solver=cp.HIGHS, threads=threads)


def test_highs_may_be_used_with_other_threads_before_and_after():
    assert solve_something_else(threads=2) == 2
    assert solved([10.0, 10.0], [-3.0, -0.5], solver="cvxpy")[0] == [9.0, 11.0]
    assert solve_something_else(threads=2) == 2


def test_a_legal_solution_at_the_time_limit_is_used(monkeypatch):
    solve = cp.Problem.solve
    # As a time limit would, but at the same point on every machine.
    early = {"mip_max_improving_sols": 2, "mip_rel_gap": 0.0, "mip_abs_gap": 0.0}
    monkeypatch.setattr(cp.Problem, "solve", lambda program, **options: solve(program, **options | early))
    candidates = knapsack()
    found = integer.choose_by_cvxpy(candidates, np.ones(400, bool), np.ones(400, int))
    assert found.route == "cvxpy, stopped at its time limit"
    assert candidates.legal(found.picks) and candidates.total(candidates.value, found.picks) > 250


def test_with_no_time_at_all_only_legal_prices_come_back(monkeypatch):
    monkeypatch.setattr(integer, "TIME_LIMIT", 0.0)
    candidates, everything, holding = knapsack(), np.ones(400, bool), np.zeros(400, int)
    found = integer.choose_by_cvxpy(candidates, everything, holding)
    assert found.route == "cvxpy, stopped at its time limit" and candidates.legal(found.picks)
    with pytest.raises(SolverError, match="no prices that keep the rules"):
        integer.choose_by_cvxpy(replace(candidates, max_changes=5), everything, 1 - holding)
