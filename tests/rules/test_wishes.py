"""The wishes of docs/rules.md, each through `Engine` and through a workspace."""

import numpy as np
import pytest

from tests.rules.merchant import CATALOG, Merchant
from tests.shops import by_day, later

ACME, TEA = (CATALOG["Brand"] == "Acme").to_numpy(), (CATALOG["category"] == "Tea").to_numpy()


@pytest.fixture(params=["engine", "workspace"])
def folder(request, tmp_path):
    return tmp_path if request.param == "workspace" else None


def test_a_brand_keeps_its_margin_and_changes_once_a_month(folder):
    terms = """
    [[rule_sets]]
    name = "Acme's terms"
    where = { brand = "Acme" }
    min_item_margin = 0.40
    min_days_between_changes = 30
    """
    merchant = Merchant(folder, terms, CATALOG.assign(cost=6.6))
    runs = merchant.trade(12, every=4)
    prices = by_day(runs)
    assert (prices[:, ACME] == 11).all() and (prices[0, ~ACME] < 11).all() and (prices[-1] != prices[0])[~ACME].any()
    assert runs[0]["reason"][ACME].str.contains("margin floor.*by rule set 'Acme's terms'").all()
    if folder:
        said = merchant.shop.explain("i0")["Rule sets"]
        assert said == "'Acme's terms' sets min_days_between_changes = 30, min_item_margin = 0.4."
        assert "Rule sets" not in merchant.shop.explain("i2")


def test_a_promotion_begins_and_ends_on_its_dates(folder):
    sale = f"""
    [[promotions]]
    name = "Black Friday"
    where = {{ category = "Tea" }}
    start = {later(1)}
    end = {later(3)}
    off = 0.20
    """
    merchant = Merchant(folder, sale)
    runs = merchant.trade(6)
    prices = by_day(runs)
    assert (prices[:5, TEA].T == [10, 8, 8, 8, 10]).all() and (prices[0, ~TEA] != 10).all()
    assert runs[0]["reason"][TEA].str.contains("a promotion selects it").all()
    assert runs[1]["reason"].iloc[0].startswith(f"Cut: promotion 'Black Friday', 20% off until {later(3)}")
    assert runs[4]["reason"].iloc[0].startswith("Raised: back at its regular price")
    assert runs[2]["struck_price"][TEA].eq(10).all() and runs[4]["struck_price"].isna().all()
    assert (runs[1]["expected_units"] > 1.2 * runs[1]["forecast"])[TEA].all()
    assert (runs[5]["previous_price"][TEA] == 10).all() and (runs[5]["group"] != "fixed").all()


def test_a_larger_pack_never_costs_more_per_unit(folder):
    packs = CATALOG[:3].assign(ladder="sencha", pack_size=["250 g", "500g", "1 kg"], price=[5.0, 9.8, 19.2])
    sizes = np.array([250, 500, 1000])
    # Alone, the small pack would be cut and the large one raised.
    free, tied = (
        by_day(Merchant(folder and folder / name, "", catalog.assign(cost=[0.5, 7, 17]), -2.5).trade(7, every=3))
        for name, catalog in (("free", packs.drop(columns="pack_size")), ("tied", packs))
    )
    assert (np.diff(free / sizes) > 0).any() and (np.diff(tied / sizes) <= 1e-12).all()
    assert (np.diff(tied) > 0).all() and (tied[-1] != packs["price"]).any()


def test_key_items_follow_the_rival_and_essentials_do_not_rise_in_an_emergency(folder):
    rules = f"""
    [[rule_sets]]
    name = "Key items"
    where = {{ tags = "key" }}
    competitor_index = [0.98, 1.02]

    [[rule_sets]]
    name = "Emergency"
    where = {{ tags = "essential" }}
    no_rise_over = {later(-10)}
    end = {later(2)}
    """
    runs = Merchant(folder, rules, CATALOG.assign(cost=8.0, competitor_price=9.5)).trade(5, every=2)
    prices = by_day(runs)
    assert (np.abs(prices[:, [0, 1, 5]] / 9.5 - 1) <= 0.02 + 1e-9).all() and (prices[0, [2, 3, 6, 7]] > 10).all()
    assert prices[:2, 4].tolist() == [10, 10] and prices[2, 4] > 10
    assert runs[0]["reason"].iloc[4].endswith("price of an earlier day; by rule set 'Emergency'")


def test_fees_count_in_the_margin_the_floor_and_the_price(folder):
    catalog = CATALOG.assign(price=30.0, cost=20.4)
    belief = "elasticity = { prior = -4.5, prior_sd = 0.1 }\nsampling.exploration = 0\n"
    fee = "selling_fee = { share = 0.136, per_unit = 0.40 }\n"
    without, counted, floored = (
        Merchant(folder and folder / str(number), belief + more, catalog.assign(category=catalog["item_id"])).price()
        for number, more in enumerate(["", fee, f"{fee}rules.min_item_margin = 0.25\nrules.max_change = 0.2"])
    )
    assert (without["price"] < 30).all() and (counted["price"] > 30).all()
    price = counted["price"]
    np.testing.assert_allclose(counted["margin"], (price - 0.136 * price - 0.40 - 20.4) / price, atol=1e-6)
    assert (floored["price"] == np.ceil(100 * 20.8 / (1 - 0.136 - 0.25)) / 100).all()
