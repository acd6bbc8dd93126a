import numpy as np
import pandas as pd
import pytest

from dp_core.forecast.members.arima import Arima
from tests.shops import later, priced, series, small_shop

STEADY = series("steady", np.random.default_rng(0).poisson(20, 60))


def on_shelf(price, **columns):
    return pd.DataFrame({"item_id": ["a"], "price": price, **columns})


@pytest.mark.parametrize("units", [[0, 0, 0, 0, 2, 0, 0], [0] * 30, [3], [5] * 30])
def test_odd_histories_give_a_finite_forecast_and_leave_the_rest_alone(units):
    prices = priced(pd.concat([STEADY, series("odd", units)]))
    assert 0 <= prices.loc["odd", "forecast"] <= max(*units, 0.1) * 1.3
    assert prices.loc["steady", "forecast"] == pytest.approx(priced(STEADY).loc["steady", "forecast"], rel=0.05)


@pytest.mark.parametrize("wild", [np.nan, 1e9])
def test_a_member_that_explodes_is_dropped_and_named(monkeypatch, wild):
    def exploding(self, coefficients, sales, filtered_units):
        return np.where(sales.mean < 1, wild, self.next_units)

    monkeypatch.setattr(Arima, "predict", exploding)
    prices = priced(pd.concat([STEADY, series("sparse", [0, 0, 0, 0, 2] * 8)]))
    assert prices.loc["sparse", "forecast"] < 1
    assert any("arima" in note and "1 item(s), such as 'sparse'" in note for note in prices.attrs["notes"])


def test_a_fit_that_fails_is_named(monkeypatch):
    def fail(series):
        raise np.linalg.LinAlgError

    monkeypatch.setattr(Arima, "fit", fail)
    assert any("arima fit failed" in note for note in priced(STEADY).attrs["notes"])


@pytest.mark.parametrize("days_ago", [1, 10])
@pytest.mark.parametrize("cancelled_in_the_file", [True, False])
def test_a_huge_cancelled_order_barely_moves_anything(days_ago, cancelled_in_the_file):
    price = np.tile(np.repeat([9.0, 11.0], 5), 6)
    sales = series("a", np.random.default_rng(0).poisson(10 * (price / 10) ** -2), price, order_id="usual")
    order = sales.iloc[[-days_ago]].assign(order_id="huge", units=80_000)
    extra = [order, order.assign(order_id="cancel", units=-80_000)][: 1 + cancelled_in_the_file]
    clean, hit = priced(sales).loc["a"], priced(pd.concat([sales, *extra])).loc["a"]
    assert hit["forecast"] == pytest.approx(clean["forecast"], rel=0.1)
    assert hit["elasticity"] == pytest.approx(clean["elasticity"], abs=0.2)


def test_a_newcomers_one_huge_order_does_not_dominate_the_shop():
    prices = priced(pd.concat([small_shop()[0], series("new", [80_000])]))
    assert prices.loc["new", "forecast"] < 200
    assert prices.loc["new", "price"] == 10


def test_the_forecast_is_for_the_shelf_price():
    price = np.tile(np.repeat([8.0, 12.0], 10), 5)
    sales = series("a", 100 * (price / 10) ** -3, price)
    for shelf in (8.0, 12.0):
        assert priced(sales, on_shelf(shelf)).loc["a", "forecast"] == pytest.approx(100 * (shelf / 10) ** -3, rel=0.08)


def test_each_item_has_its_own_week():
    week = np.array([20, 20, 20, 20, 20, 60, 60])  # DAY is a Monday
    sales = pd.concat([series("weekend", np.tile(week, 16)), series("weekday", np.tile(80 - week, 16))])
    assert priced(sales)["forecast"].to_dict() == pytest.approx({"weekend": 20, "weekday": 60}, rel=0.15)
    assert priced(sales, date=later(5))["forecast"].to_dict() == pytest.approx({"weekend": 60, "weekday": 20}, rel=0.15)


def test_promotions_and_stock_outs_do_not_distort_it():
    promo, gone = np.arange(60) >= 53, (np.arange(60) >= 45) & (np.arange(60) < 53)
    sales = series("a", np.select([promo, gone], [100, 0], 10), np.where(promo, 8, 10), promo=promo, in_stock=~gone)
    assert priced(sales, on_shelf(10.0)).loc["a", "forecast"] == pytest.approx(10, rel=0.05)
    assert priced(sales, on_shelf(8.0, promo=True)).loc["a", "forecast"] == pytest.approx(100, rel=0.2)


def test_a_lasting_jump_is_followed():
    assert priced(series("a", [10] * 50 + [100] * 14)).loc["a", "forecast"] == pytest.approx(100, rel=0.25)
