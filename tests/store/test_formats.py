"""Workspaces of earlier releases. The archives are never regenerated: every version must open them as they are."""

import json
import tarfile
from pathlib import Path

import pytest

from dp_core import PricingError, Shop
from dp_core.data.keys import Shard
from dp_core.operations.publication import restore_price_files, stored_csv
from dp_core.operations.runs import reopen
from dp_core.pipeline.method import METHOD
from dp_core.reporting.evaluation import evaluate_workspace
from dp_core.store import ledger
from dp_core.store.history import StoredHistory
from dp_core.store.workspace import Workspace
from flows.daily import daily_pricing
from tests.shops import DAY, contents, deliver, later, read_prices, run_without_prefect, series


def unpacked(name, folder):
    with tarfile.open(Path(__file__).parent / "fixtures" / f"{name}.tar.gz") as archive:
        archive.extractall(folder, filter="data")
    return Workspace.open(folder / "shop")


@pytest.fixture
def shop(tmp_path):
    return unpacked("format-1", tmp_path)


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


def test_a_day_of_another_method_gives_its_stored_prices_and_makes_what_is_owed(shop, prefect_server):
    stored, records = contents(shop.prices), shop.ledger.runs()
    for path in stored:
        path.unlink()
    shop.config_file.write_text('[[exports]]\npath = "out.csv"')
    run, outcome = Shop(shop).run(DAY), daily_pricing(str(shop.root), DAY)
    assert (run.method, run.replayed, run.outcome) == (1, True, outcome)
    assert "stored prices" in outcome.verdict and "another version" in outcome.verdict and "--fresh" in outcome.verdict
    assert run.file.read_bytes() == stored[run.file] and shop.latest_prices.read_bytes() == stored[shop.latest_prices]
    assert read_prices(shop.root / "out.csv")["price"].equals(read_prices(shop.latest_prices)["price"])
    assert shop.ledger.runs() == records and shop.ledger.format == 1


def test_fresh_prices_it_by_todays_method_which_an_edit_needs(shop):
    opened = Shop(shop)
    old = opened.find_run()
    with pytest.raises(PricingError, match=r"another version.*--fresh"):
        opened.edit(old.id, {"i05": 9.5})
    run = opened.run(old.date, fresh=True)
    assert (run.method, run.revision) == (METHOD, old.revision + 1) and "margin" in run.prices
    assert "byte for byte" in opened.run(old.date).outcome.verdict


def test_format_1_goes_on_pricing(shop):
    deliver(shop, series("i11", [20], end=later(4)))
    before, outcome = read_prices(shop.prices / f"{DAY}.csv"), run_without_prefect(shop, later(4))
    after = read_prices(outcome.file)
    assert outcome.action == "publish" and after.index.equals(before.index) and after.loc["i11", "forecast"] > 5
    held = [prices["reason"].drop("i03").str.contains("holdout") for prices in (before, after)]
    assert held[0].any() and held[0].equals(held[1])
    holdout = evaluate_workspace(shop)["holdout"]
    assert holdout["unit"] == "item" and holdout["start"] == str(DAY) and "overstates" in holdout["caveats"][0]


def test_format_1_is_migrated_at_its_first_write_whole_or_not_at_all(shop, monkeypatch, maxrev):
    def tables():
        return [name for (name,) in shop.ledger.rows("SELECT name FROM sqlite_master WHERE type = 'table'")]

    before = tables()
    assert maxrev("what-if", "-w", shop.root, "--set", "seed=1")[0] == 0 and shop.ledger.format == 1
    with monkeypatch.context() as patch:
        patch.setitem(ledger._MIGRATIONS, ledger.FORMAT, "CREATE TABLE runs (clash)")
        assert maxrev("undo", "-w", shop.root)[0] == 1
    assert shop.ledger.format == 1 and tables() == before
    assert maxrev("undo", "-w", shop.root)[0] == 0 and shop.ledger.format == ledger.FORMAT
    assert stored_csv(shop, shop.ledger.runs()[-1]) == (shop.prices / f"{DAY}.csv").read_bytes()


def test_format_2_opens_whole_and_goes_on_pricing(tmp_path, maxrev):
    shop = unpacked("format-2", tmp_path)
    runs = shop.ledger.runs()
    assert [run.revision for run in runs] == [2, 1, 1] and stored_csv(shop, runs[0]) == shop.latest_prices.read_bytes()
    assert shop.arrivals.undone() == {4} and len(StoredHistory(shop).totals(0, 10**6, Shard())) == 3 * 6 * 31
    for words in (["status", "--full"], ["explain", "i0", "--store", "York"], ["deliveries"], ["evaluate"], ["report"]):
        assert maxrev(*words, "-w", shop.root)[0] == 0
    prices = read_prices(run_without_prefect(shop, later(2)).file)
    assert sorted(set(prices["store"])) == ["Bath", "north"] and (prices["forecast"] > 1).all()


def test_release_0_2_0_opens_whole(tmp_path, maxrev):
    shop = unpacked("release-0.2.0", tmp_path)
    before = contents(shop.root)
    runs = [Shop(shop).find_run(number) for number in range(1, 7)]
    assert [run.status for run in runs] == [*["published"] * 3, "rolled back", "paused", "waiting"]
    assert {run.method for run in runs} == {2} and stored_csv(shop, runs[2].outcome.run) == before[shop.latest_prices]
    assert shop.arrivals.undone() == {5} and len(StoredHistory(shop).totals(0, 10**6, Shard())) == 12 * 44
    assert json.loads(maxrev("status", "--json", "-w", shop.root)[1])["owed_exports"] == []
    for words in (["status", "--full"], ["explain", "i11"], ["deliveries"], ["evaluate"], ["doctor"]):
        assert maxrev(*words, "-w", shop.root)[0] == 0
    assert contents(shop.store) == {path: data for path, data in before.items() if shop.store in path.parents}


def test_release_0_2_0_replays_for_as_long_as_its_method_is_todays(tmp_path):
    """If this fails, prices have changed: raise METHOD."""
    shop = Shop(unpacked("release-0.2.0", tmp_path))
    verdicts = [shop.run(later(day)).outcome.verdict for day in range(5)]
    assert all(("byte for byte" if METHOD == 2 else "stored prices") in verdict for verdict in verdicts)


def test_release_0_2_0_goes_on(tmp_path):
    shop = Shop(unpacked("release-0.2.0", tmp_path))
    assert shop.approve(6).exports[0].rows == 12
    shop.ingest(series("i11", [20], 14.0, end=later(5)))
    run = shop.approve(shop.edit(shop.run(later(5)).id, {"i05": 10.49}).id)
    assert read_prices(shop.workspace.latest_prices).loc[["i02", "i05"], "price"].tolist() == [9.49, 10.49]
    assert run.status == "published" and shop.workspace.ledger.format == ledger.FORMAT
