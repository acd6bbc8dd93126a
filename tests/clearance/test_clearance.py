"""Stock with a deadline, and without one."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import nbinom

from dp_core import Engine
from dp_core.clearance.sell_through import expected_sales
from dp_core.data.days import day_of
from dp_core.reporting.explanation import explain
from dp_core.reporting.page import write_report
from dp_core.simulation.clearance import SeasonSpec
from dp_core.simulation.compare import play
from dp_core.store.history import StoredHistory
from tests.shops import (
    DAY,
    IDS,
    choosy_sales,
    later,
    plain_catalog,
    priced,
    run_without_prefect,
    steady_sales,
    varied_prices,
    workspace_with,
)

SALES = steady_sales()  # 20 units a day, at 10.00
ITEM = IDS[0]


def stocked(stock, days=30, **columns):
    """A catalog whose first item has a deadline."""
    first = np.arange(len(IDS)) == 0
    given = {"stock": stock, "sell_by": str(later(days - 1)), **columns}
    return plain_catalog().assign(cost=9.5, **{name: np.where(first, value, None) for name, value in given.items()})


def first_price(catalog, **rules):
    return priced(SALES, catalog, objective="profit", rules=rules).loc[ITEM]


@pytest.mark.parametrize(("demand", "stock"), [(0.4, 1), (7, 5), (30, 200), (3, 2.5)])
def test_expected_sales_are_the_sum_over_all_demands(demand, stock):
    counts = np.arange(2000)
    expected = nbinom.pmf(counts, 10, 10 / (10 + demand)) @ np.minimum(counts, stock)
    assert expected_sales(np.array(demand), np.array(stock), 0.1) == pytest.approx(expected)


def test_a_whole_category_is_planned_by_what_the_category_answers(tmp_path, honest_history):
    sales = choosy_sales(varied_prices(), 0.6, units=400.0)
    catalog = pd.DataFrame(
        {"item_id": sales["item_id"].unique(), "price": 10.0, "stock": 25_000, "sell_by": str(later(29))}
    )
    config = "[rules]\nmax_change = 0.9\nmax_markdown = 0.6\n[safety]\nbreaker = false"
    shop = workspace_with(tmp_path / "shop", sales, catalog.assign(salvage=0.5), config=config)
    plan = StoredHistory(shop).decision(run_without_prefect(shop).run.name)
    # Its items have an elasticity of -3 each, and of -1.2 together.
    waits = (plan["moves_from"] - day_of(DAY)).fillna(30)
    sold = 400 * (waits + (30 - waits) * (plan["final_price"] / 10) ** -1.2)
    assert plan["sold_by_then"].sum() == pytest.approx(np.minimum(sold, 25_000).sum(), rel=0.1)


def test_a_markdown_need_not_wait_as_other_changes_do():
    sales = pd.concat([steady_sales(10.5, end=later(-4)), steady_sales(days=4)])
    for waits, price in ((True, 10), (False, 9)):
        rules = {"min_days_between_changes": 14, "markdowns_wait": waits}
        assert priced(sales, stocked(3000), rules=rules).loc[ITEM, "price"] == price


def test_too_much_stock_goes_under_cost_and_too_little_gets_dearer():
    plenty, scarce = first_price(stocked(3000)), first_price(stocked(100))
    assert plenty["price"] == 9 and "sunk" in plenty["reason"] and "sell_by" in plenty["reason"]
    assert scarce["price"] == 11 and "run out early" in scarce["reason"]


@pytest.mark.parametrize(("prior_sd", "price"), [(0.6, 10), (0.05, 11)])
def test_a_glut_gets_dearer_only_if_demand_is_surely_inelastic(prior_sd, price):
    config = {"elasticity": {"prior": -0.4, "prior_sd": prior_sd}}
    assert priced(SALES, stocked(3000), **config).loc[ITEM, "price"] == price


def test_the_price_is_the_higher_of_the_run_out_price_and_the_best_one_for_its_salvage():
    free = {"max_change": 0.9, "max_markdown": 0.9}
    config = {"rules": free, "safety": {"large_move": 1, "breaker": False}}
    glut, ample = (priced(SALES, stocked(stock, salvage=3), **config).loc[ITEM] for stock in (10**5, 1200))
    elasticity = glut["elasticity"]
    assert glut["price"] == pytest.approx(3 * elasticity / (1 + elasticity), rel=0.04)
    assert ample["price"] == pytest.approx(10 * (1200 / 600) ** (1 / elasticity), rel=0.1)  # demand is not sure


@pytest.mark.parametrize(
    ("catalog", "rules", "price"),
    [
        (stocked(3000, min_price=9.4), {}, 9.4),
        (stocked(3000), {"max_markdown": 0.05}, 9.5),
        (stocked(100), {"markdowns_only_down": True}, 10),
        (stocked(3000), {"markdown_steps": [0.3, 0.5]}, 7),
        (stocked(3000), {"markdown_steps": [0.3, 0.5], "endings": [0.99]}, 6.99),
        (stocked(3000, min_price=8), {"markdown_steps": [0.3]}, 10),
        (stocked(3000), {"max_changes": 0}, 10),
        (stocked(3000, days=0).assign(price=[5] + [10] * (len(IDS) - 1)), {}, 5),
        (stocked(0), {}, 10),
    ],
)
def test_the_shops_rules_hold(catalog, rules, price):
    found = first_price(catalog, **rules)
    assert found["price"] == price and "relaxed" not in found["reason"]


def test_steps_are_taken_one_at_a_time_and_days_apart():
    engine = Engine({"rules": {"markdown_steps": [0.2, 0.3, 0.5], "days_between_markdowns": 3}})
    engine.ingest(SALES)
    catalog, path = stocked(5000), []
    for day in range(8):
        catalog["price"] = engine.price(later(day), catalog)["price"]
        path.append(catalog["price"][0])
        engine.ingest(
            catalog[["item_id", "price"]].assign(date=str(later(day)), units=20 * (catalog["price"] / 10) ** -2)
        )
    assert path == [8, 8, 8, 7, 7, 7, 5, 5]


def test_a_sunk_cost_moves_no_other_price_through_the_margin_floor():
    others = [
        priced(SALES, stocked(3000).assign(cost=[cost] + [6] * (len(IDS) - 1)), rules={"min_basket_margin": 0.39})
        for cost in (1, 30)
    ]
    pd.testing.assert_series_equal(others[0]["price"], others[1]["price"])


def test_what_is_about_to_run_out_is_not_cut():
    plenty, scarce = (priced(SALES, plain_catalog().assign(cost=1, stock=stock)).loc[ITEM] for stock in (900, 9))
    assert plenty["price"] < 10 == scarce["price"] and "low stock" in scarce["reason"]


@pytest.mark.parametrize(("stock", "remembers"), [(2, True), (500, False)])
def test_a_sold_out_day_is_not_low_demand(stock, remembers):
    engine = Engine({"rules": {"max_change": 0}})
    engine.ingest(SALES)
    for day in range(6):
        engine.price(later(day), plain_catalog().assign(stock=[stock] + [500] * (len(IDS) - 1)))
        engine.ingest(plain_catalog().assign(date=str(later(day)), units=[2] + [20] * (len(IDS) - 1)))
    assert (engine.price(later(6), plain_catalog())["forecast"][0] > 18) == remembers


def test_a_count_that_is_always_0_and_a_refilled_item_change_nothing():
    assert priced(SALES, plain_catalog().assign(stock=0))["price"].equals(priced(SALES, plain_catalog())["price"])
    engine = Engine()
    engine.ingest(SALES)
    engine.price(DAY, stocked(30))
    assert "stock" not in engine.price(later(1), stocked(200))["reason"][0]


def test_explain_and_the_report_show_the_plan(tmp_path, page):
    shop = workspace_with(tmp_path / "shop", SALES, stocked(3000, salvage=1))
    run_without_prefect(shop, DAY)
    said = explain(shop, ITEM)["Clearance"]
    assert f"3,000 units to sell by {later(29)}" in said and "from 9.00 today to 5.00" in said and "be left" in said
    page.goto(write_report(shop).as_uri())
    page.click("#plans tr")
    assert page.inner_text("#item-plan") == said and "3,000 units" in page.inner_text("#cleared")


def test_a_simulated_season_earns_most_of_what_can_be_gained():
    trial = play(SeasonSpec(items=60, days=35), 0, {})
    assert trial.share > 0.85 and trial.changes < 0.25


@pytest.mark.parametrize("price_by", ["item", "store"])
def test_a_chains_one_count_is_not_taken_for_each_stores(price_by):
    sales = pd.concat([SALES.assign(store=store) for store in "AB"])  # 1,200 units in 30 days
    scarce, plenty = (priced(sales, stocked(stock), price_by=price_by).loc[[ITEM], "price"] for stock in (800, 2400))
    assert (scarce > 10).all() and (plenty < 10).all()


def test_a_weekly_shop_counts_its_stock_against_its_weeks():
    sales = SALES[SALES["date"].dt.day_of_week == DAY.weekday()].assign(units=140)  # 560 in 28 days
    sales = pd.concat([sales, sales.assign(date=sales["date"] - pd.Timedelta(weeks=len(sales["date"].unique())))])
    scarce, plenty = (priced(sales, stocked(stock, 28), period="week").loc[ITEM, "price"] for stock in (350, 1100))
    assert plenty < 10 < scarce
