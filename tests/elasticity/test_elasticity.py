import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from dp_core.demand.conditions import Normal
from dp_core.demand.filter import NoiseCoefficients
from dp_core.elasticity.evidence import Evidence
from dp_core.elasticity.pooling import combine, pool
from dp_core.elasticity.regression import regress
from dp_core.elasticity.window import RecentDays
from tests.shops import priced, series

PRICES = {"daily": np.tile([8.0, 9, 10, 11, 12], 12), "weekly": np.repeat([8.0, 12, 9, 11, 10, 8], 10)}


def passive(sales, **config):
    return priced(sales, policy="passive", **config)


def slope(units, price, method):
    columns = (np.asarray(values, np.float32)[:, None] for values in (units, np.log(price)))
    found = regress(RecentDays(*columns), NoiseCoefficients(np.ones(1), np.zeros(1)), Normal(-2.0, 100.0), 0.0, method)
    return found.score[0] / found.information[0], found.information[0] ** -0.5


def test_ols_equals_statsmodels_on_equation_3():
    price = PRICES["daily"]
    units = np.random.default_rng(0).poisson(30 * (price / 10) ** -1.5)
    fit = sm.OLS(units / units.mean(), sm.add_constant(price / price.mean())).fit()
    assert slope(units, price, "ols") == pytest.approx((fit.params[1], fit.bse[1]), rel=1e-4)


def test_without_outliers_the_robust_fit_is_poisson_regression():
    price = PRICES["daily"]
    units = np.random.default_rng(3).poisson(5 * (price / 10) ** -3)
    fit = sm.GLM(units, sm.add_constant(np.log(price)), sm.families.Poisson()).fit(scale="X2")
    assert slope(units, price, "robust") == pytest.approx((fit.params[1], fit.bse[1]), rel=0.1)


# thompson takes the cheapest two days in five for promotions, so it has less to go on.
@pytest.mark.parametrize(("policy", "within"), [("passive", 0.2), ("thompson", 0.45)])
@pytest.mark.parametrize("true", [-2, -3.2])
@pytest.mark.parametrize("price", PRICES.values(), ids=PRICES)
def test_an_exact_curve_with_one_outlier(price, true, policy, within):
    units = 100 * (price / 10) ** true if true != -2 else 1000 / price**2
    units[31] = 5000
    item = priced(series("a", units, price), policy=policy).loc["a"]
    assert item["elasticity"] == pytest.approx(true, abs=within)
    assert item["elasticity_sd"] > 0


def test_ols_is_the_one_an_outlier_fools():
    price = PRICES["daily"]
    units = np.where(np.arange(60) == 30, 300, 1000 / price**2)
    assert abs(slope(units, price, "ols")[0] + 2) > 1 > 0.1 > abs(slope(units, price, "robust")[0] + 2)


def rested_after_a_test(days_at_rest):
    """An exact elasticity of -4 in 60 days of price changes, and then one price."""
    price = np.r_[PRICES["daily"], np.full(days_at_rest, 10.0)]
    return series("a", 200 * (price / 10) ** -4, price)


def test_least_squares_sees_only_the_window():
    inside, outside = (passive(rested_after_a_test(days), elasticity={"method": "ols"}).loc["a"] for days in (30, 60))
    assert inside["elasticity"] < -3.5
    assert (outside["elasticity"], outside["elasticity_sd"]) == pytest.approx((-2, 1))


def test_evidence_older_than_the_window_counts_but_only_weakly():
    inside, outside = (passive(rested_after_a_test(days)).loc["a"] for days in (30, 60))
    assert inside["elasticity_sd"] < 0.2
    # At best an sd of 0.4 around -4, against the default of -2 with an sd of 1.
    assert 0.4 / np.sqrt(1 + 0.4**2) < outside["elasticity_sd"] < 0.45
    assert (-4 - 2 * 0.4**2) / (1 + 0.4**2) < outside["elasticity"] < -3.4


def test_the_window_outweighs_older_evidence():
    price = np.tile(PRICES["daily"], 3)
    units = 200 * (price / 10) ** np.where(np.arange(180) < 120, -1.0, -3.0)
    assert passive(series("a", units, price)).loc["a", "elasticity"] == pytest.approx(-3, abs=0.15)


def test_a_price_that_never_changed_takes_the_categorys_or_the_default():
    price = PRICES["weekly"]
    peers = [series(f"p{n}", 200 * (price / 10) ** -3.5, price, category="tea") for n in range(6)]
    flat = series("flat", [20] * 60, category="tea", cost=2.0)
    item = passive(pd.concat([*peers, flat])).loc["flat"]
    assert item["elasticity"] == pytest.approx(-3.5, abs=0.3) and "its category" in item["reason"]
    alone = passive(flat).loc["flat"]
    assert (alone["elasticity"], alone["elasticity_sd"]) == pytest.approx((-2, 1)) and "usual in shops" in alone[
        "reason"
    ]


@pytest.mark.parametrize("policy", ["passive", "thompson"])
def test_a_price_that_only_rose_at_peaks_takes_the_prior(policy):
    peak = np.arange(60) % 15 >= 11
    sales = series("a", np.where(peak, 40, 20), np.where(peak, 12.0, 10.0), cost=2.0)
    item = priced(sales, policy=policy).loc["a"]
    # The shop's margin has a little to say under thompson.
    assert (
        item["elasticity"] == pytest.approx(-2, abs=0.05 if policy == "thompson" else 1e-6)
        and "usual in shops" in item["reason"]
    )


@pytest.mark.parametrize("policy", ["passive", "thompson"])
def test_an_advertised_discount_is_not_elasticity(policy):
    promo = np.arange(60) % 15 < 4
    sales = series("a", np.where(promo, 60, 20), np.where(promo, 8.0, 10.0), promo=promo)
    assert priced(sales, policy=policy).loc["a", "elasticity"] == pytest.approx(-2)


@pytest.mark.parametrize("policy", ["passive", "thompson"])
@pytest.mark.parametrize("as_lines", [True, False])
def test_a_quantity_discount_is_not_elasticity(policy, as_lines):
    rng = np.random.default_rng(0)
    small = series("a", rng.poisson(10, 90) + 1, order_id="small")
    bulk = small[rng.random(90) < 0.25].assign(order_id="bulk", units=25, price=8.0)
    sales = pd.concat([small, bulk])
    if not as_lines:
        days = (
            sales.assign(price=sales["price"] * sales["units"]).groupby(["date", "item_id"])[["price", "units"]].sum()
        )
        sales = days.assign(price=days["price"] / days["units"]).reset_index()
    item = priced(sales, policy=policy).loc["a"]
    assert item["elasticity"] == pytest.approx(-2, abs=0.4) and item["elasticity_sd"] > 0.7


def test_pooling_equals_the_joint_gaussian_posterior():
    rng = np.random.default_rng(0)
    category, information = np.repeat([0, 1, 2], 5), rng.uniform(0.5, 6, 15)
    observed = rng.normal(-2.3, 0.4, 15)
    prior = pool(Evidence(information, information * observed), category, Normal(-2.0, 1.0))
    covariance = 1 / 3 + prior.category_spread**2 * (category[:, None] == category) + prior.item_spread**2 * np.eye(15)
    posterior = np.linalg.inv(np.linalg.inv(covariance) + np.diag(information))
    estimate = combine(prior, Evidence(information, information * observed))
    np.testing.assert_allclose(estimate.mean, -2 + posterior @ (information * (observed + 2)))
    np.testing.assert_allclose(estimate.sd, np.sqrt(posterior.diagonal()))


@pytest.mark.parametrize("spread", [0.25, 1.0])
def test_the_spread_of_items_is_estimated(spread):
    rng = np.random.default_rng(0)
    observed = rng.normal(-4, spread, 600) + rng.normal(0, 0.25, 600)
    prior = pool(Evidence(np.full(600, 16.0), 16 * observed), np.zeros(600, int), Normal(-2.0, 1.0))
    assert prior.item_spread == pytest.approx(spread, rel=0.2)
