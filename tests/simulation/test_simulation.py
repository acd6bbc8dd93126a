import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from dp_core.config import Settings
from dp_core.data.days import day_of
from dp_core.data.in_memory import MemoryHistory
from dp_core.data.keys import keys_of
from dp_core.data.sales import as_delivery
from dp_core.day import PricingDay
from dp_core.feedback.learning import learn_market
from dp_core.simulation.backtest import FORECASTERS, backtest
from dp_core.simulation.compare import MARKETS, play
from dp_core.simulation.paper_market import PRICERS, PaperMarket
from dp_core.simulation.shop import MarketSpec, Shop
from tests.shops import later, priced, series, small_shop, workspace_with


@pytest.mark.parametrize("market", MARKETS)
def test_the_default_beats_static_prices_in_every_market(market):
    trial = play(replace(MARKETS[market], items=120, history_days=50, days=40), 0, {})
    assert 0.1 < trial.share < 1


def test_intervals_cover_the_truth():
    assert 0.83 < play(MarketSpec(items=500, history_days=60, days=30), 1, {}).coverage < 0.97


def test_an_elasticity_that_changed_is_relearned():
    rng, days = np.random.default_rng(0), np.arange(240)
    prices = np.repeat(rng.uniform(8, 12, (20, 48)), 5, axis=1)
    units = rng.poisson(60 * (prices / 10) ** np.where(days < 180, -1.0, -3.0))
    sales = pd.concat(series(f"i{n}", *each) for n, each in enumerate(zip(units, prices, strict=True)))
    assert priced(sales, date=later(-60))["elasticity"].mean() == pytest.approx(-1, abs=0.15)
    assert priced(sales)["elasticity"].mean() == pytest.approx(-3, abs=0.3)


@pytest.mark.parametrize(("drift", "overdispersion"), [(0.01, 0.2), (0.06, 0.03)])
def test_drift_and_noise_are_estimated(drift, overdispersion):
    shop = Shop(MarketSpec(history_days=120, level_drift=drift, overdispersion=overdispersion, median_units=8), 0)
    history = MemoryHistory()
    history.add_sales(as_delivery(pd.concat(shop.history()), "UTC"))
    day = PricingDay.open(day_of(shop.date(0)), Settings(), history, None)
    estimated = learn_market(day.timeline, day.settings).latest[0]
    assert estimated.level_drift**0.5 == pytest.approx(drift, rel=0.5)
    assert estimated.relative_noise == pytest.approx(overdispersion, rel=0.35)


def test_the_papers_market_rewards_any_movement():
    totals = {name: sum(PaperMarket().revenue(name, trial).sum() for trial in range(3)) for name in PRICERS}
    assert totals["random prices"] > totals["MAX-REV-TS"] > totals["MAX-REV-PASSIVE"]
    assert totals["MAX-REV-TS"] > totals["true elasticities"]


def test_the_backtest_scores_what_the_engine_would_have_forecast():
    sales = small_shop(items=4, days=30)[0]
    history = MemoryHistory()
    history.add_sales(as_delivery(sales, "UTC"))
    result = backtest(history, Settings(), 3)
    units = sales.pivot(index="item_id", columns="date", values="units")
    forecasts = np.array(
        [priced(sales[sales["date"].dt.date < later(n)], date=later(n))["forecast"] for n in (-3, -2, -1)]
    )
    expected = ((forecasts.T - units.iloc[:, -3:]) ** 2).mean(axis=1) / (np.diff(units.iloc[:, :-3]) ** 2).mean(axis=1)
    place = np.searchsorted(result.keys, keys_of(units.index.to_series()))
    np.testing.assert_allclose(result.rmsse[FORECASTERS.index("blend"), place], np.sqrt(expected))


def test_the_blend_beats_autoets_on_real_groceries(real_data):
    sales = pd.read_csv(real_data / "complete_journey" / "small" / "sales.csv", dtype={"item_id": str})
    history = MemoryHistory()
    history.add_sales(as_delivery(sales[sales["date"].between("2017-01-20", "2017-11-15")], "UTC"))
    assert backtest(history, Settings(), 28).rmsse[FORECASTERS.index("blend")].mean() < 0.685


def test_the_commands_print_figures_and_draw(tmp_path, maxrev):
    small = ("--items", 20, "--days", 4, "--trials", 1, "--chart", tmp_path / "chart.png")
    for extra, expected in ((("--policy", "robust"), "robust"), (("--paper",), "MAX-REV-TS")):
        code, printed = maxrev("simulate", *small, *extra)
        assert code == 0 and expected in printed
        assert (tmp_path / "chart.png").read_bytes().startswith(b"\x89PNG")
        (tmp_path / "chart.png").unlink()
    assert "no market 'bazaar'" in maxrev("simulate", "--market", "bazaar")[1]
    shop = workspace_with(tmp_path / "shop", small_shop()[0])
    rows = json.JSONDecoder().raw_decode(maxrev("backtest", "-w", shop.root, "--days", 2, "--json")[1])[0]
    assert {row["forecaster"] for row in rows} == set(FORECASTERS)
    assert "Lower --days" in maxrev("backtest", "-w", shop.root, "--days", 99)[1]
