"""The pooled regression, against a dense Gaussian posterior and against shops whose shoppers are known."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from dp_core import Engine
from dp_core.demand.conditions import Normal
from dp_core.demand.deals import without_dips
from dp_core.elasticity.joint import fit
from dp_core.elasticity.joint.equations import NormalEquations
from dp_core.elasticity.joint.hierarchy import Integrated, Spreads
from dp_core.elasticity.joint.nesting import Nesting
from dp_core.elasticity.joint.terms import TERMS, Term
from tests.shops import choosy_sales, later, priced, response_to, season, series, varied_prices

BUSY = 400.0


def test_the_hierarchy_equals_one_dense_gaussian():
    rng = np.random.default_rng(0)
    group, category = np.array([0, 0, 0, 1, 1, 2, 3, 3]), np.array([0, 0, 0, 0, 0, 1, 1, 1])
    nesting = Nesting.sort(group, category)[0]
    terms, own = rng.normal(size=(5, TERMS, 8)), rng.normal(size=(5, 8))  # five observations of each item
    equations = NormalEquations(
        sum(nesting.group_products(each, each) for each in terms), (terms * own[:, None]).sum(0), (own**2).sum(0)
    )
    shop_prior = {Term.ELASTICITY: Normal(-2, 0.4), Term.DIVERSION: Normal(0.3, 0.1), Term.HABIT: Normal(0, 0.2)}
    integrated = Integrated(equations, nesting, Spreads(0.3, {Term.DIVERSION: 0.05}, {Term.ELASTICITY: 0.25}))
    shop, log_evidence = integrated.shop(shop_prior)
    posterior = integrated.posterior(shop)

    # The unknowns: the shop's three, two categories' elasticities, four groups' diversions, eight items' slopes.
    item = np.tile(np.arange(8), 5)
    elasticity, diversion, habit = (terms[:, term].reshape(-1, 1) for term in shop_prior)
    in_category, in_group = np.eye(2)[category], np.eye(4)[group]
    design = np.c_[
        elasticity,
        diversion,
        habit,
        elasticity * in_category[item],
        diversion * in_group[item],
        own.reshape(-1, 1) * np.eye(8)[item],
    ]
    response = terms[:, Term.RESPONSE].ravel()
    centre = np.r_[-2, 0.3, np.zeros(15)]
    prior = np.diag(np.r_[0.4, 0.1, 0.2, [0.25] * 2, [0.05] * 4, [0.3] * 8])
    covariance = np.linalg.inv(np.linalg.inv(prior) + design.T @ design)
    mean = centre + covariance @ design.T @ (response - design @ centre)
    of_items = np.c_[np.ones(8), np.zeros((8, 2)), in_category, np.zeros((8, 4)), np.eye(8)]
    np.testing.assert_allclose(posterior.elasticity, of_items @ mean)
    np.testing.assert_allclose(
        posterior.own_variance + posterior.shared_variance, np.diag(of_items @ covariance @ of_items.T)
    )
    np.testing.assert_allclose(posterior.groups.mean[Term.DIVERSION], mean[1] + mean[5:9])
    marginal = stats.multivariate_normal(design @ centre, np.eye(40) + design @ prior @ design.T)
    assert log_evidence == pytest.approx(marginal.logpdf(response) + 20 * np.log(2 * np.pi))
    spread = posterior.scenarios[:, Term.DIVERSION].std(axis=0)
    np.testing.assert_allclose(spread, np.sqrt(posterior.groups.variance(Term.DIVERSION)), rtol=0.3)


@pytest.mark.parametrize("diversion", [0.0, 0.6])
def test_elasticity_and_diversion_are_found(honest_history, diversion):
    response = response_to(choosy_sales(varied_prices(), diversion, units=BUSY))[0]
    assert response.elasticity.mean() == pytest.approx(-3, abs=0.25)
    assert response.diversion.mean() == pytest.approx(diversion, abs=0.1)
    assert response.habit < 0.1


def test_a_panel_of_the_items_is_enough_for_the_first_step(honest_history, monkeypatch):
    sales = choosy_sales(varied_prices(), 0.6, units=BUSY)
    whole = response_to(sales)[0]
    monkeypatch.setattr(fit, "PANEL_SIZE", 30)
    sampled = response_to(sales)[0]
    assert not np.array_equal(sampled.elasticity, whole.elasticity)
    np.testing.assert_allclose(sampled.elasticity, whole.elasticity, atol=0.3)
    np.testing.assert_allclose(sampled.diversion, whole.diversion, atol=0.1)


def test_the_lasting_elasticity_is_told_from_novelty():
    response = response_to(choosy_sales(varied_prices(168), 0.3, habit=1.0, units=4 * BUSY))[0]
    assert response.elasticity.mean() == pytest.approx(-3, abs=0.5)
    assert response.first_day_elasticity.mean() == pytest.approx(-6, abs=0.5)


def test_unflagged_promotions_are_not_elasticity():
    prices = varied_prices()
    advertised = (np.arange(112)[:, None] + 5 * np.arange(60)) % 37 < 4
    sales = choosy_sales(np.where(advertised, 8.0, prices), 0.0, boost=np.where(advertised, 2.0, 1.0), units=BUSY)
    assert response_to(sales)[0].elasticity.mean() == pytest.approx(-3, abs=0.3)
    assert priced(sales, policy="passive")["elasticity"].mean() < -4


def test_a_categorys_season_and_prices_that_follow_it_are_not_elasticity():
    season = 0.6 * np.sin(np.arange(168)[:, None] / 58 + np.arange(60) // 10)
    prices = (varied_prices(168) * np.exp(0.15 * season[::14].repeat(14, axis=0))).round(2)
    sales = choosy_sales(prices, 0.0, boost=np.exp(season), units=BUSY)
    response = response_to(sales)[0]
    assert response.elasticity.mean() == pytest.approx(-3, abs=0.4)
    assert response.diversion.mean() < 0.3
    naive = np.polyfit(np.log(sales["price"]), np.log(sales["units"]), 1)[0]
    assert naive > 0


def test_groups_are_the_substitutes_else_the_category_else_the_shop():
    sales = pd.concat(series(name, [5] * 10) for name in "abcdef")
    catalog = pd.DataFrame({"item_id": list("abcdef"), "price": 10.0})
    catalog = catalog.assign(category=["x", "x", "x", "y", None, None], substitutes=["y", None, None, None, None, None])
    response, ids = response_to(sales, catalog)
    groups = pd.Series(ids).groupby(response.groups.group).agg(lambda own: "".join(sorted(own)))
    assert sorted(groups) == ["a", "bc", "d", "ef"]
    assert (response.diversion > 0).tolist() == [item in "bcef" for item in ids]


@pytest.mark.parametrize("attentive", [True, False])
def test_margins_are_evidence_only_if_they_foretell_the_sales(attentive):
    rng = np.random.default_rng(0)
    elasticity = rng.normal(-3.5, 0.6, 120)
    sales = choosy_sales(varied_prices(items=120), 0.0, elasticity, units=BUSY / 2)
    margin = -1 / (elasticity if attentive else rng.permutation(elasticity))
    catalog = pd.DataFrame({"item_id": sales["item_id"].unique(), "price": 10.0, "cost": 10 * (1 - margin)})
    (with_costs, ids), (without, _) = (response_to(sales, each) for each in (catalog, catalog.drop(columns="cost")))
    truth = elasticity[np.argsort(np.argsort(ids))]
    errors = [np.std(each.elasticity - truth) for each in (with_costs, without)]
    if attentive:
        assert with_costs.attention > 0.9 and errors[0] < 0.6 * errors[1]
    else:
        assert with_costs.attention < 0.1 and errors[0] == pytest.approx(errors[1], rel=0.1)


@pytest.mark.parametrize("policy", ["thompson", "passive"])
def test_an_elasticity_that_changed_is_relearned(policy):
    elasticity = np.where(np.arange(238) < 154, -1.0, -3.0)[:, None]
    sales = choosy_sales(varied_prices(238), 0.0, elasticity, units=10 * BUSY)
    assert priced(sales, date=later(-84), policy=policy)["elasticity"].mean() == pytest.approx(-1, abs=0.2)
    assert priced(sales, policy=policy)["elasticity"].mean() == pytest.approx(-3, abs=0.4)


@pytest.mark.parametrize("units", [0.4, 5.0, 60.0])
@pytest.mark.parametrize("days_ago", [1, 30])
def test_one_bulk_order_moves_no_elasticity(units, days_ago):
    sales = choosy_sales(varied_prices(items=20), 0.3, units=units)
    bulk = sales.copy()
    bulk.loc[(bulk["item_id"] == "i003") & (bulk["date"] == pd.Timestamp(later(-days_ago))), "units"] += 500
    assert (priced(bulk)["elasticity"] - priced(sales)["elasticity"]).abs().max() < 0.1
    if days_ago > 1:
        plain = [priced(each, elasticity={"method": "ols"})["elasticity"] for each in (bulk, sales)]
        assert (plain[0] - plain[1]).abs().max() > 0.1


def test_a_cut_that_rivals_follow_is_found_to_fade():
    sales = choosy_sales(np.full((42, 20), 10.0), 0.0, units=200.0)
    catalog = pd.DataFrame({"item_id": sales["item_id"].unique(), "price": 10.0, "cost": 4.0})
    rng = np.random.default_rng(0)

    def last_prices(matched):
        followed = np.zeros(20)

        def units_at(day, price):
            move = np.log(price / 10)
            followed[:] += (np.minimum(move, 0) - followed) / 8
            return rng.poisson(200 * np.exp(-3 * (move - matched * followed)))

        return season(sales, catalog, units_at, 98, every=7, objective="profit")[-1]["price"].mean()

    # At -3 the best price is 6. What lasts of a matched cut is -0.9, at which any cut loses.
    assert last_prices(matched=0.0) < 8.5 and last_prices(matched=0.7) > 9.5


def test_a_dip_is_closed_and_a_lasting_step_is_kept():
    path = np.r_[np.zeros(10), [-3, -2], np.zeros(3), np.full(9, -1), [-4], np.full(3, -1), 2, -1, -np.inf, -5][:, None]
    everyday = np.r_[np.zeros(15), np.full(13, -1), 2]
    assert without_dips(path)[:29, 0].tolist() == everyday.tolist()


@pytest.mark.parametrize(("seed", "flagged"), [(0, True), (1, False)])
def test_a_chains_lasting_price_test_is_told_from_its_weekly_deals(seed, flagged):
    """Between substitutes an everyday price has an elasticity of -1.6, and the category as a whole one of -0.64."""
    rng = np.random.default_rng(seed)
    weeks, stores, items = 52, 24, 8
    depth = np.log(rng.uniform(0.65, 0.9, (weeks, 1, items))) * (rng.random((weeks, 1, items)) < 0.25)
    tested = np.log(np.resize([0.9, 1.0, 1.1], stores))[:, None] * (np.arange(weeks) >= 36)[:, None, None]
    advertised = np.exp(-3.8 * depth) * np.where(depth < 0, 1.3, 1)
    mean = advertised * advertised.mean(axis=2, keepdims=True) ** -0.2 * np.exp(-1.6 * (1 - 0.6) * tested)
    mean = mean * rng.lognormal(3.5, 0.4, (stores, items)) * rng.lognormal(0, 0.12, (weeks, 1, 1))
    regular = np.linspace(2, 4, items) * np.exp(tested)
    dates = pd.date_range(end=later(-7), periods=weeks, freq="7D")
    index = pd.MultiIndex.from_product([dates, range(stores), range(items)], names=["date", "store", "item_id"])
    columns = {
        "price": (regular * np.exp(depth)).round(2),
        "units": rng.poisson(mean * rng.lognormal(0, 0.15, mean.shape)),
    }
    columns |= {"promo": np.broadcast_to(depth < 0, mean.shape)} if flagged else {}
    sales = pd.DataFrame({name: values.ravel() for name, values in columns.items()}, index).reset_index()
    engine = Engine({"period": "week", "price_by": "store"})
    engine.ingest(sales.astype({"store": str, "item_id": str}))
    shelf = sales.tail(stores * items)[["store", "item_id"]].astype(str).assign(price=regular[-1].round(2).ravel())

    def elasticity(column, factor):
        sold = [engine.predict(later(0), shelf.assign(price=shelf["price"] * k))[column].sum() for k in (1, factor)]
        return np.log(sold[1] / sold[0]) / np.log(factor)

    assert elasticity("lasting_units", 1.05) == pytest.approx(-0.64, abs=0.4)
    assert elasticity("lasting_units", 0.95) == pytest.approx(-0.64, abs=0.4)
    assert elasticity("units", 0.8) < -2
