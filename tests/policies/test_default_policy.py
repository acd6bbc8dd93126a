"""What the default policy does among shoppers who switch."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from dp_core import Engine
from dp_core.pipeline import steps
from tests.shops import (
    by_day,
    choosy_sales,
    later,
    priced,
    read_prices,
    run_without_prefect,
    series,
    small_shop,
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


def test_passive_items_never_follow_a_draw():
    catalog = CATALOG.assign(cost=3.0)
    runs = [week_by_week({"objective": "profit", "seed": seed}, catalog, 1)[0] for seed in range(3)]
    slow = runs[0]["group"] == "passive"
    assert all(run["price"][slow].equals(runs[0]["price"][slow]) for run in runs)
    assert not all(run["price"][~slow].equals(runs[0]["price"][~slow]) for run in runs)


def test_a_group_shares_one_draw_and_its_twin_gets_the_mirror_image_until_monday():
    runs = week_by_week({"objective": "profit"}, CATALOG.assign(cost=3.3), 21)
    explored = (runs[0]["group"] == "ts").to_numpy()
    apart = (by_day(runs, "sampled_elasticity") - by_day(runs, "elasticity"))[:, explored].reshape(21, 4, 5)
    renewed = (np.abs(np.diff(apart, axis=0)) > 0.01).any(axis=(1, 2))
    assert np.flatnonzero(renewed).tolist() == [6, 13]

    draws = [week_by_week({"objective": "profit", "seed": seed}, CATALOG.assign(cost=3.3), 1)[0] for seed in range(12)]
    apart = (by_day(draws, "sampled_elasticity") - by_day(draws, "elasticity"))[:, explored].reshape(12, 4, 5)
    shared = apart.mean(axis=2)
    # Separate draws would leave a group's mean a fifth of their variance.
    assert shared.var() > 0.55 * apart.var()
    assert (np.corrcoef(shared.T).min(axis=1) < -0.7).all()
    assert apart.std() == pytest.approx(0.4 * draws[0]["elasticity_sd"][explored].mean(), rel=0.35)


def test_a_slow_item_is_not_drawn_for_through_its_family():
    catalog = CATALOG.assign(cost=6.0, family=(np.arange(40) // 2).astype(str))
    prices = priced(FLAT, catalog, objective="profit")
    assert set(prices["group"]) == {"ts", "passive"} and prices["sampled_elasticity"].equals(prices["elasticity"])


def _disturbed_forecast(monkeypatch, sales):
    blend = steps.blend

    def uneven(*given):
        forecast = blend(*given)
        return replace(forecast, units=forecast.units * np.resize([0.05, 3.0], len(forecast.units)))

    monkeypatch.setattr(steps, "blend", uneven)


def _disturbed_regression(monkeypatch, sales):
    fit = steps.fit_response
    monkeypatch.setattr(
        steps, "fit_response", lambda *given: replace(found := fit(*given), elasticity=found.elasticity - 1)
    )


def _corrected_late(monkeypatch, sales):
    """Those of three weeks ago arrive again, and the cheap days turn out to have sold more."""
    old = sales["date"].between(pd.Timestamp(later(-28)), pd.Timestamp(later(-14)))
    return sales[old].assign(units=lambda rows: (rows["units"] * (rows["price"] / 10) ** -4).round())


@pytest.mark.parametrize(
    "disturbance",
    [_disturbed_forecast, _disturbed_regression, {"forecast_threshold": 50}, {"seed": 1}, _corrected_late],
)
def test_each_step_of_the_paper_bears_on_the_default_prices(monkeypatch, disturbance):
    sales, catalog = small_shop(items=20, days=60)
    catalog["cost"] = np.linspace(4.5, 7, 20).round(2)  # so that the best prices lie on both sides of the shelf's
    usual = priced(sales, catalog, objective="profit")
    config = disturbance if isinstance(disturbance, dict) else {}
    late = None if config else disturbance(monkeypatch, sales)
    disturbed = priced([sales] if late is None else [sales, late], catalog, objective="profit", **config)
    assert ((disturbed["price"] / usual["price"] - 1).abs() > 0.005).sum() >= 4


def test_a_price_raised_for_its_substitutes_says_so(tmp_path, maxrev, honest_history):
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
