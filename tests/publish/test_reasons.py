"""Each reason is true."""

import numpy as np
import pandas as pd

from dp_core import Engine
from maxrev import Shop
from tests.baskets import solved
from tests.shops import (
    DAY,
    IDS,
    choosy_sales,
    in_stores,
    later,
    plain_catalog,
    priced,
    small_shop,
    steady_sales,
    varied_prices,
)


def test_a_price_goes_to_the_ending_beside_it_and_the_endings_are_named():
    catalog = plain_catalog(100.0, min_price=99.5, cost=10.0)
    prices = priced(steady_sales(100.0), catalog, objective="profit", rules={"endings": [0.99]})
    assert (prices["price"] == 99.99).all() and prices["reason"].str.startswith("Cut to one of the price endings").all()


def test_with_keep_own_endings_a_price_keeps_its_last_digit_and_needs_no_ending_to_stay():
    rules = {"endings": (0.0, 0.99), "keep_own_endings": True}
    assert solved([19.99, 20.0, 20.37], -1.1, objective="profit", cost=15.0, rules=rules) == (
        [20.99, 22.0, 22.0],
        set(),
    )
    assert solved([20.37], -2, objective="profit", curved=True, cost=10.185, rules=rules) == ([20.37], set())


def test_an_ending_gives_way_to_the_stores_spread_only_where_none_is_legal():
    sales = in_stores(steady_sales(np.linspace(9.2, 14.6, 6).round(2)), north=1.0, south=1.06, east=1.12)
    prices = priced(sales, price_by="store", rules={"endings": [0.99], "max_store_spread": 0.03})
    ends = (prices["price"] * 100).round() % 100 == 99
    low, high = (prices["previous_price"].groupby("item_id").transform(end) for end in ("min", "max"))
    legal = np.floor(1.1 * low + 0.01) - 0.01 >= 0.9 * high
    assert legal.sum() > 6 and ends[legal].all()


def test_the_spread_is_not_blamed_for_a_price_that_it_does_not_touch():
    sales = pd.concat(
        [in_stores(steady_sales(ids=IDS[:5]), a=1.0, b=1.0), in_stores(steady_sales(ids=IDS[5:]), a=1.0, b=1.08)]
    )
    prices = priced(sales.assign(cost=9.0), objective="profit", price_by="store", rules={"max_store_spread": 0.05})
    assert prices["reason"].str.contains("spread").groupby("item_id").any().tolist() == [False] * 5 + [True]


def test_a_cost_that_forces_a_held_out_price_up_is_named():
    engine = Engine({"objective": "profit", "holdout": {"share": 0.9, "unit": "time"}})
    engine.ingest(steady_sales())
    engine.price(later(-1), plain_catalog(cost=5.0))
    reason = engine.price(DAY, plain_catalog(cost=[11.0] + [5.0] * 5))["reason"][0]
    assert reason.startswith("Raised to cover its cost") and "holdout" in reason and "going back" not in reason


def test_an_estimate_far_from_the_prior_is_not_said_to_be_the_prior():
    sales = choosy_sales(varied_prices(42, 10), 0.0, elasticity=-25.0, units=3.0)
    prices = priced(sales.assign(cost=3.0), objective="profit", sampling={"exploration": 0})
    assert (prices["elasticity"] < -2.5).all() and not prices["reason"].str.contains("usual in shops").any()


def test_the_largest_moves_are_the_largest_and_explain_follows_a_rollback(tmp_path, maxrev):
    sales, catalog = small_shop(items=30)
    shop = Shop.create(tmp_path / "shop", sales, catalog, {"rules": {"min_days_between_changes": 1}})
    printed = maxrev("run", "-w", shop.workspace.root, "--date", DAY)[1]
    first = pd.read_csv(shop.workspace.latest_prices).set_index("item_id")
    move = (first["price"] / first["previous_price"] - 1).abs()
    listed = [item for item in first.index if item in printed.split("Largest moves")[1]]
    assert listed and move[listed].min() >= move.drop(listed).max() - 0.001

    item = move.idxmax()
    shop.approve(shop.edit(shop.run(DAY).id, {item: 10.33}).id)
    assert "10.33" in shop.explain(item)["Price"]
    for _ in range(2):
        shop.rollback()
        current = pd.read_csv(shop.workspace.latest_prices).set_index("item_id").loc[item]
        assert (
            f"{current['price']:.2f}" in shop.explain(item)["Price"]
            and current["reason"] in shop.explain(item)["Price"]
        )
