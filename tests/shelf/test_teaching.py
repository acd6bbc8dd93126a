"""Only the shelf price teaches."""

import pytest

from tests import bypass
from tests.bypass import BypassedShop
from tests.shops import DAY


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
