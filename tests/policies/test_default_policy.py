"""What the default policy does among shoppers who switch."""

import numpy as np
import pandas as pd
import pytest

from dp_core import Engine
from tests.shops import (
    choosy_sales,
    later,
    priced,
    read_prices,
    run_without_prefect,
    series,
    varied_prices,
    workspace_with,
)

FLAT = choosy_sales(np.full((42, 40), 10.0), 0.0, units=np.tile([20.0, 0.5], 20))
CATALOG = pd.DataFrame({"item_id": FLAT["item_id"].unique(), "price": 10.0})


def week_by_week(config, catalog, days=14):
    """Prices by day and item, if the shop never puts them up."""
    engine = Engine({"max_sales_age_days": 99, **config})
    engine.ingest(FLAT)
    return [engine.price(later(day), catalog) for day in range(days)]


def test_on_the_default_prior_alone_only_tests_cut_a_price_and_only_a_little():
    prices = priced(FLAT, CATALOG)
    slow, explored = prices[prices["group"] == "passive"], prices[prices["group"] == "ts"]
    assert len(slow) == 20 and (slow["price"] == 10).all()
    assert (explored["price"] != 10).any() and explored["price"].between(9.7, 10.31).all()


def test_moves_grow_only_with_sales_at_our_prices():
    catalog = CATALOG.assign(cost=9.0)
    furthest = {}
    for applied in (True, False):
        engine, shelf, furthest[applied] = Engine({"objective": "profit"}), catalog, []
        engine.ingest(FLAT)
        for day in range(6):
            prices = engine.price(later(day), shelf)
            furthest[applied].append(prices["price"].max())
            shelf = shelf.assign(price=prices["price"]) if applied else shelf
            sold = np.tile([20.0, 0.5], 20) * (shelf["price"] / 10) ** -2
            engine.ingest(shelf[["item_id", "price"]].assign(date=later(day), units=sold))
    assert furthest[True][0] < 10.4 < furthest[True][2] and furthest[True][-1] == 12
    assert max(furthest[False]) < 10.4


def test_passive_items_never_follow_a_draw():
    catalog = CATALOG.assign(cost=6.0)
    runs = [week_by_week({"objective": "profit", "seed": seed}, catalog, 1)[0] for seed in range(3)]
    slow = runs[0]["group"] == "passive"
    assert all(run["price"][slow].equals(runs[0]["price"][slow]) for run in runs)
    assert not all(run["price"][~slow].equals(runs[0]["price"][~slow]) for run in runs)


def test_draws_are_renewed_on_mondays_and_groups_move_in_waves():
    runs = week_by_week({"objective": "profit"}, CATALOG.assign(cost=3.3), 21)
    explored = (runs[0]["group"] == "ts").to_numpy()
    draws = np.array([run["sampled_elasticity"].to_numpy()[explored] for run in runs]).reshape(21, 4, 5)
    renewed = np.abs(np.diff(draws, axis=0)) > 1e-9
    assert (renewed.all(axis=2) == renewed.any(axis=2)).all() and renewed[:14].any(axis=2).sum(axis=0).tolist() == [
        2
    ] * 4
    level = np.array([run["price"].to_numpy()[explored] for run in runs]).reshape(21, 4, 5).mean(axis=2)
    assert (np.ptp(level, axis=0) > 0.15).all()


def test_a_price_raised_for_its_substitutes_says_so(tmp_path, maxrev, monkeypatch):
    monkeypatch.setattr("dp_core.elasticity.joint.priors.HISTORY_BIAS_SD", 0.0)
    sales = choosy_sales(varied_prices(), 0.6, units=400.0)
    catalog = pd.DataFrame({"item_id": sales["item_id"].unique(), "price": 10.0, "cost": 4.5})
    shop = workspace_with(tmp_path / "shop", sales, catalog)
    outcome = run_without_prefect(shop)
    prices = read_prices(outcome.file)
    assert (prices["price"] > 10).mean() > 0.9  # though each, on its own, would be best at 6.75
    item = prices.index[prices["reason"].str.contains("with its substitutes")][0]
    printed = " ".join(maxrev("explain", item, "-w", shop.root)[1].split())
    assert "go to the 9 other item(s) of its group" in printed and "set for their sake" in printed

    # The promise is the truth, to within its own range.
    response = (prices["price"] / 10) ** -3
    units = response * response.groupby(np.arange(60) // 10).transform("mean") ** -0.6
    change = outcome.run.summary["change"]["first_day"]["profit"]
    assert change["low"] < ((prices["price"] - 4.5) * units).mean() / 5.5 - 1 < change["high"] < change["low"] + 0.05


@pytest.mark.parametrize("seed", range(3))
def test_a_floor_is_met_or_named_when_groups_span_baskets(seed):
    rng = np.random.default_rng(seed)
    sales = choosy_sales(varied_prices(), 0.5, units=rng.uniform(20, 400, 60), seed=seed)
    catalog = pd.DataFrame(
        {"item_id": sales["item_id"].unique(), "price": 10.0, "cost": rng.uniform(4, 8, 60).round(2)}
    )
    catalog["basket"] = rng.choice(["a", "b"], 60)
    prices = priced(sales, catalog, rules={"min_basket_margin": 0.42}).assign(cost=catalog["cost"].to_numpy())
    for _, own in prices.groupby("basket"):
        margin = 1 - own["cost"] @ own["expected_units"] / (own["price"] @ own["expected_units"])
        assert (margin >= 0.42) != own["reason"].str.contains("relaxed min_basket_margin").all()


def test_real_groceries_start_gently(real_data):
    engine = Engine()
    engine.ingest(pd.read_csv(real_data / "complete_journey" / "small" / "sales.csv", dtype={"item_id": str}))
    first = engine.price("2018-01-01")
    second = engine.price("2018-01-02", first[["item_id", "price"]])
    assert (first["price"] != first["previous_price"]).any()
    assert (second["price"] / first["previous_price"]).between(0.92, 1.08).all()


def test_coarse_endings_do_not_keep_every_price_from_its_first_step():
    sales, catalog = FLAT.assign(price=9.99), CATALOG.assign(price=9.99, cost=9.0)
    assert (
        priced(sales, catalog, objective="profit", rules={"endings": [0.99], "max_change": 0.11})["price"] == 10.99
    ).all()


@pytest.mark.parametrize(
    ("slip", "config"),
    [({"cost": 600.0}, {}), ({"price": 1000.0}, {}), ({}, {"overrides": [{"item_id": "i000", "price": 1.0}]})],
)
def test_one_items_slip_does_not_turn_its_neighbours_round(slip, config):
    sales = choosy_sales(varied_prices(), 0.5, units=400.0)
    catalog = pd.DataFrame({"item_id": sales["item_id"].unique(), "price": 10.0, "cost": 6.0})
    settings = {"objective": "profit", "sampling": {"exploration": 0}}
    clean = priced(sales, catalog, **settings)
    for name, value in slip.items():
        catalog.loc[0, name] = value
    prices = priced(sales, catalog, **settings, **config)
    assert (prices["price"] / clean["price"])[1:10].mean() == pytest.approx(1, abs=0.025)
    assert prices["expected_units"].max() < 25 * 400


def test_a_shop_that_cannot_learn_is_told_how_to_start():
    sales = pd.concat(series(f"i{number}", [1, 0] * 30) for number in range(6))
    stuck, testing = (priced(sales, forecast_threshold=threshold) for threshold in (2, 0.1))
    assert (stuck["price"] == 10).all() and "lower forecast_threshold" in " ".join(stuck.attrs["notes"])
    assert (testing["price"] != 10).any() and "lower forecast_threshold" not in " ".join(testing.attrs["notes"])
