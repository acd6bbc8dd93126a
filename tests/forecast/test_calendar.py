"""Holidays, events, days ahead and new items."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad
from scipy.stats import norm

from dp_core import ConfigError, Engine
from dp_core.config import parse_settings
from dp_core.data.days import day_of
from dp_core.data.occasions import Occasions
from dp_core.demand.conditions import Normal
from dp_core.demand.occasion_effects import _posterior

ITEMS = 24
FAIR = [{"name": "Fair", "date": date} for date in ("2024-02-10", "2024-03-16", "2024-04-20")]


def shop(first, last, lift=lambda dates, category: 1, price=lambda dates: 10, seed=0):
    """24 items in 4 categories, which sell 30 a day."""
    rows = pd.MultiIndex.from_product([pd.date_range(first, last), range(ITEMS)], names=["date", "item"]).to_frame(
        False
    )
    category = rows["item"] % 4
    units = np.random.default_rng(seed).poisson(30 * lift(rows["date"], category) * np.ones(len(rows)))
    ids = rows.pop("item").map("i{:02d}".format)
    return rows.assign(item_id=ids, category=category, price=price(rows["date"]), units=units)


def engine_with(sales, **config):
    engine = Engine(config)
    engine.ingest(sales)
    return engine


def on(dates, *days):
    return dates.isin(pd.to_datetime(list(days)))


def test_the_nearest_occasion_counts_and_the_shops_own_first():
    settings = parse_settings({"country": "us", "events": [{"name": "Black Friday", "date": "2024-11-29"}]})
    found = [Occasions.of(settings).on(day_of(dt.date(2024, 11, day))) for day in (20, 27, 28, 29, 30)]
    expected = [None, ("Thanksgiving Day", -1), ("Thanksgiving Day", 0), ("Black Friday", 0), ("Black Friday", 1)]
    assert [each and each.key for each in found] == expected


@pytest.mark.parametrize(
    "config", [{"country": "Narnia"}, {"events": [{"name": "Sale", "start": "2024-02-02", "end": "2024-02-01"}]}]
)
def test_bad_settings(config):
    with pytest.raises(ConfigError):
        parse_settings(config)


def test_the_effect_is_the_posterior_mean_of_nothing_or_a_normal():
    prior, seen = Normal(0.1, 0.16), Normal(0.2, 0.01)

    def joint(effect):
        return 0.5 * norm.pdf(effect, 0.1, 0.4) * norm.pdf(0.2, effect, 0.1)

    evidence = quad(joint, -3, 3)[0] + norm.pdf(0.2, 0, 0.1)
    assert _posterior(prior, 0.5, seen).mean == pytest.approx(quad(lambda x: x * joint(x), -3, 3)[0] / evidence)


def test_last_years_holiday_is_expected_again_even_if_the_shop_was_shut():
    sales = shop("2023-11-01", "2024-11-20", lambda dates, _: np.where(on(dates, "2023-11-22"), 2, 1))
    engine = engine_with(sales[sales["date"] != "2023-11-23"], country="US")
    ahead = engine.forecast("2024-11-21", 14).groupby("date")["units"].mean() / 30
    assert ahead["2024-11-27"] == pytest.approx(2, rel=0.1) and ahead["2024-11-28"] < 0.1
    assert ahead["2024-12-03"] == pytest.approx(1, rel=0.05)


def test_a_first_christmas_and_a_closure_are_seen_coming():
    closure = {"name": "Stocktaking", "start": "2024-12-17", "end": "2024-12-18", "closed": True}
    engine = engine_with(shop("2024-11-01", "2024-12-15"), country="DE-BY", events=[closure])
    ahead = engine.forecast("2024-12-16", 10).groupby("date")["units"].mean() / 30
    assert ahead["2024-12-18"] < 0.001 and ahead["2024-12-25"] < 0.4 < 0.9 < ahead["2024-12-16"]
    assert any("Christmas Day" in note for note in engine.price("2024-12-25").attrs["notes"])


def test_an_event_lifts_each_category_by_its_own_and_is_no_response_to_price():
    fairs = [event["date"] for event in FAIR]
    sales = shop(
        "2024-01-01",
        "2024-04-19",
        lambda dates, category: np.where(on(dates, *fairs), np.where(category == 0, 5, 2), 1),
        lambda dates: np.where(on(dates, *fairs), 9.5, 10),
    )
    told, untold = (engine_with(sales, events=events).price(fairs[-1]) for events in (FAIR, []))
    never = engine_with(sales[~on(sales["date"], *fairs)]).price(fairs[-1])
    lifts = told["forecast"].groupby(np.arange(ITEMS) % 4 == 0).mean() / 30
    assert lifts[True] == pytest.approx(5 * 0.95**2, rel=0.15) and lifts[False] == pytest.approx(2 * 0.95**2, rel=0.15)
    assert np.allclose(told["elasticity"], never["elasticity"], atol=0.02) and untold["forecast"].mean() < 35


def test_the_days_ahead_follow_the_seasons_trend():
    engine = engine_with(shop("2024-01-01", "2024-03-31", lambda dates, _: np.exp(-0.006 * dates.dt.day_of_year)))
    weeks = engine.forecast("2024-04-01", 42)["units"].to_numpy().reshape(6, -1).mean(axis=1)
    assert -0.006 < np.log(weeks[5] / weeks[0]) / 35 < -0.002  # a trend is taken to fade
    far = engine.predict("2024-05-12", pd.DataFrame({"item_id": ["i00"], "price": 10}))
    assert far["units"].mean() == pytest.approx(weeks[5], rel=0.05)


def test_a_new_item_starts_from_its_family_else_its_category():
    sales = shop("2024-01-01", "2024-01-31", lambda _, category: 1 + category)
    known = sales.drop_duplicates("item_id")[["item_id", "price", "category"]].assign(family=["f"] + [None] * 23)
    new = pd.DataFrame({"item_id": ["a", "b", "c"], "price": 10, "category": [3, 3, 9], "family": ["f", None, None]})
    prices = engine_with(sales).price("2024-02-01", pd.concat([known, new])).set_index("item_id")
    assert prices["forecast"][["a", "b", "c"]].tolist() == pytest.approx([30, 120, 0], rel=0.15)
    assert prices.loc["b", "price"] == 10
