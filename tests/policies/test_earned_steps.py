"""How far and how often the default policy moves a price."""

import re

import numpy as np
import pandas as pd
import pytest

from dp_core import Engine
from tests.shops import DAY, IDS, by_day, later, plain_catalog, priced, season, series

TWELVE = [f"i{number:02d}" for number in range(12)]


def flat_sales(ids, mean, days=60, seed=0):
    rng = np.random.default_rng(seed)
    return pd.concat(series(item, rng.poisson(mean, days)) for item in ids)


def shoppers(mean, elasticity, seed=1):
    rng = np.random.default_rng(seed)
    return lambda day, price: rng.poisson(mean * (price / 10) ** elasticity(day))


def test_days_alone_earn_no_step():
    engine = Engine({"objective": "profit"})
    engine.ingest(flat_sales(IDS, 20))
    for day in range(0, 42, 7):
        assert engine.price(later(day), plain_catalog(cost=9.0))["price"].between(10.5, 10 * np.exp(0.075) + 0.01).all()
        engine.ingest(
            flat_sales(IDS, 20, 7, day).assign(date=lambda rows, day=day: rows["date"] + pd.Timedelta(days=day + 7))
        )


def test_many_sales_earn_more_than_few():
    def reached(mean):
        runs = season(
            flat_sales(TWELVE, mean),
            plain_catalog(ids=TWELVE, cost=9.0),
            shoppers(mean, lambda day: -2),
            29,
            7,
            objective="profit",
        )
        return runs[-1]["price"].max()

    assert reached(0.2) < 10.9 and reached(100) > 11.4


def test_no_sales_earn_a_deep_cut_on_an_assumed_margin():
    catalog = plain_catalog(ids=TWELVE, cost=[6.4, np.nan] * 6, min_price=6.0)
    config = {"objective": "profit", "assumed_margin": 0.36}
    last = season(flat_sales(TWELVE, 100), catalog, shoppers(100, lambda day: -7), 29, 7, **config)[-1]["price"]
    assert last[::2].max() < 8.6 and last[1::2].between(8.8, 8.9).all()


@pytest.mark.parametrize("zero_rows", [True, False])
def test_with_no_sale_in_its_group_a_price_goes_no_further(zero_rows):
    sales = pd.concat([flat_sales(IDS, 0.5).assign(category="slow"), flat_sales(TWELVE, 80).assign(category="busy")])
    engine = Engine({"objective": "profit"})
    engine.ingest(sales)
    catalog = plain_catalog(ids=IDS + TWELVE, cost=9.0).sort_values("item_id", ignore_index=True)
    slow, runs = catalog["item_id"].isin(IDS), []
    for day in range(20):
        runs.append(engine.price(later(day), catalog))
        catalog["price"] = runs[-1]["price"]
        sold = catalog[["item_id", "price"]].assign(
            date=later(day), units=(80 * (catalog["price"] / 10) ** -2).round() * ~slow
        )
        engine.ingest(sold if zero_rows else sold[~slow])
    prices = by_day(runs)
    assert (prices[0, slow] > 10).all() and (prices[:, slow] <= prices[0, slow]).all()
    assert (prices[-1, ~slow] > prices[0, ~slow]).all()


@pytest.mark.parametrize(("mean", "days"), [(30, 3), (0.8, 14)])
def test_a_price_stands_until_its_sales_can_be_judged_and_a_test_until_the_day_that_it_names(mean, days):
    runs = season(
        flat_sales(TWELVE, mean),
        plain_catalog(ids=TWELVE, cost=3.0),
        shoppers(mean, lambda day: -2),
        32,
        objective="profit",
        forecast_threshold=0.1,
    )
    prices = np.vstack([np.full(12, 10.0), by_day(runs)])
    gaps = np.concatenate([np.diff(np.flatnonzero(changes)) for changes in np.diff(prices, axis=0).T])
    assert len(gaps) > 3 and gaps.min() == pytest.approx(days, abs=3) and gaps.min() >= days
    tests = 0
    for (day, item), reason in np.ndenumerate(by_day(runs, "reason")):
        if until := re.search(r"until (\S{10})", reason):
            last = (pd.Timestamp(until[1]).date() - DAY).days
            assert last >= day and len(set(prices[day + 1 : last + 2, item])) == 1
            tests += "test" in reason
    assert tests >= days


def test_a_lasting_surprise_takes_prices_back_and_says_so():
    turns = 126
    units_at = shoppers(30, lambda day: -1.6 if day < turns else -4.0)
    runs = season(
        flat_sales(TWELVE, 30), plain_catalog(ids=TWELVE, cost=6.0), units_at, turns + 50, 7, objective="profit"
    )
    before, five_weeks_on, last = runs[turns // 7], runs[turns // 7 + 5], runs[-1]
    assert before["price"].mean() > 11.3 and "foretold" not in " ".join(before.attrs["notes"])
    assert five_weeks_on["price"].mean() < 10.7 and "foretold" in " ".join(five_weeks_on.attrs["notes"])
    assert abs(five_weeks_on["elasticity"].mean() + 4) < 2 * five_weeks_on["elasticity_sd"].mean()
    assert last["price"].mean() < 10


def test_a_lumpy_item_that_has_stopped_selling_is_held_until_it_sells_again():
    rng = np.random.default_rng(0)
    sales = pd.concat(series(item, rng.negative_binomial(0.7, 0.7 / 30.7, 90) + 1) for item in IDS)
    gone = (sales["item_id"] == "i0") & (sales["date"] >= pd.Timestamp(later(-5)))
    for day in (-3, -2, -1, 0):
        prices = priced(sales[~gone], plain_catalog(cost=9.0), later(day), objective="profit")
        assert prices.loc["i0", "price"] == 10 and re.search(
            "shelf may be empty|out of stock", prices.loc["i0", "reason"]
        )
        assert (prices["price"].iloc[1:] > 10).all()
    back = sales[~gone | (sales["date"] == pd.Timestamp(later(-1)))]
    assert priced(back, plain_catalog(cost=9.0), objective="profit").loc["i0", "price"] > 10


def test_steps_start_from_a_price_that_the_owner_has_just_set():
    engine = Engine({"objective": "profit"})
    engine.ingest(flat_sales(IDS, 1))
    engine.price(later(-1), plain_catalog(cost=1.0))
    prices = engine.price(DAY, plain_catalog([11.5] + [10.0] * 5, cost=1.0))
    assert 11.5 * np.exp(-0.08) < prices["price"][0] < 11.5
