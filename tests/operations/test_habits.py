"""What `init` reads from a shelf."""

import tomllib

import numpy as np
import pandas as pd
import pytest

from dp_core import Engine
from dp_core.operations.habits.endings import endings_of
from dp_core.shelf.products import variants
from maxrev import Shop
from tests.shops import DAY, priced, series

RNG = np.random.default_rng(0)
AMOUNTS = RNG.lognormal(3, 0.5, 60)


def shelf_of(prices, units=3, **columns):
    catalog = pd.DataFrame({"item_id": [f"i{number:02d}" for number in range(len(prices))], "price": prices, **columns})
    return pd.concat(series(row.item_id, [units, units + 1] * 15, row.price) for row in catalog.itertuples()), catalog


def set_up(folder, sales, catalog, **settings):
    shop = Shop.create(folder / "shop", sales, catalog, settings)
    return shop, tomllib.loads(shop.workspace.config_file.read_text()), " ".join(shop.setup.detected)


@pytest.mark.parametrize(
    ("prices", "decimals", "endings", "step"),
    [
        (np.ceil(AMOUNTS) - 0.01, 2, (0.99,), None),
        (np.ceil(2 * AMOUNTS) / 2 - 0.01, 2, (0.49, 0.99), None),
        (np.ceil(AMOUNTS) - np.resize([0.05, 0.05, 0.0], 60), 2, (0.0, 0.95), None),
        (np.ceil(AMOUNTS) / 10 - 0.01, 2, tuple(np.arange(9, 100, 10) / 100), None),
        (np.ceil(AMOUNTS), 2, (), 1),
        (np.ceil(AMOUNTS) * 0.05 + 2, 2, (), 0.05),
        (np.ceil(AMOUNTS) * 10 - 1, 2, (9.0,), None),
        (np.ceil(AMOUNTS) * 100 - 20, 0, (80.0,), None),
        (np.r_[AMOUNTS.round(2), 0.035], 3, (), 0.01),
        (AMOUNTS.round(2), 2, (), None),
        (np.full(6, 10.0), 2, (), None),
    ],
)
def test_endings_are_read(prices, decimals, endings, step):
    assert endings_of(prices.round(3), decimals, 0.1) == (endings, step)


def test_random_prices_seldom_show_a_habit():
    shelves = [RNG.lognormal(2.5, 0.6, RNG.integers(3, 30)).round(2) for _ in range(300)]
    assert sum(any(endings_of(prices, 2, 0.1)) for prices in shelves) <= 3


def test_variants_differ_only_in_an_option():
    names = [
        "Tee - Red / S",
        "Tee - Blue / M",
        "Mug (large)",
        "Mug (small)",
        "Cap XL",
        "cap m",
        "Red wine",
        "White wine",
    ]
    names += ["Tee - Gold / S", "Pan 1", "Pan 2", None, None]
    codes = variants(pd.Series(names, dtype="str"), np.r_[[10.0] * 8, 12, [10.0] * 4])
    assert codes.tolist() == [0, 0, 1, 1, 2, 2] + [-1] * 7


def test_a_small_shops_prices_look_like_its_owners_and_the_engine_gives_the_same(tmp_path):
    price = np.r_[(np.ceil(AMOUNTS[:20]) - 0.01).repeat(2), 13.37, 100.0, 25.0, 2.0, 5.0, 4.5].round(2)
    others = ["Hollow Oak Gift Card - $100", "Geschenkgutschein 25", "Tip", "Donation", "Delivery fee"]
    names = [f"Shirt {number // 2} - {'SM'[number % 2]}" for number in range(40)] + ["Gift card holder", *others]
    cost = np.where(np.arange(46) % 4 < 2, (price * np.linspace(0.5, 0.8, 46)).round(2), np.nan)
    sales, catalog = shelf_of(price, name=names, cost=cost)
    shop, written, said = set_up(tmp_path, sales, catalog)
    rules = written["rules"]
    assert written["objective"] == "profit" and "min_basket_margin" not in rules and rules["price_index"] == [0.8, 1.05]
    assert rules["endings"] == [0.99] and rules["min_days_between_changes"] == 14 and written["link_variants"]
    assert written["assumed_margin"] == pytest.approx(0.38, abs=0.02)
    assert all(
        words in said
        for words in (".99", "'Shirt 0 - S'", "fortnight", f"earn {written['assumed_margin']:.0%}", "5% over", *others)
    )
    assert "holder" not in said and "threshold" not in said

    prices = shop.run(DAY).prices.set_index("item_id")
    moved = prices["price"] != prices["previous_price"]
    assert (
        moved[:40].mean() > 0.3
        and not moved[41:].any()
        and (prices["reason"][41:] == "Held: it is not a product").all()
    )
    assert (prices.loc[moved, "price"] * 100).round().mod(100).eq(99).all()
    assert (prices["price"].to_numpy()[:40:2] == prices["price"].to_numpy()[1:40:2]).all()
    assert prices["reason"][moved & prices["cost"].isna()].str.contains("cost is assumed").any()
    engine = Engine(written)
    engine.ingest(sales)
    assert engine.price(DAY, catalog)["price"].tolist() == prices["price"].tolist()


def test_a_name_alone_keeps_a_gift_card_at_its_price_unless_the_shop_says_that_it_is_a_product():
    sales, catalog = shelf_of([50.0, 50.0], name=["Tea", "e-Gift Voucher £50"], cost=45.0)
    assert priced(sales, catalog, objective="profit")["price"].gt(50).tolist() == [True, False]
    assert priced(sales, catalog, objective="profit", files={"products": ["i01"]})["price"].gt(50).all()
    assert not priced(sales, catalog, objective="profit", not_products=["i00"])["price"].gt(50).any()


def test_variants_that_the_owner_parts_stay_apart():
    sales, catalog = shelf_of([10.0, 10.0], name=["Tee - S", "Tee - XL"], cost=[5.0, 9.0])
    engine = Engine({"objective": "profit", "link_variants": True})
    engine.ingest(sales)
    assert engine.price("2025-03-02", catalog)["price"].nunique() == 1
    assert engine.price(DAY, catalog.assign(price=[10.0, 11.5]))["price"].nunique() == 2


@pytest.mark.parametrize(
    ("currency", "prices", "decimals"),
    [("JPY", [1987.0, 2213.0, 3456.0], 0), ("KWD", [1.255, 2.5, 3.75], 3), ("USD", [0.035, *AMOUNTS.round(2)], 3)],
)
def test_decimals_follow_the_currency_and_the_prices(tmp_path, currency, prices, decimals):
    sales, catalog = shelf_of(prices, cost=np.multiply(prices, 0.9).round(3), fixed=np.arange(len(prices)) == 0)
    shop, written, said = set_up(tmp_path, sales.assign(currency=currency), catalog)
    new = shop.run(DAY).prices["price"]
    assert written["currency_decimals"] == decimals and "decimals" in said
    assert new[0] == prices[0] and (new[1:] > prices[1:]).any()
    assert new[1:].round({"JPY": 0, "KWD": 3, "USD": 2}[currency]).equals(new[1:])


def test_a_category_with_other_margins_gets_its_own(tmp_path):
    margin = np.r_[RNG.normal(0.3, 0.01, 20), RNG.normal(0.7, 0.01, 10)]
    cost = np.where(np.arange(30) % 10, 10 * (1 - margin), np.nan)
    written = set_up(tmp_path, *shelf_of([10.0] * 30, cost=cost, category=["food"] * 20 + ["gifts"] * 10))[1]
    assert written["assumed_margin"] == pytest.approx(0.3, abs=0.02)
    assert written["assumed_margins"] == {"gifts": pytest.approx(0.7, abs=0.02)}


def test_a_slow_shop_hears_what_a_lower_threshold_would_do_and_what_margin_was_assumed(tmp_path, maxrev):
    shelf_of([10.0] * 12, units=0)[0].to_csv(tmp_path / "sales.csv", index=False)
    said = " ".join(maxrev("init", tmp_path / "shop", "--sales", tmp_path / "sales.csv")[1].split())
    assert "0 of 12 items sell 2 or more a day" in said and "forecast_threshold = 0.5, about 12" in said
    assert "every item is taken to earn 45%" in said


def test_settings_that_are_given_stand(tmp_path):
    given = {"objective": "revenue", "rules": {"endings": [0.95], "min_days_between_changes": 3}}
    _, written, said = set_up(tmp_path, *shelf_of(np.ceil(AMOUNTS) - 0.01, cost=5.0), **given)
    assert written["rules"].items() >= given["rules"].items() and "min_basket_margin" in written["rules"]
    assert "endings" not in said and "fortnight" not in said


def test_the_cheap_items_that_init_says_cannot_move_are_those_that_do_not(tmp_path):
    prices = np.r_[np.arange(3, 10) / 10, np.arange(3, 10) / 10 - 0.01, np.arange(21, 41) / 10 - np.tile([0, 0.01], 10)]
    shop, _, said = set_up(tmp_path, *shelf_of(prices.round(2), cost=(0.9 * prices).round(2)))
    reasons = shop.run(DAY).prices["reason"]
    assert "For 14 cheap item(s)" in said
    assert list(np.flatnonzero(reasons.str.contains("next ending"))) == list(range(14))
