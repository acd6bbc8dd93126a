"""Workspaces of released formats. The archives are never regenerated: every version must open them as they are."""

import tarfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from dp_core.data.keys import Shard
from dp_core.feedback.market import learn_market
from dp_core.operations.publication import replays, restore_price_files, stored_csv
from dp_core.operations.runs import open_run, reopen
from dp_core.pipeline.order import price_day
from dp_core.pipeline.runner import Runner
from dp_core.reporting.evaluation import evaluate_workspace
from dp_core.store import ledger
from dp_core.store.history import StoredHistory
from dp_core.store.workspace import Workspace
from tests.shops import DAY, deliver, later, read_prices, run_without_prefect, series


def unpacked(number, folder):
    with tarfile.open(Path(__file__).parent / "fixtures" / f"format-{number}.tar.gz") as archive:
        archive.extractall(folder, filter="data")
    return Workspace.open(folder / "shop")


@pytest.fixture
def shop(tmp_path):
    return unpacked(1, tmp_path)


def test_format_1_opens_whole(shop, maxrev, tmp_path):
    runs, latest = shop.ledger.runs(), shop.latest_prices.read_bytes()
    assert len(runs) == 6 and stored_csv(shop, runs[-1]) == (shop.prices / f"{DAY}.csv").read_bytes()
    assert [reopen(shop, run).day.sales_age for run in runs] == [2, 1, 1, 1, 1, 1]
    assert len(StoredHistory(shop).totals(0, 10**6, Shard())) == 12 * 34
    shop.latest_prices.unlink()
    restore_price_files(shop)
    assert shop.latest_prices.read_bytes() == latest
    for words in (["status", "--full"], ["explain", "i05"], ["evaluate"], ["report"], ["export", tmp_path / "out.csv"]):
        assert maxrev(*words, "-w", shop.root)[0] == 0


def test_format_1_replays(shop):
    for run in shop.ledger.runs():
        table = price_day(Runner(reopen(shop, run).day)).decision.table
        assert replays(shop, run, table) and not replays(shop, run, table.assign(price=table["price"] + 0.01))


def test_format_1_goes_on_pricing(shop):
    deliver(shop, series("i11", [20], end=later(4)))
    before, outcome = read_prices(shop.prices / f"{DAY}.csv"), run_without_prefect(shop, later(4))
    after = read_prices(outcome.file)
    assert outcome.action == "publish" and after.index.equals(before.index) and after.loc["i11", "forecast"] > 5
    held = [prices["reason"].drop("i03").str.contains("holdout") for prices in (before, after)]
    assert held[0].any() and held[0].equals(held[1])
    holdout = evaluate_workspace(shop)["holdout"]
    assert holdout["unit"] == "item" and holdout["start"] == str(DAY) and "overstates" in holdout["caveats"][0]


def test_format_1_becomes_format_2_at_its_first_write_whole_or_not_at_all(shop, monkeypatch, maxrev):
    def tables():
        return [name for (name,) in shop.ledger.rows("SELECT name FROM sqlite_master WHERE type = 'table'")]

    before = tables()
    assert maxrev("what-if", "-w", shop.root, "--set", "seed=1")[0] == 0 and shop.ledger.format == 1
    with monkeypatch.context() as patch:
        patch.setattr(ledger, "FORMAT", 3)
        patch.setitem(ledger._MIGRATIONS, 3, "CREATE TABLE runs (clash)")
        assert maxrev("undo", "-w", shop.root)[0] == 1
    assert shop.ledger.format == 1 and tables() == before
    assert maxrev("undo", "-w", shop.root)[0] == 0 and shop.ledger.format == 2
    assert all(
        replays(shop, run, price_day(Runner(reopen(shop, run).day)).decision.table) for run in shop.ledger.runs()
    )


def test_format_2_opens_whole_and_goes_on_pricing(tmp_path, maxrev):
    shop = unpacked(2, tmp_path)
    runs = shop.ledger.runs()
    assert [run.revision for run in runs] == [2, 1, 1] and stored_csv(shop, runs[0]) == shop.latest_prices.read_bytes()
    assert shop.arrivals.undone() == {4} and len(StoredHistory(shop).totals(0, 10**6, Shard())) == 3 * 6 * 31
    for words in (["status", "--full"], ["explain", "i0", "--store", "York"], ["deliveries"], ["evaluate"], ["report"]):
        assert maxrev(*words, "-w", shop.root)[0] == 0
    prices = read_prices(run_without_prefect(shop, later(2)).file)
    assert sorted(set(prices["store"])) == ["Bath", "north"] and (prices["forecast"] > 1).all()


def test_a_released_day_with_many_slow_items_is_forecast_by_one_fit(shop):
    slow = np.random.default_rng(0).poisson(0.4, (20, 90))
    deliver(shop, pd.concat(series(f"slow{number}", units, end=later(4)) for number, units in enumerate(slow)))
    day = open_run(shop, shop.settings(), later(4)).day
    today, released = (learn_market(replace(day, by_release_0_1=then)).fit.coefficients for then in (False, True))
    assert (today["ar"] != today["ar for slow items"]).all()
    assert (released["ar"] == released["ar for slow items"]).all()
