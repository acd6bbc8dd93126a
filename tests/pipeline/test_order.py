import pandas as pd
import pytest

from dp_core.pipeline import runner
from tests.shops import priced, small_shop, workspace_with

SALES, CATALOG = small_shop()


@pytest.fixture
def basket_a_fails(monkeypatch):
    optimise = runner.optimise_basket
    monkeypatch.setattr(runner, "optimise_basket", lambda each: 1 / 0 if each.basket.name == "a" else optimise(each))


def test_in_the_engine_any_error_holds_its_basket_and_is_named(basket_a_fails):
    prices = priced(SALES, CATALOG)
    assert (prices["price"] != 10).groupby(prices["basket"]).any().to_dict() == {"a": False, "b": True}
    assert "Basket 'a' is held: optimisation failed: division by zero." in prices.attrs["notes"]


def test_and_so_it_does_in_what_if(basket_a_fails, tmp_path, maxrev):
    shop = workspace_with(tmp_path / "shop", SALES, CATALOG)
    code, printed = maxrev("what-if", "-w", shop.root, "--set", "rules.max_change=0.05")
    assert code == 0 and "Basket 'a' is held: optimisation failed: division by zero." in printed


@pytest.mark.parametrize(("policy", "unused"), [("thompson", "regress_items"), ("passive", "fit_response")])
def test_no_regression_runs_that_the_policy_does_not_price_with(monkeypatch, policy, unused):
    usual = priced(SALES, CATALOG, policy=policy)
    monkeypatch.setattr(f"dp_core.pipeline.steps.{unused}", None)
    pd.testing.assert_frame_equal(priced(SALES, CATALOG, policy=policy), usual, check_exact=True)
