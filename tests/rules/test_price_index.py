"""The limit on a basket's price level, and the two ways in which limits that join its items are solved."""

import itertools

import numpy as np
import pytest

from dp_core import ConfigError, Engine
from dp_core.optimise import choice
from dp_core.optimise.plan import optimise_basket
from dp_core.publish.check import check_plan
from tests.baskets import request, solved
from tests.shops import plain_catalog, priced, steady_sales

LIMIT = {"price_index": (0.97, 1.03)}


def random_basket(seed, items, **rules):
    rng = np.random.default_rng(seed)
    price, units = np.ceil(rng.lognormal(2.8, 0.3, items)) - 0.01, rng.lognormal(1, 1, items)
    shelf = {"cost": price * rng.uniform(0.5, 0.8, items), "takings": price * units}
    return request(price, rng.uniform(-2.6, -1.2, items), units, "profit", True, rules=rules, **shelf)


def profit_and_index(basket, price):
    items = basket.basket.items
    ratio = price / items.price
    return ((price - items.cost) * basket.forecast * ratio**basket.elasticity).sum(
        -1
    ), ratio @ items.takings / items.takings.sum()


@pytest.mark.parametrize("seed", range(6))
def test_a_small_basket_gets_the_best_prices_that_brute_force_finds(seed):
    basket = random_basket(seed, 5, endings=(0.49, 0.99), **LIMIT)
    plan = check_plan(optimise_basket(basket)).plan
    shelf = basket.basket.items.price
    steps = [
        [own + step for step in np.arange(-3, 3.5, 0.5) if step == 0 or 0.02 <= abs(step / own) <= 0.1] for own in shelf
    ]
    lists = np.array(list(itertools.product(*steps)))
    profit, index = profit_and_index(basket, lists)
    # No price is cut under the shop's own, or under its best, just to make room.
    fair = (lists >= np.minimum(shelf, lists[profit.argmax()])).all(axis=1)
    ours, level = profit_and_index(basket, plan.price)
    assert index[profit.argmax()] > 1.03 >= level and plan.route == "cvxpy"
    assert ours == pytest.approx(profit[fair & (index <= 1.03)].max(), rel=2e-5)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "rules", [LIMIT, {"min_basket_margin": 0.425}, {"max_changes": 20}, LIMIT | {"max_changes": 70}]
)
def test_shadow_prices_come_within_one_items_gain_of_cvxpy(monkeypatch, seed, rules):
    basket = random_basket(seed, 120, **rules)
    shelf = basket.basket.items
    if "min_basket_margin" in rules:
        free = optimise_basket(random_basket(seed, 120))
        floor = 1.002 - free.expected_units @ shelf.cost / (free.expected_units @ free.price)
        basket = random_basket(seed, 120, min_basket_margin=floor)
    exact = check_plan(optimise_basket(basket))
    monkeypatch.setattr(choice, "LARGEST_PROGRAM", 0)
    relaxed = check_plan(optimise_basket(basket))
    assert (
        (exact.plan.route, relaxed.plan.route) == ("cvxpy", "multiplier") and not exact.relaxed and not relaxed.relaxed
    )
    still, best, near = (
        profit_and_index(basket, each)[0] for each in (shelf.price, exact.plan.price, relaxed.plan.price)
    )
    assert best >= near - 1e-9 and near - still > 0.97 * (best - still)


def test_the_lower_limit_holds_cuts_back():
    assert solved([10, 10], -5, objective="profit", cost=2.0, takings=1.0, rules=LIMIT)[0] in (
        [9.7, 9.7],
        [9.4, 10],
        [10, 9.4],
    )


def test_a_rise_in_cost_or_by_the_owner_does_not_force_the_others_down():
    passed_on = {"anchor": 10.0, "cost": [8.0, 6.0], "anchor_cost": 6.0, "settled_cost": [8.0, 6.0]}
    by_owner = {"anchor": 10.0, "cost": 6.0, "owners_price": [12.0, 10.0]}
    for shelf in (passed_on, by_owner):
        prices, relaxed = solved([12, 10], -2, objective="profit", takings=1.0, rules=LIMIT, **shelf)
        assert min(prices) >= 10 and not relaxed


def test_a_level_out_of_reach_is_approached_and_named():
    prices, relaxed = solved([12, 12], -2, objective="profit", cost=9.0, anchor=10.0, takings=1.0, rules=LIMIT)
    assert prices == [10.8, 10.8] and relaxed == {"price_index"}


@pytest.mark.parametrize(
    ("first", "gives_way"), [("min_basket_margin", "price_index"), ("price_index", "min_basket_margin")]
)
def test_the_floor_and_the_index_yield_by_priority(first, gives_way):
    rules = LIMIT | {"min_basket_margin": 0.25, "priority": (first,)}
    assert solved([10, 10], -2, objective="profit", cost=8.0, takings=1.0, rules=rules)[1] == {gives_way}


def test_the_notes_say_what_the_limit_and_the_floor_cost():
    """With -2 and a cost of 9, profit is (p - 9) / p**2: 1.53 times today's at 10.77, and 1.23 times at 10.30."""
    catalog = plain_catalog(cost=9.0, category=list("abcdef"))
    settings = {"objective": "profit", "sampling": {"exploration": 0}}
    prices = priced(steady_sales(), catalog, rules=LIMIT, **settings)
    (note,) = (note for note in prices.attrs["notes"] if "price_index holds back about" in note)
    assert float(note.split("about ")[1].split("%")[0]) == pytest.approx(28, abs=4) and prices["price"].mean() <= 10.3
    cheap = catalog.assign(cost=2.0)
    assert "min_basket_margin holds back" in " ".join(
        priced(steady_sales(), cheap, rules={"min_basket_margin": 0.8}, **settings).attrs["notes"]
    )
    assert "holds back" not in " ".join(
        priced(steady_sales(), cheap, rules={"min_basket_margin": 0.5}, **settings).attrs["notes"]
    )


def test_the_range_must_hold_the_shops_own_prices():
    with pytest.raises(ConfigError, match="around that"):
        Engine({"rules": {"price_index": [1.02, 1.05]}})
