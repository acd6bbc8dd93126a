"""Large moves, costs and the settings that guard them."""

import json
import re

import pandas as pd
import pytest

from dp_core import ConfigError, Engine
from dp_core.config import parse_settings
from dp_core.operations.alerts import troubles
from dp_core.operations.publication import replays
from dp_core.operations.runs import reopen
from dp_core.pipeline.order import price_day
from dp_core.pipeline.runner import Runner
from dp_core.simulation.demo import DemoShop
from dp_core.store.workspace import Workspace
from flows import controls
from tests.shops import (
    DAY,
    deliver,
    later,
    plain_catalog,
    priced,
    put_up,
    read_prices,
    run_without_prefect,
    small_shop,
    steady_sales,
    workspace_with,
)

RIGHT = plain_catalog(1.0, cost=0.7, fixed=[False] * 2 + [True] * 4)
MISTYPED = RIGHT.assign(cost=[2.7, *[0.7] * 5])
CONFIG = 'policy = "passive"\n[rules]\nmax_change = 0.05\nmin_basket_margin = 0.25'


@pytest.fixture
def shop(tmp_path):
    """On its second morning one cost is mistyped."""
    shop = workspace_with(tmp_path / "shop", steady_sales(1.0), RIGHT.assign(fixed=True), config=CONFIG)
    put_up(shop, 0)
    deliver(shop, MISTYPED)
    return shop


def latest(shop):
    return read_prices(shop.latest_prices)


def test_a_mistyped_cost_waits_by_itself_and_moves_no_other_price(shop, maxrev):
    outcome = run_without_prefect(shop, later(1))
    prices = latest(shop)
    assert outcome.action == "publish" and prices["price"].tolist() == [1, 0.95, 1, 1, 1, 1]
    assert "to 2.70, waits for approval (raised to cover its cost" in prices.loc["i0", "reason"]
    assert "'i0' from 1.00 to 2.70" in troubles(outcome.run.summary, waiting=False)[1][0]
    assert json.loads(maxrev("status", "-w", shop.root, "--json")[1])["waiting_items"][0]["proposed"] == 2.7
    deliver(shop, RIGHT)
    assert (
        run_without_prefect(shop, later(1)).run.summary["large_moves"] == "" and latest(shop).loc["i0", "price"] == 0.95
    )


def test_an_approved_move_is_published_replays_and_returns_at_once_when_corrected(shop, maxrev):
    run_without_prefect(shop, later(1))
    assert "No price of item 'i1' waits" in maxrev("approve", "-w", shop.root, "--item", "i1")[1]
    assert maxrev("approve", "-w", shop.root, "--item", "i0")[0] == 0 and latest(shop).loc["i0", "price"] == 2.7
    run = shop.ledger.run()
    assert run.revision == 2 and replays(shop, run, price_day(Runner(reopen(shop, run).day)).decision.table)
    assert put_up(shop, 1).loc["i0", "price"] == 2.7  # a fresh revision does not ask again
    deliver(shop, RIGHT.assign(price=latest(shop)["price"].to_numpy()))
    back = put_up(shop, 2).loc["i0"]
    assert (back["previous_price"], back["price"]) == (2.7, 1.0) and "cost has been corrected" in back["reason"]


def test_a_rejected_move_is_not_asked_about_again_and_a_rollback_takes_an_approval_back(shop, prefect_server, maxrev):
    run_without_prefect(shop, later(1))
    controls.approve(str(shop.root), item="i0")
    maxrev("rollback", "-w", shop.root)
    assert run_without_prefect(shop, later(2)).run.summary["large_moves"]
    controls.reject(str(shop.root), "buyer", item=["i0"])
    assert not run_without_prefect(shop, later(3)).run.summary["large_moves"]
    assert latest(shop).loc["i0", "price"] == 1 and "was rejected" in latest(shop).loc["i0", "reason"]


def test_approving_the_daily_run_does_not_approve_its_large_moves(shop, maxrev):
    shop.config_file.write_text(CONFIG + '\n[safety]\npublication = "always-approve"')
    run_without_prefect(shop, later(1))
    assert "Decide with --item" in maxrev("approve", "-w", shop.root)[1]
    assert latest(shop)["price"].tolist()[:2] == [1, 0.95]


def test_approving_a_run_that_its_large_moves_tripped_publishes_them(shop, maxrev):
    deliver(shop, RIGHT.assign(cost=1.4, fixed=False))
    assert run_without_prefect(shop, later(1)).action == "wait"
    assert maxrev("reject", "-w", shop.root, "--item", "i5")[0] == 0 and (latest(shop)["price"] == 1).all()
    assert maxrev("approve", "-w", shop.root)[0] == 0 and latest(shop)["price"].tolist() == [1.4] * 5 + [1]


def test_max_price_factor_still_stops_a_whole_run(shop):
    shop.config_file.write_text(CONFIG + "\n[safety]\nmax_price_factor = 2")
    assert "multiplied by 2.7" in run_without_prefect(shop, later(1)).run.summary["trips"][0]


@pytest.mark.parametrize(
    ("slip", "price", "reason"),
    [
        ({"cost": 27.0}, 10, "waits for approval"),
        ({"min_price": 19.0}, 10, "waits for approval"),
        ({"max_price": 1.0}, 10, "waits for approval"),
        ({"price": 21.0}, 21, "no sale has shown it yet"),
        ({"price": 1000.0, "promo": 1}, float("nan"), "waits for approval"),
    ],
)
def test_whatever_the_cause_an_engine_holds_a_large_move(slip, price, reason):
    engine = Engine()
    engine.ingest(steady_sales())
    right = plain_catalog(cost=1.0, min_price=0.5, max_price=30.0, promo=0)
    engine.price(DAY, right.assign(fixed=True))
    right.loc[0, list(slip)] = list(slip.values())
    prices = engine.price(later(1), right)
    assert prices.loc[0, "price"] == pytest.approx(price, nan_ok=True) and reason in prices.loc[0, "reason"]
    assert (prices["price"][1:] != 10).any() and "tripped" not in " ".join(prices.attrs["notes"])


def test_an_approved_catalog_price_is_the_shops_new_own_price(shop, maxrev):
    dearer = RIGHT.assign(price=[6.0, *[1.0] * 5])
    deliver(shop, dearer)
    run_without_prefect(shop, later(1))
    maxrev("approve", "-w", shop.root)
    assert latest(shop).loc["i0", "price"] == 6
    assert read_prices(run_without_prefect(shop, later(2)).file).loc["i0", "price"] == 5.7


def test_an_override_is_its_own_approval_and_a_family_waits_whole():
    shelf = plain_catalog(
        [10.0, 10.0, 10.0, 12.0, 10.0, 10.0], cost=[1, 1, 13.0, 1, 1, 1], family=[None, None, "f", "f", None, None]
    )
    prices = priced(
        steady_sales(shelf["price"]),
        shelf,
        overrides=[{"item_id": "i0", "price": 25}],
        safety={"max_large_move_share": 0.9},
    )
    assert prices["price"].iloc[[0, 2, 3]].tolist() == [25, 10, 12]
    assert prices["reason"].str.contains("waits for approval").tolist() == [False, False, True, True, False, False]


def follow_cost(cost, days=12):
    """The last prices of a shop whose first item cost 7 on the first day, and then `cost`."""
    engine = Engine({"objective": "profit", "policy": "passive", "elasticity": {"prior": -3.5, "prior_sd": 0.01}})
    engine.ingest(steady_sales())
    shelf = plain_catalog(cost=7.0)
    for day in range(days):
        prices = engine.price(later(day), shelf)
        shelf = shelf.assign(price=prices["price"], cost=[cost, *[7.0] * 5])
        engine.ingest(
            steady_sales(prices["price"], 1, later(day + 1)).assign(
                units=(20 * (prices["price"].to_numpy() / 10) ** -3.5).round()
            )
        )
    return prices.iloc[0]


def test_the_band_follows_a_lasting_change_of_cost_but_not_a_lost_digit():
    assert follow_cost(12.0, days=5)[["price", "margin"]].tolist() == [12, 0]
    # At an elasticity of -3.5 the best price is 1.4 times the cost.
    assert follow_cost(12.0, days=15)["price"] == pytest.approx(16.8, rel=0.03)
    assert follow_cost(5.0, days=15)["price"] == pytest.approx(7.0, rel=0.03)
    assert "cost has changed too much" in follow_cost(0.7, days=5)["reason"] and 8 <= follow_cost(0.7)["price"] < 8.2


def test_a_forced_rise_names_its_cause_first():
    inelastic = {"policy": "passive", "elasticity": {"prior": -0.5}}
    by_cost = priced(steady_sales(), plain_catalog(cost=12.2), **inelastic)["reason"]
    by_floor = priced(steady_sales(), plain_catalog(cost=7.0), rules={"min_basket_margin": 0.4}, **inelastic)["reason"]
    assert by_cost.str.startswith("Raised to cover its cost").all() and "for more" not in by_cost.iloc[0]
    assert by_floor.str.startswith("Raised to meet the basket's margin floor").all()


@pytest.mark.parametrize(
    "config",
    [
        {"rules": {"competitor_index": [90, 110]}},
        {"rules": {"max_cumulative_change": 15}},
        {"safety": {"large_move": 25}},
        {"baskets": {"a": {"rules": {"ladder_gap": 5}}}},
        {"safety": {"max_margin_drop": 15}},
    ],
)
def test_a_percentage_for_a_share_is_refused_except_in_a_stored_run(config):
    with pytest.raises(ConfigError, match="shares are fractions"):
        Engine(config)
    assert parse_settings(config, stored=True).model_fields_set == config.keys()


def test_settings_for_a_basket_that_does_not_exist_are_named():
    shelf = plain_catalog(basket=["GROCERY", "DRUG"] * 3)
    notes = priced(steady_sales(), shelf, baskets={"grocery": {"rules": {"max_change": 0}}, "DRUG": {}}).attrs["notes"]
    assert [note for note in notes if "baskets" in note] == [
        "[baskets.grocery] has no effect, as no item is in a basket 'grocery'. The nearest is 'GROCERY'."
    ]


def test_a_run_and_what_if_agree_on_what_overrules_the_shops_floor(tmp_path, maxrev):
    for name, table in zip(("sales", "catalog"), small_shop(), strict=True):
        table.to_csv(tmp_path / f"{name}.csv", index=False)
    folder = tmp_path / "shop"
    maxrev(
        "init",
        folder,
        "--sales",
        tmp_path / "sales.csv",
        "--catalog",
        tmp_path / "catalog.csv",
        "--set",
        "objective=revenue",
    )
    tried = json.loads(maxrev("what-if", "-w", folder, "--set", "rules.min_basket_margin=0.45", "--json")[1])
    shop = Workspace.open(folder)
    shop.config_file.write_text(
        re.sub(r"min_basket_margin = \S+", "min_basket_margin = 0.45", shop.config_file.read_text(), count=1)
    )
    summary = run_without_prefect(shop).run.summary
    assert tried["what_if"]["margin"] == summary["new"]["margin"] < 0.45
    assert all("(0.45) is overruled" in " ".join(notes) for notes in (tried["notes"], summary["notes"]))


def test_in_the_demo_shop_the_guards_stay_quiet(tmp_path):
    demo = DemoShop(tmp_path / "shop", "shoppers", 40, 0, DAY)
    waiting = []
    for day in range(40):
        outcome = run_without_prefect(demo.workspace, demo.open(day))
        assert outcome.action == "publish" and not outcome.run.summary["rejected_files"]
        demo.trade(day, outcome.file)
        waiting.append(read_prices(outcome.file)["reason"].str.contains("approval|disagree|catalog|stock-out|likely"))
    assert pd.concat(waiting).mean() < 0.01
