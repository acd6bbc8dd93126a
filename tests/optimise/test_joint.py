import itertools
from dataclasses import replace

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize_scalar

from dp_core.demand.substitution import Substitution
from dp_core.optimise.plan import optimise_basket
from dp_core.optimise.requests import Neighbours
from dp_core.publish.check import check_plan
from tests.baskets import request


def with_substitutes(asked, group, diversion):
    share = asked.forecast / np.bincount(group, asked.forecast)[group]
    diversion = np.full(len(group), diversion)
    neighbours = Neighbours(Substitution(group, share, diversion), asked.elasticity, diversion, np.zeros(len(group)))
    return replace(asked, neighbours=neighbours)


def units_at(asked, prices):
    """A nested logit, written out. Rows of `prices` are price lists."""
    alone = asked.forecast * (prices / asked.basket.items.price) ** asked.elasticity
    group = asked.neighbours.substitution.group
    together = group[:, None] == group
    return alone * ((alone @ together) / (asked.forecast @ together)) ** -asked.neighbours.substitution.diversion


def test_identical_substitutes_are_priced_for_their_groups_elasticity():
    asked = request(
        [10] * 4, -4.0, objective="profit", cost=6, curved=True, rules={"max_change": 0.5, "anchor_band": 0.5}
    )
    # On its own an item would cost 6 * 4 / 3 = 8. The group's elasticity is -2, so together they cost 6 * 2 / 1.
    plan = optimise_basket(with_substitutes(asked, np.zeros(4, int), 0.5))
    assert plan.price == pytest.approx([12] * 4, abs=0.05) and plan.alone_price == pytest.approx([8] * 4)


@settings(max_examples=8)
@given(st.integers(0, 10**6), st.sampled_from([2, 5]))
def test_a_small_group_equals_cvxpy(seed, count):
    """Given the group's total pull, the problem is concave in the items' own quantities."""
    rng = np.random.default_rng(seed)
    price, elasticity = rng.uniform(80, 120, count).round(), rng.choice([-2.0, -3.0, -4.0, -5.0], count)
    cost, forecast, diversion = (
        price * rng.uniform(0.4, 0.8, count),
        rng.lognormal(1, 0.5, count),
        rng.uniform(0.1, 0.7),
    )
    rules = {"max_change": 0.3, "anchor_band": 0.3, "min_change": 0}
    asked = request(price, elasticity, forecast, "profit", curved=True, cost=cost, rules=rules)
    asked = with_substitutes(asked, np.zeros(count, int), diversion)

    response, pull, share = cp.Variable(count), cp.Parameter(), forecast / forecast.sum()
    revenue = sum(forecast[i] * price[i] * cp.power(response[i], 1 + 1 / elasticity[i]) for i in range(count))
    least, most = 1.3**elasticity, 0.7**elasticity
    program = cp.Problem(
        cp.Maximize(revenue - (forecast * cost) @ response),
        [share @ response == pull, response >= least, response <= most],
    )

    def loss(value):
        pull.value = value
        return -program.solve(solver=cp.CLARABEL) * value**-diversion

    best = -minimize_scalar(loss, bounds=(share @ least + 1e-6, share @ most - 1e-6), options={"xatol": 1e-5}).fun
    prices = optimise_basket(asked).price
    assert (prices - cost) @ units_at(asked, prices) == pytest.approx(best, rel=2e-4)


@settings(max_examples=40)
@given(st.integers(0, 10**6), st.sampled_from([3, 20, 60]), st.sampled_from(["revenue", "profit", "units"]))
def test_the_floor_holds_with_all_prices_in_force(seed, count, objective):
    rng = np.random.default_rng(seed)
    price = rng.uniform(5, 15, count).round(2)
    cost, forecast = price * rng.uniform(0.4, 0.8, count), rng.lognormal(1, 1, count)
    floor = 1 - cost @ forecast / (price @ forecast) + rng.uniform(-0.02, 0.03)
    rules = {"min_basket_margin": floor, "endings": [0.49, 0.99] if seed % 3 == 0 else None}
    asked = request(price, rng.uniform(-5, -1, count), forecast, objective, curved=True, cost=cost, rules=rules)
    asked = with_substitutes(asked, pd.factorize(rng.integers(3, size=count))[0], rng.uniform(0.1, 0.8))
    checked = check_plan(optimise_basket(asked))
    prices, units = checked.plan.price, units_at(asked, checked.plan.price)
    assert not checked.plan.held and "min_basket_margin" not in checked.relaxed
    np.testing.assert_allclose(checked.plan.expected_units, units)
    assert 1 - cost @ units / (prices @ units) >= floor - 1e-9


@settings(max_examples=30)
@given(st.integers(0, 10**6))
def test_under_a_floor_a_small_group_is_near_brute_force(seed):
    rng = np.random.default_rng(seed)
    price = rng.uniform(1.0, 1.3, 3).round(2)
    cost, forecast = price * rng.uniform(0.5, 0.7, 3), rng.lognormal(1, 0.5, 3)
    floor = 1 - cost @ forecast / (price @ forecast)
    rules = {"min_basket_margin": floor, "min_change": 0}
    asked = request(price, rng.uniform(-5, -2, 3), forecast, curved=True, cost=cost, rules=rules)
    asked = with_substitutes(asked, np.zeros(3, int), rng.uniform(0.1, 0.6))
    lists = np.array(list(itertools.product(*(np.arange(np.ceil(90 * p), 110 * p + 1e-9) / 100 for p in price))))
    units = units_at(asked, lists)
    allowed = (((1 - floor) * lists - cost) * units).sum(axis=1) >= -1e-9
    prices = optimise_basket(asked).price
    assert prices @ units_at(asked, prices) >= 0.99 * (lists * units).sum(axis=1)[allowed].max()
