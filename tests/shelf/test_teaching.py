"""Only the shelf price teaches."""

import numpy as np
import pandas as pd
import pytest

from dp_core import Engine
from dp_core.publish.headline import headline
from tests import bypass
from tests.bypass import BypassedShop
from tests.shops import DAY, later, response_to, series, steady_sales


def elasticity_after(shop, days):
    for day in range(days):
        prices = shop.trade(day)
    return prices["elasticity"].mean()


@pytest.mark.parametrize(
    ("others", "lines"),
    [
        (bypass.bulk_orders, False),
        (bypass.rare_bulk_orders, False),
        (bypass.coupons, False),
        (bypass.cheaper_renewals, True),
        (bypass.dearer_marketplace, True),
    ],
)
def test_while_the_shelf_stands_still_nothing_is_learned(others, lines):
    plain, bypassed = (BypassedShop(each, -1.5, lines).trade(0) for each in (bypass.none, others))
    assert (bypassed["previous_price"] == bypass.OWN_PRICE).all()
    for name in ("elasticity", "elasticity_sd"):
        assert bypassed[name].mean() == pytest.approx(plain[name].mean(), abs=0.1)


@pytest.mark.parametrize("others", [bypass.cheaper_renewals, bypass.renewals_at_the_old_price])
def test_renewals_at_a_locked_price_do_not_dilute_the_elasticity(others):
    # Counted in, the renewals would make it -1.4 and -1.0.
    assert elasticity_after(BypassedShop(others, -2.5, lines=True), 28) == pytest.approx(-2.5, abs=0.5)


@pytest.mark.parametrize(
    ("others", "lines", "advised"),
    [(bypass.bulk_orders, False, True), (bypass.bulk_orders, True, False), (bypass.none, False, False)],
)
def test_check_asks_for_order_lines_where_totals_blur_the_shelf(others, lines, advised, tmp_path, maxrev):
    BypassedShop(others, -1.5, lines).history.to_csv(tmp_path / "sales.csv", index=False)
    assert ("Order lines would be better" in " ".join(maxrev("check", tmp_path / "sales.csv")[1].split())) == advised


def test_with_no_catalog_one_large_order_does_not_set_the_price():
    shop = BypassedShop(bypass.bulk_orders, -1.5, lines=False)
    assert (shop.engine.price(DAY)["previous_price"] == bypass.OWN_PRICE).all()


def test_a_contract_that_orders_now_and_then_is_counted_from_its_lines():
    plain, bypassed = (elasticity_after(BypassedShop(each, -2.5, True), 28) for each in (bypass.none, bypass.contract))
    assert bypassed == pytest.approx(plain, abs=0.25)  # counted in, its third of the units would make it 0.8 flatter


def lines(days, first):
    """One item; each day is the list of the prices paid."""
    rows = [(later(first + day), "tea", price, 4, f"{day}-{price}") for day, paid in enumerate(days) for price in paid]
    return pd.DataFrame(rows, columns=["date", "item_id", "price", "units", "order_id"])


def tea_after(days, catalog):
    engine = Engine({})
    engine.ingest(lines([[4.0], [4.0, 6.0], [4.0], [4.0]] * 8, -32))
    engine.price(DAY, pd.DataFrame({"item_id": ["tea"], "price": 4.0, "fixed": True}) if catalog else None)
    engine.ingest(lines(days, 0))
    return engine.price(later(len(days))).iloc[0]


def test_days_on_which_only_a_dearer_channel_sells_do_not_move_the_shelf():
    tea = tea_after([[6.0]] * 5, catalog=True)
    assert tea["previous_price"] == 4 and "disagree" not in tea["reason"]


def test_a_channels_price_that_lasts_is_first_doubted_and_then_believed():
    assert "disagree" in tea_after([[6.0]] * 10, catalog=True)["reason"]
    assert tea_after([[6.0]] * 24, catalog=True)["previous_price"] == 6


def test_with_no_catalog_an_item_that_sells_at_two_prices_is_held():
    assert "two prices" in tea_after([[4.0, 6.0], [6.0], [4.0]] * 6, catalog=False)["reason"]


def test_the_days_expected_takings_leave_locked_sales_at_their_price():
    day = {"previous_price": 10.0, "price": 11.0, "forecast": 20.0, "expected_units": 18.0, "cost": 5.0}
    figures = headline(pd.DataFrame([day | {"locked_share": 0.5}]))
    assert (figures["shelf"]["revenue"], figures["new"]["revenue"]) == (200, 10 * 10 + 8 * 11)


@pytest.mark.parametrize("days_before", [2, 3])
def test_a_change_in_an_items_first_days_teaches_where_the_sales_show_list_prices(days_before):
    new = series("new", [20] * 8, np.where(np.arange(8) < days_before, 10.0, 10.4))
    response, ids = response_to(pd.concat([steady_sales(), new]))
    assert 0.02 < response.novelty[ids == "new"].item() < np.log(1.04)
