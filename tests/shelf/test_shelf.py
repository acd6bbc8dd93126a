"""What moves the belief about the shelf, and what does not."""

import numpy as np
import pandas as pd
import pytest

from dp_core import Engine
from dp_core.publish.table import public_prices
from dp_core.store.history import StoredHistory
from tests.shops import (
    DAY,
    IDS,
    deliver,
    later,
    plain_catalog,
    priced,
    put_up,
    read_prices,
    run_without_prefect,
    series,
    steady_sales,
    workspace_with,
)

PASSIVE = 'objective = "profit"\npolicy = "passive"'


# An elasticity of -0.5 asks for a rise of just the tax, which only a catalog tells from no rise.
@pytest.mark.parametrize(
    ("ids", "catalog_given", "elasticity"),
    [(IDS, True, -2.0), (IDS, True, -0.5), (IDS[:1], True, -2.0), (IDS[:1], True, -0.5), (IDS, False, -2.0)],
)
def test_sales_net_of_tax_do_not_start_a_slide(ids, catalog_given, elasticity):
    engine = Engine({"policy": "passive", "objective": "profit", "elasticity": {"prior": elasticity}})
    engine.ingest(steady_sales(10.0, ids=ids).assign(cost=1.0))
    shelf = np.full(len(ids), 11.0)
    for day in range(10):
        prices = engine.price(later(day), plain_catalog(11.0, ids) if catalog_given and not day else None)
        shelf = prices["price"].to_numpy()
        sales = steady_sales((shelf / 1.1).round(2), 1, later(day + 1), ids)
        engine.ingest(sales.assign(units=(20 * (shelf / 11) ** elasticity).round()))
    anchor = 11.0 if catalog_given else 10.0
    assert shelf == pytest.approx(anchor * (0.8 if elasticity < -1 else 1.2), rel=0.021)
    assert prices["previous_price"].tolist() == shelf.tolist()
    assert "constant gap" in (notes := " ".join(prices.attrs["notes"])) and "10.0% higher" in notes


def test_with_no_costs_the_default_policy_prices_net_sales_as_it_would_gross_ones():
    def shelves(tax):
        engine = Engine()
        engine.ingest(steady_sales(11 / tax))
        for day in range(8):
            shelf = engine.price(later(day), None if day else plain_catalog(11.0))["price"].to_numpy()
            sales = steady_sales((shelf / tax).round(2), 1, later(day + 1))
            engine.ingest(sales.assign(units=(20 * (shelf / 11) ** -3).round()))
            yield shelf.tolist()

    net = list(shelves(1.1))
    assert net == list(shelves(1.0)) and 8.8 <= np.min(net) < 11


def test_an_export_that_turns_net_of_tax_teaches_no_price_change():
    def elasticities(tax):
        engine = Engine({"objective": "profit", "rules": {"max_change": 0}})
        engine.ingest(steady_sales(11.0))
        engine.price(DAY, plain_catalog(11.0, cost=5))
        engine.ingest(steady_sales(11.0 / tax, 10, later(10)))
        return engine.price(later(10)).drop(columns="reason")

    pd.testing.assert_frame_equal(elasticities(1.1), elasticities(1.0), rtol=1e-6)


@pytest.mark.parametrize("with_catalog", [True, False])
def test_one_coupon_does_not_move_the_shelf(with_catalog):
    engine = Engine({"rules": {"max_change": 0}})
    engine.ingest(steady_sales(3.78))
    engine.price(DAY, plain_catalog(3.78) if with_catalog else None)
    engine.ingest(pd.concat([series("i0", [1], 2.65, later(1)), steady_sales(3.78, 1, later(1), IDS[1:])]))
    assert engine.price(later(1))[["previous_price", "price"]].iloc[0].tolist() == [3.78, 3.78]


def test_the_shops_own_change_is_held_at_first_and_then_believed():
    engine = Engine({"rules": {"max_change": 0}})
    engine.ingest(steady_sales())
    engine.price(DAY, plain_catalog())
    seen = []
    for day in range(1, 4):
        engine.ingest(steady_sales([8.5, 11.0, *[10.0] * 4], 1, later(day)))
        seen.append(engine.price(later(day)).iloc[:2])
    assert [each["price"].tolist() for each in seen] == [[10, 10], [10, 11], [8.5, 11]]
    assert seen[0]["reason"].str.contains("sales disagree").all()


def test_after_a_day_in_cents_a_held_price_is_the_last_trusted_one(tmp_path, maxrev):
    shop = workspace_with(tmp_path / "shop", steady_sales(1.11), plain_catalog(1.11, fixed=True))
    run_without_prefect(shop)
    deliver(shop, steady_sales(111.0, 1, later(1)))
    assert run_without_prefect(shop, later(1)).action == "wait" and maxrev("reject", "-w", shop.root)[0] == 0
    deliver(shop, steady_sales(1.11, 1, later(2), IDS[2:]))
    outcome = run_without_prefect(shop, later(2))
    assert outcome.action == "publish" and (read_prices(outcome.file)["price"] == 1.11).all()


def test_an_old_catalog_sent_again_contradicts_the_sales(tmp_path):
    shop = workspace_with(tmp_path / "shop", steady_sales(), plain_catalog(cost=7.0), config=PASSIVE)
    shelf = [put_up(shop, day) for day in range(3)][-1]["price"]
    deliver(shop, plain_catalog(cost=[7.1, *[7.0] * 5]))
    outcome = run_without_prefect(shop, later(3))
    assert outcome.action == "wait" and "contradicts the sales" in outcome.run.summary["trips"][0]
    assert (shelf == 12).all() and (read_prices(shop.latest_prices)["price"] == 12).all()
    assert read_prices(outcome.file)["reason"].str.contains("an earlier price, which ours had replaced").all()


@pytest.mark.parametrize("stray_day", [0, 5])
def test_a_stray_row_does_not_make_the_first_catalog_pass_for_todays(tmp_path, stray_day):
    stray = series("i0", [1], 10.0, later(stray_day + 1))
    shop = workspace_with(
        tmp_path / "shop", pd.concat([steady_sales(), stray]), plain_catalog(cost=7.0), config=PASSIVE
    )
    days = [put_up(shop, day) for day in range(3)]
    assert [each["previous_price"].unique().tolist() for each in days] == [[10], [11], [12]]
    assert shop.ledger.run().catalog_day == shop.ledger.runs()[-1].day


def test_a_blank_ends_a_promotion_for_learning_as_it_does_for_pricing():
    engine = Engine({"rules": {"max_change": 0}})
    engine.ingest(steady_sales())
    assert (engine.price(DAY, plain_catalog(promo=1))["group"] == "fixed").all()
    for day in range(1, 15):
        engine.ingest(steady_sales(10.0, 1, later(day)).assign(units=60))
        prices = engine.price(later(day), plain_catalog(promo=np.nan) if day == 1 else None)
    assert (prices["group"] == "ts").all() and prices["forecast"].between(50, 70).all()


def test_an_engine_keeps_its_catalog_and_agrees_with_a_workspace(tmp_path):
    costs = plain_catalog(cost=9.5)
    engine = Engine()
    engine.ingest(steady_sales())
    shop = workspace_with(tmp_path / "shop", steady_sales(), costs, config="")
    for day in range(4):
        prices = engine.price(later(day), None if day else costs)
        stored = StoredHistory(shop).decision(run_without_prefect(shop, later(day)).run.name)
        pd.testing.assert_frame_equal(prices, public_prices(stored))
        assert (prices["cost"] == 9.5).all() and (prices["price"] >= 9.5).all()
        sales = steady_sales(prices["price"] * [0.7, *[1] * 5], 1, later(day + 1)).iloc[:5]
        engine.ingest(sales)
        deliver(shop, sales)


def test_our_price_that_nobody_has_seen_still_limits_the_next():
    engine = Engine({"objective": "profit", "policy": "passive"})
    engine.ingest(steady_sales())
    assert (engine.price(DAY, plain_catalog(cost=8.0))["price"] == 11).all()
    # No sale or new price says whether the shelf is at 10 or at 11, and now a cut would pay.
    assert engine.price(later(1), plain_catalog(cost=4.1))["price"].between(9.9, 10).all()


def test_an_unsold_item_is_taken_to_have_our_price_if_the_others_have(tmp_path, maxrev):
    shop = workspace_with(tmp_path / "shop", steady_sales(), plain_catalog(cost=7.0), config=PASSIVE)
    run_without_prefect(shop)
    deliver(shop, steady_sales(11.0, 1, later(1), IDS[1:]))
    assert (read_prices(run_without_prefect(shop, later(1)).file)["previous_price"] == 11).all()
    unseen, seen = (" ".join(maxrev("explain", item, "-w", shop.root)[1].split()) for item in IDS[:2])
    assert "11.00, a price that we published. It has not been seen" in unseen
    assert f"Last seen in the sales of {DAY}" in seen


def test_prices_that_were_rolled_back_to_are_no_old_catalog(tmp_path, maxrev):
    shop = workspace_with(tmp_path / "shop", steady_sales(), plain_catalog(cost=7.0), config=PASSIVE)
    put_up(shop, 0)
    run_without_prefect(shop, later(1))
    for _ in range(2):
        maxrev("rollback", "-w", shop.root)
    deliver(shop, plain_catalog(cost=7.0))
    outcome = run_without_prefect(shop, later(2))
    assert outcome.action == "publish" and (read_prices(outcome.file)["previous_price"] == 10).all()


@pytest.mark.parametrize("by_item", [False, True])
def test_margins_are_net_of_tax(by_item):
    config = {"policy": "passive"} | ({} if by_item else {"tax_rate": 0.2})
    shelf = plain_catalog(12.5, cost=10.0, **({"tax_rate": 0.2} if by_item else {}))
    prices = priced(steady_sales(12.5), shelf, **config)
    assert (prices["price"] == 12).all() and prices["margin"].abs().max() < 1e-12
    # At an elasticity of -2 the best net price is twice the cost.
    best = priced(steady_sales(23.0), shelf.assign(price=23.0), **config, objective="profit", rules={"max_change": 0.2})
    assert best["price"].between(23, 24.1).all()


def test_a_shop_with_tax_is_priced_as_one_without_at_its_net_prices():
    rules = {"min_basket_margin": 0.42, "min_change": 0}
    net = priced(steady_sales(100.0), plain_catalog(100.0, cost=np.linspace(40, 75, 6)), rules=rules)
    gross = priced(steady_sales(125.0), plain_catalog(125.0, cost=np.linspace(40, 75, 6)), rules=rules, tax_rate=0.25)
    assert (net["price"] != 100).any()
    np.testing.assert_allclose(gross[["price", "margin"]] / [1.25, 1], net[["price", "margin"]], atol=0.02)


def test_a_tax_column_is_read_or_warned_of(tmp_path, maxrev):
    def check(text, *words):
        (tmp_path / "catalog.csv").write_text(text)
        return maxrev("check", tmp_path / "catalog.csv", *words)[1]

    assert "A,12,10,0.2\nB,5,4,0\n" in check(
        "sku,price,cost,VAT rate,prices include tax\nA,12,10,20%,yes\nB,5,4,7%,no\n"
    )
    assert "A,12,0.19\nB,5,0.005\n" in check("sku,price,tax rate\nA,12,19\nB,5,0.5\n")
    unread = "sku,price,cost,Tax class\nA,12.50,10,standard\n"
    assert "no tax_rate is set" in check(unread) and "tax_rate is set" not in check(unread, "--set", "tax_rate=0")
    assert "no tax_rate is set" in " ".join(priced(steady_sales(), plain_catalog(vat=2.0)).attrs["notes"])


@pytest.mark.parametrize("policy", ["thompson", "passive"])
@pytest.mark.parametrize("usual", [20, 3])
def test_a_run_of_zeros_after_a_rise_is_a_stock_out_and_no_answer_to_the_price(policy, usual):
    units = np.resize([1.0, 1.1, 0.9, 1.05, 0.95], 60) * usual
    price = np.r_[[5.0] * 48, [5.5] * 12]
    mug = series("mug", (units * (price / 5) ** -1.5).round(), price)
    gone = mug.index.isin(range(51, 58))
    others = series("cap", units.round(), 4.0)
    flagged = priced([others, mug.assign(in_stock=~gone, units=mug["units"] * ~gone)], policy=policy).loc["mug"]
    prices = priced([others, mug[~gone]], policy=policy)
    assert prices.loc["mug", "elasticity"] == pytest.approx(flagged["elasticity"], abs=0.15)
    assert "likely stock-out" in prices.loc["mug", "reason"] and "'mug' (7 day(s))" in " ".join(prices.attrs["notes"])
    assert "likely out of stock" in priced([others, mug[~gone]], date=later(-2), policy=policy).loc["mug", "reason"]


def test_zeros_that_chance_or_the_shop_explains_are_no_stock_out():
    slow = series("slow", [1, 0, 0] * 17 + [0] * 9)
    said_to_be_there = series("there", [20] * 55 + [0] * 5, in_stock=True)
    assert "stock" not in " ".join(priced([slow, said_to_be_there])["reason"])
