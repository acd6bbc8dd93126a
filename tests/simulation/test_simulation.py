import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from dp_core.forecast.members import MEMBER_NAMES
from dp_core.simulation.compare import MARKETS, play
from dp_core.simulation.course import Course
from dp_core.simulation.market_spec import MarketSpec
from dp_core.simulation.paper_market import PRICERS, PaperMarket
from dp_core.simulation.shop import SimulatedShop
from tests.shops import small_shop, workspace_with

SMALL = [name for name in MARKETS if name.startswith("small")]


@pytest.mark.parametrize("market", sorted(set(MARKETS) - {"well-priced", "clearance", *SMALL}))
def test_in_every_market_the_default_beats_static_prices_and_a_pricer_that_cannot_learn(market):
    spec = replace(MARKETS[market], items=120, history_days=50, days=63 if market in ("long-tail", "shoppers") else 40)
    shop = SimulatedShop(spec, 0)
    blind, profit = Course(shop), []
    for day in range(spec.days):  # takes every elasticity for -2, so walks to twice the cost
        step = np.clip(np.clip(2 * shop.cost, shop.low, shop.high), 0.9 * blind.regular, 1.1 * blind.regular)
        blind.regular = shop.apply(day, blind.regular, pd.DataFrame({"item_id": shop.ids, "price": step}))
        profit.append(blind.expected(day)[1].sum())
        blind.close(day)
    trial = play(spec, 0, {})
    # The blind pricer does not wait for sales, so it is ahead at first wherever -2 is nearly right.
    last_week = replace(trial, static=trial.static[-7:], ours=trial.ours[-7:], best=trial.best[-7:])
    assert max(replace(last_week, ours=np.array(profit[-7:])).share, 0) + 0.05 < last_week.share < 1
    assert trial.share > 0.15


def test_a_small_shop_that_is_too_dear_gains_with_the_settings_of_init():
    trial = play(
        replace(MARKETS["small"], items=30, history_days=42, days=56, shop_elasticity=(-6.0, -5.0), median_units=2.0),
        0,
        {},
    )
    assert trial.gain > 0.02 and trial.changes < 1.5 / 30


def test_a_well_priced_shop_is_left_nearly_alone():
    spec = replace(MARKETS["well-priced"], days=30)
    gains = [play(spec, seed, {}).gain for seed in range(3)]  # one shop's varies by half the limit
    assert np.mean(gains) > -0.012 > play(spec, 0, {"policy": "passive"}).gain


def test_the_simulated_shoppers_divert_their_share_and_the_well_priced_costs_suit_the_prices():
    shop = SimulatedShop(replace(MARKETS["well-priced"], mispricing=0.0, promotions=0, stock_outs=0, past_changes=0), 0)
    price = shop.list_price
    for item in range(5):
        nudged = [np.where(np.arange(300) == item, price * factor, price) for factor in (0.999, 1.001)]
        change = shop.demand(0, nudged[1]) - shop.demand(0, nudged[0])
        assert 1 - change.sum() / change[item] == pytest.approx(shop.diversion[item], abs=0.05)
        profits = [(each - shop.cost) @ shop.demand(0, each) for each in nudged]
        assert abs(profits[1] - profits[0]) < 0.01 * 0.002 * price[item] * shop.demand(0, price)[item]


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
    assert {row["forecaster"] for row in rows} == {*MEMBER_NAMES, "blend", "yesterday"}
    assert "Lower --days" in maxrev("backtest", "-w", shop.root, "--days", 99)[1]
