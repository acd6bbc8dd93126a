from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dp_core.optimise.continuous import solve_by_cvxpy, solve_by_multiplier
from dp_core.optimise.plan import optimise_basket
from dp_core.publish.check import check_plan
from tests.baskets import request, solved

WIDE = {"max_change": 0.9, "anchor_band": 0.9, "min_change": 0}
both_solvers = pytest.mark.parametrize("solver", ["auto", "cvxpy"])


@both_solvers
def test_equation_7_by_hand(solver):
    # Revenue peaks at p (e - 1) / 2e; profit half the cost above that.
    assert solved([10, 20], [-2, -0.8], rules=WIDE, solver=solver)[0] == [7.5, 22.5]
    assert solved([10], -2, objective="profit", cost=6, rules=WIDE, solver=solver)[0] == [10.5]


def test_constant_elasticity_by_hand():
    # Profit peaks at cost * e / (1 + e).
    assert solved([10, 10], [-2, -3], objective="profit", cost=6, curved=True, rules=WIDE)[0] == [12, 9]


@both_solvers
def test_each_limit_binds(solver):
    assert solved([10, 10], [-5, -0.2], solver=solver)[0] == [9, 11]
    assert solved([10], -5, cost=9.5, solver=solver)[0] == [9.5]
    assert solved([10, 10], [-5, -0.2], min_price=9.6, max_price=10.3, solver=solver)[0] == [9.6, 10.3]
    assert solved([10], -5, competitor_price=10.5, rules={"competitor_index": [0.9, 1.1]}, solver=solver)[0] == [9.45]
    assert solved([10], -0.5, objective="units", solver=solver)[0] == [9]
    assert solved([10], -1.02, solver=solver)[0] == [10]


@both_solvers
def test_the_margin_floor_by_hand(solver):
    # Alone, a cost of 6 needs a price of 8 for a margin of 25%.
    assert solved([10], -4, cost=6, rules=WIDE | {"min_basket_margin": 0.25}, solver=solver)[0] == [8]
    # The fixed item is 10 short of the floor: (0.75 p - 6) * 10 * (5 - 0.4 p) = 10 at p = 9.22.
    prices, _ = solved(
        [10, 10], -4, cost=[6, 8.5], fixed=[False, True], rules=WIDE | {"min_basket_margin": 0.25}, solver=solver
    )
    assert prices == pytest.approx([min(np.roots([-3, 61.5, -310])), 10], abs=0.011)


def test_robust_is_the_max_min_over_the_interval():
    interval = {"for_cuts": np.array([-1.5, -0.5, -0.3]), "for_rises": np.array([-3.0, -2.0, -0.8])}
    grid = np.arange(100, 1900)[:, None] / 1000
    worst = np.minimum(*(grid * (1 + end * (grid - 1)) for end in interval.values()))
    for solver in ("auto", "cvxpy"):
        plan = optimise_basket(replace(request([10, 10, 10], -1.5, rules=WIDE, solver=solver), **interval))
        assert plan.price == pytest.approx(10 * grid[worst.argmax(axis=0), 0])


@both_solvers
@pytest.mark.parametrize("curved", [True, False])
def test_wildly_different_scales_in_one_basket(solver, curved):
    prices, relaxed = solved(
        [0.05, 50_000, 0.05, 50_000],
        -3,
        forecast=[0.001, 1e6, 1e6, 0.001],
        cost=[0.02, 30_000, 0.02, 30_000],
        rules={"min_basket_margin": 0.36},
        solver=solver,
        curved=curved,
    )
    assert not relaxed
    assert prices[1] == pytest.approx(30_000 / 0.64, rel=1e-3)


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.sampled_from(["revenue", "profit", "units"]), st.floats(0.3, 0.47))
def test_the_multiplier_route_equals_cvxpy(seed, objective, floor):
    rng = np.random.default_rng(seed)
    price = rng.lognormal(3, 0.5, 60).round(2)
    given = request(
        price,
        rng.uniform(-4, -0.4, 60),
        rng.lognormal(1, 1, 60),
        objective,
        cost=price * rng.uniform(0.4, 0.7, 60),
        rules={"min_basket_margin": floor},
    )
    problem, low, high = given.as_problem(), np.full(60, 0.9), np.full(60, 1.1)
    ours, theirs = solve_by_multiplier(problem, low, high), solve_by_cvxpy(problem, low, high)
    if theirs is None:
        assert problem.slack(ours[0]).sum() < 0
    else:
        assert problem.value(ours[0]).sum() == pytest.approx(problem.value(theirs[0]).sum(), rel=1e-6)


@pytest.mark.parametrize(("wrong", "named"), [(8.0, "max_change"), (9.505, "whole minor units"), (np.nan, "whole")])
def test_the_check_holds_a_basket_whose_optimiser_went_wrong(wrong, named):
    plan = optimise_basket(request([10, 10], -3))
    checked = check_plan(replace(plan, price=np.array([9.0, wrong]))).plan
    assert checked.failed and named in checked.held
    assert checked.price.tolist() == [10, 10]
