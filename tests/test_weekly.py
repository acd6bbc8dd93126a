"""Weekly totals, and weekly prices."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest

from dp_core import DataError, Engine
from dp_core.operations.intake import take_in
from dp_core.reporting.evaluation import evaluate_workspace
from dp_core.store.workspace import Workspace
from tests.shops import (
    IDS,
    deliver,
    later,
    plain_catalog,
    priced,
    read_prices,
    run_without_prefect,
    steady_sales,
    workspace_with,
)

THURSDAY = later(3)


def weeks(prices, units, end=THURSDAY, **columns):
    """From arrays of weeks x items, up to the week before `end`."""
    dates = pd.date_range(end=end - dt.timedelta(7), periods=len(prices), freq="7D")
    items = np.shape(prices)[1]
    rows = {"date": dates.repeat(items), "item_id": [f"i{number}" for number in range(items)] * len(dates)}
    return pd.DataFrame(
        rows | {name: np.ravel(values) for name, values in {"price": prices, "units": units, **columns}.items()}
    )


def steady_weeks(count, price=10.0, end=THURSDAY, units=140):
    return weeks(np.full((count, len(IDS)), price), np.full((count, len(IDS)), units), end)


def test_a_week_is_forecast_as_a_week_and_only_once_it_is_over():
    sales = pd.concat([steady_weeks(12), steady_weeks(1, end=later(10), units=1000)])
    for date in (THURSDAY, later(9)):
        prices = priced(sales, date=date, period="week", max_sales_age_days=2)
        assert (prices["date"] == pd.Timestamp(THURSDAY)).all() and prices["forecast"].between(135, 145).all()
        assert "stale" not in prices["reason"].iloc[0]


def test_the_period_must_suit_the_dates():
    with pytest.raises(DataError, match='period = "week"'):
        priced(steady_weeks(8), date=THURSDAY)
    with pytest.raises(DataError, match="less than a week apart"):
        priced(steady_sales(), period="week")
    with pytest.raises(DataError, match="by the day or by the week"):
        priced(steady_weeks(40).iloc[::24], date=THURSDAY, period="week")


def test_promoted_weeks_teach_the_response_net_of_their_lift():
    rng = np.random.default_rng(0)
    promo = rng.random((52, 40)) < 0.3
    prices = (10 * np.where(promo, rng.uniform(0.65, 0.95, promo.shape), 1)).round(2)
    appeal = (prices / 10) ** -3 * np.where(promo, 1.3, 1)
    pull = appeal.reshape(52, 8, 5).mean(axis=2).repeat(5, axis=1)
    units = rng.poisson(200 * appeal * pull**-0.5 * rng.lognormal(0, 0.1, promo.shape))
    sales = weeks(prices, units, promo=promo * 1, category=np.tile(np.arange(40) // 5, (52, 1)).astype(str))
    engine = Engine({"period": "week"})
    engine.ingest(sales)
    shelf = plain_catalog(ids=sales["item_id"].unique())
    usual, dearer = (engine.predict(THURSDAY, shelf.assign(price=price))["lasting_units"].sum() for price in (10, 10.5))
    assert np.log(dearer / usual) / np.log(1.05) == pytest.approx(-1.5, abs=0.35)
    assert (engine.price(THURSDAY)["previous_price"] == 10).all()


def test_init_recognises_weeks_and_a_week_is_priced_once(tmp_path, maxrev):
    steady_weeks(12).assign(cost=7).to_csv(tmp_path / "sales.csv", index=False)
    said = maxrev("init", tmp_path / "shop", "--sales", tmp_path / "sales.csv")[1]
    shop = Workspace.open(tmp_path / "shop")
    assert 'period = "week"' in said and f"--date {THURSDAY}" in said and shop.settings().schedule.daily == "0 5 * * 4"
    assert run_without_prefect(shop, later(5)).file.name == f"{THURSDAY}.csv"
    assert take_in(shop, shop.settings(), later(9), fresh=False).opened.kind == "replay"
    assert take_in(shop, shop.settings(), later(10), fresh=False).opened.kind == "new"
    assert "Week" in maxrev("explain", "i0", "-w", shop.root, "--date", later(8))[1]


def test_a_weekly_holdout_in_time_reads_the_second_week_of_each_fortnight(tmp_path):
    config = 'period = "week"\npolicy = "passive"\nholdout.share = 0.5\nrules.max_change = 0'
    shop = workspace_with(tmp_path / "shop", steady_weeks(12), config=config)
    for week in range(12):
        held = read_prices(run_without_prefect(shop, later(3 + 7 * week)).file)["reason"].str.contains("holdout").all()
        deliver(shop, steady_weeks(1, end=later(10 + 7 * week), units=140 if held else 154))
    holdout = evaluate_workspace(shop)["holdout"]
    assert holdout["lifts"]["units"]["lift"] == pytest.approx(0.1) and "12 week" in holdout["verdict"]


def test_a_real_chain_gets_a_sane_price_for_every_item_in_every_store(real_data, tmp_path, maxrev):
    assert maxrev("init", tmp_path / "shop", "--sales", real_data / "orange_juice" / "sales.csv.gz")[0] == 0
    outcome = run_without_prefect(Workspace.open(tmp_path / "shop"), dt.date(1992, 10, 8))
    prices = read_prices(outcome.file)
    assert outcome.action == "publish" and len(prices) == 83 * 11 and (prices["group"] != "fixed").mean() > 0.9
    assert (prices["price"] / prices["previous_price"]).between(0.9 - 1e-9, 1.1 + 1e-9).mean() > 0.99


def test_an_item_whose_promotions_are_not_advertised_is_not_taken_for_inelastic():
    rng = np.random.default_rng(1)
    promo = rng.random((60, 40)) < 0.3
    prices = (10 * np.where(promo, rng.uniform(0.65, 0.95, promo.shape), 1)).round(2)
    advertised = np.arange(40) % 2 == 1
    mean = 200 * (prices / 10) ** -2.5 * np.where(promo & advertised, 2, 1)
    sales = weeks(prices, rng.poisson(mean * rng.lognormal(0, 0.1, promo.shape)), promo=promo * 1)
    engine = Engine({"period": "week"})
    engine.ingest(sales)
    plain = [f"i{number}" for number in np.flatnonzero(~advertised)]
    deals = (
        engine.predict(THURSDAY, plain_catalog(price, plain).assign(promo=1))["units"][:20].sum() for price in (7, 9)
    )
    assert np.log(next(deals) / next(deals)) / np.log(7 / 9) < -1.5
    # No everyday price has moved, so of those the deals allow no more than a wide interval.
    found = engine.price(THURSDAY).set_index("item_id").loc[plain].mean(numeric_only=True)
    assert found["elasticity"] - 1.645 * found["elasticity_sd"] < -2.5 and found["elasticity"] < -1.2


def test_the_first_floor_counts_an_item_that_is_on_promotion_at_its_regular_price_and_last_cost(tmp_path, maxrev):
    promo = np.c_[np.zeros(12), np.arange(12) >= 6].astype(int)
    cost = np.c_[np.full(12, 8), np.where(np.arange(12) >= 10, 4, 6)]
    weeks(10 - 3 * promo, 100 + 400 * promo, promo=promo, cost=cost).to_csv(tmp_path / "sales.csv", index=False)
    maxrev("init", tmp_path / "shop", "--sales", tmp_path / "sales.csv", "--set", "objective=revenue")
    assert Workspace.open(tmp_path / "shop").settings().rules.min_basket_margin == 1 - (8 + 4) / 20
