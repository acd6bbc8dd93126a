import numpy as np
import pandas as pd
import pytest
from scipy import stats

from dp_core import Engine
from dp_core.data.keys import mix
from dp_core.policies.basket_posterior import update
from dp_core.policies.draws import negative_normal, uniforms
from tests.shops import DAY, later, priced, small_shop


def equations_16_and_17(mean, covariance, theta, reward, sigma, ridge):
    precision = np.linalg.inv(covariance)
    new = np.linalg.inv(precision + np.outer(theta, theta) / sigma**2 + ridge * np.eye(len(mean)))
    return new @ (precision @ mean + reward / sigma**2 * theta), new


@pytest.mark.parametrize("ridge", [0, 0.05])
def test_the_update_equals_equations_16_and_17(ridge):
    rng = np.random.default_rng(0)
    variance = rng.uniform(0.1, 1, 6)
    direct = full = (rng.normal(-2, 0.5, 6), np.diag(variance))
    for step in range(5):
        observation = (rng.normal(0, 8, 6), rng.normal(0, 20), 7.0, ridge)
        direct, start, full = equations_16_and_17(*direct, *observation), full, update(*full, *observation)
        np.testing.assert_allclose(full[0], direct[0])
        np.testing.assert_allclose(full[1], direct[1], atol=1e-12)
        if not step:
            diagonal = update(start[0], variance, *observation)
            np.testing.assert_allclose(diagonal, [direct[0], direct[1].diagonal()])


@pytest.mark.parametrize("covariance", ["diagonal", "full"])
def test_paper_ts_learns_from_basket_revenue_on_every_third_day(covariance):
    sales, catalog = small_shop(items=4, days=33, end=later(3))
    catalog["basket"] = "all"
    settings = {"policy": "paper-ts", "forecast_threshold": 0, "sampling": {"covariance": covariance}}
    engine = Engine(settings | {"rules": {"max_change": 0.05}})  # so that no sale is at a price of ours by chance
    engine.ingest(sales)
    charged = sales.pivot(index="date", columns="item_id", values="price")
    shelves = [catalog, *(catalog.assign(price=charged.loc[str(later(day))].to_numpy()) for day in range(3))]
    runs = [engine.price(later(day), shelf) for day, shelf in enumerate(shelves)]
    assert runs[0]["elasticity"].equals(priced(sales, catalog, policy="passive")["elasticity"].reset_index(drop=True))
    assert runs[2]["elasticity"].equals(runs[0]["elasticity"])

    revenue = (sales["price"] * sales["units"]).groupby(sales["date"].dt.date).sum()
    mean, spread = runs[0]["elasticity"].to_numpy(), 0.25 * np.eye(4)
    for day, run in enumerate(runs[:3]):
        price, forecast = sales.loc[sales["date"].dt.date == later(day), "price"].to_numpy(), run["forecast"].to_numpy()
        theta, reward = (
            price**2 * forecast / run["previous_price"].to_numpy() - price * forecast,
            revenue[later(day)] - price @ forecast,
        )
        mean, spread = equations_16_and_17(mean, spread, theta, reward, revenue[revenue.index < DAY].std(), 0)
        spread = spread if covariance == "full" else np.diag(spread.diagonal())
    np.testing.assert_allclose(runs[3][["elasticity", "elasticity_sd"]].T, [mean, np.sqrt(spread.diagonal())])


def test_draws_follow_the_truncated_normal():
    draws = negative_normal(np.array(-0.5), np.array(1.0), uniforms(0, mix(np.arange(20_000)), 5))
    assert draws.max() < 0
    assert stats.kstest(draws, stats.truncnorm(-np.inf, 0.5, loc=-0.5).cdf).pvalue > 0.01


def test_a_draw_is_kept_for_its_days_and_then_mirrored():
    draws = np.array([uniforms(0, mix(np.arange(700)), day, 7) for day in range(8)])
    renewed = draws[1:] != draws[:-1]
    assert not renewed[:6].any() and np.allclose(draws[7], 1 - draws[6])


def test_only_sampled_items_explore_and_the_seed_decides_how():
    sales, catalog = small_shop()
    prices, other = priced(sales, catalog), priced(sales, catalog, seed=1)
    assert ((prices["group"] == "ts") == (prices["forecast"] >= 2)).all() and prices["group"].nunique() == 2
    assert ((prices["sampled_elasticity"] != prices["elasticity"]) == (prices["group"] == "ts")).all()
    assert ((prices["sampled_elasticity"] != other["sampled_elasticity"]) == (prices["group"] == "ts")).all()
    pd.testing.assert_frame_equal(priced(sales, catalog.iloc[::-1]), prices, check_exact=True)


def test_passive_items_take_the_robust_regression_under_the_papers_policy_and_all_that_is_known_under_ours():
    sales, catalog = small_shop()
    paper, regression = (priced(sales, catalog, forecast_threshold=10, policy=name) for name in ("paper-ts", "passive"))
    slow = paper["group"] == "passive"
    assert slow.sum() > 2 and paper["elasticity"][slow].equals(regression["elasticity"][slow])
    ours = [priced(sales, catalog, forecast_threshold=threshold)["elasticity"] for threshold in (0, 10)]
    assert ours[0].equals(ours[1])


def test_robust_moves_less_than_passive():
    sales, catalog = small_shop()
    config = {"objective": "profit", "rules": {"max_change": 0.2, "min_change": 0}}
    robust, passive = (
        (priced(sales, catalog, policy=name, **config)["price"] - 10).abs() for name in ("robust", "passive")
    )
    assert (robust <= passive).all() and 0 < robust.sum() < passive.sum()


def test_the_update_interval_also_holds_thompsons_posterior():
    sales, catalog = small_shop(end=later(3))
    engine = Engine({"sampling": {"update_every": 3}})
    engine.ingest(sales)
    seen = [engine.price(later(day), catalog)["elasticity"].iloc[-1] for day in range(4)]
    assert seen[0] == seen[1] == seen[2] != seen[3]
