import numpy as np
import pandas as pd
import pytest

from dp_core import ConfigError, DataError, Engine, PricingError
from dp_core.publish.table import PUBLIC_COLUMNS
from tests.shops import DAY, later, priced, series, small_shop

SALES, CATALOG = small_shop()


@pytest.mark.parametrize("policy", ["thompson", "paper-ts", "passive", "robust"])
@pytest.mark.parametrize("objective", ["revenue", "profit", "units"])
def test_every_policy_gives_the_public_table(policy, objective):
    prices = priced(SALES, CATALOG, policy=policy, objective=objective).reset_index()
    assert set(prices) == set(PUBLIC_COLUMNS) and prices.notna().all().all()
    assert prices["item_id"].tolist() == CATALOG["item_id"].tolist()
    assert prices["price"].between(9, 11).all() and prices["price"].equals(prices["price"].round(2))
    assert (prices["price"] != 10).any() and (prices["reason"] != "").all()


def test_fixed_items_keep_their_price_and_say_why():
    catalog = CATALOG.assign(fixed=False, promo=False, in_stock=True, published=True).set_index("item_id")
    for item, column in {"i08": "fixed", "i09": "promo", "i10": "in_stock", "i11": "published"}.items():
        catalog.loc[item, column] = not catalog.loc[item, column]
    fixed = priced(SALES, catalog.reset_index()).query("group == 'fixed'")
    assert fixed["reason"].tolist() == [
        "Held: fixed by the shop",
        "Held: on promotion",
        "Held: out of stock",
        "Held: unpublished",
    ]
    assert (fixed["price"] == 10).all()


def test_without_a_catalog_a_long_unsold_item_retires():
    prices = priced(pd.concat([series("old", [5] * 10, end=later(-100)), series("on", [5] * 110)]))
    assert prices["group"].to_dict() == {"old": "fixed", "on": "ts"}


def test_a_blank_price_or_cost_is_unknown_not_zero():
    catalog = CATALOG.copy()
    catalog.loc[10, "price"] = catalog.loc[11, "cost"] = np.nan
    prices = priced(SALES, catalog, objective="profit").iloc[10:]
    assert prices["price"].equals(prices["previous_price"]) and (prices["price"] > 0).all()
    assert "price is missing" in prices["reason"].iloc[0] and "cost is unknown" in prices["reason"].iloc[1]


def test_without_costs_it_says_so_and_stays_in_the_band():
    engine, catalog = Engine({"objective": "profit"}), CATALOG.drop(columns="cost")
    engine.ingest(SALES)
    for day in range(24):
        prices = engine.price(later(day), catalog)
        catalog["price"] = prices["price"]
        engine.ingest(
            catalog.assign(date=later(day), units=(0.5 + 2 * catalog.index) * (catalog["price"] / 10) ** -2.5)
        )
    assert "aim at revenue, not profit" in prices.attrs["notes"][0]
    assert 8 <= catalog["price"].min() < 8.2


def test_a_catalog_alone_holds_every_price():
    prices = Engine().price(DAY, CATALOG)
    assert (prices["price"] == 10).all() and prices["reason"].str.contains("under 7 days").all()


def test_stale_sales_hold_every_price():
    prices = priced(SALES, CATALOG, date=later(3), max_sales_age_days=3)
    assert (prices["price"] == 10).all() and prices["reason"].str.contains("4 days old").all()


def test_a_basket_can_have_rules_of_its_own():
    prices = priced(
        SALES, CATALOG, policy="passive", rules={"min_change": 0}, baskets={"a": {"rules": {"max_change": 0.01}}}
    )
    assert prices.groupby("basket")["price"].min().to_dict() == {"a": 9.9, "b": 9.0}


def test_inputs_are_left_as_they_were_and_ids_become_text():
    sales = series(7, [5] * 10, 0.0).assign(price=[0.0] + [3.0] * 9)
    kept = sales.copy()
    assert priced(sales).index.tolist() == ["7"] and sales.equals(kept)


def test_nothing_to_price_is_a_clear_error():
    with pytest.raises(DataError, match="no sales before 2025-03-03"):
        Engine().price(DAY)
    with pytest.raises(DataError, match="only returns"):
        priced(series("a", [-1, -2]))
    with pytest.raises(PricingError, match="not a date"):
        Engine().price("soon")


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ({"polcy": "passive"}, "did you mean policy"),
        ({"max_change": 0.1}, "wrong table"),
        ({"rules": {"max_change": 10}}, "rules.max_change = 10"),
        ({"timezone": "Mars/Olympus"}, "not a time zone"),
        ({"rules": {"competitor_index": [1.1, 0.9]}}, "low end first"),
        ({"currency_decimals": 0, "rules": {"endings": [0.99]}}, "finer than currency_decimals"),
        ({"rules": {"priority": ["cheapest"]}}, "cheapest is not a rule"),
    ],
)
def test_a_bad_setting_is_named(config, message):
    with pytest.raises(ConfigError, match=message):
        Engine(config)


@pytest.mark.parametrize(("name", "date"), [("complete_journey", "2018-01-01"), ("online_retail", "2011-12-10")])
def test_real_shops_get_a_sane_price_for_every_item(real_data, name, date):
    sales = pd.read_csv(real_data / name / "sales.csv.gz", dtype={"item_id": str})
    prices = priced(sales, date=date)
    assert len(prices) == sales["item_id"].nunique() and prices.drop(columns=["cost", "margin"]).notna().all().all()
    assert (prices["price"] / prices["previous_price"]).between(0.9 - 1e-9, 1.1 + 1e-9).all()
    assert prices["elasticity"].between(-6, 0).all() and prices["forecast"].between(0, 2000).all()


def test_real_prices_keep_the_daily_limit_however_the_shop_moves_them(real_data):
    engine = Engine()
    engine.ingest(pd.read_csv(real_data / "complete_journey" / "small" / "sales.csv", dtype={"item_id": str}))
    prices = pd.concat(engine.price(date) for date in pd.date_range("2017-03-01", periods=10))
    assert (prices["price"] / prices["previous_price"]).between(0.9 - 1e-9, 1.1 + 1e-9).all()
