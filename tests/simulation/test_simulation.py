import json
from dataclasses import replace

import pytest

from dp_core.evaluation.backtest import FORECASTERS
from dp_core.simulation.compare import MARKETS, play
from dp_core.simulation.market_spec import MarketSpec
from dp_core.simulation.paper_market import PRICERS, PaperMarket
from tests.shops import small_shop, workspace_with


@pytest.mark.parametrize("market", MARKETS)
def test_in_every_market_the_default_beats_static_prices_and_a_pricer_that_cannot_learn(market):
    spec = replace(MARKETS[market], items=120, history_days=50, days=40)
    blind = play(spec, 0, {"elasticity": {"prior_sd": 0.001, "curvature": False}})
    assert max(blind.share, 0) + 0.05 < play(spec, 0, {}).share < 1


def test_intervals_cover_the_truth():
    assert 0.83 < play(MarketSpec(items=500, history_days=60, days=30), 1, {}).coverage < 0.97


def test_the_papers_market_rewards_any_movement():
    totals = {name: sum(PaperMarket().revenue(name, trial).sum() for trial in range(3)) for name in PRICERS}
    assert totals["random prices"] > totals["MAX-REV-TS"] > totals["MAX-REV-PASSIVE"]
    assert totals["MAX-REV-TS"] > totals["true elasticities"]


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
