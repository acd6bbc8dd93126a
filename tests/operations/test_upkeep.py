import os
import shutil

import numpy as np

from dp_core.feedback.market import learn_market
from dp_core.operations import upkeep
from dp_core.operations.runs import open_run, reopen
from dp_core.pipeline.order import price_day
from dp_core.pipeline.runner import Runner
from dp_core.store.cache import DiskCache
from dp_core.store.price_files import price_csv
from tests.shops import DAY, deliver, later, run_without_prefect, small_shop, workspace_with

SALES, CATALOG = small_shop(items=4, days=40, end=later(10))


def test_a_steady_day_learns_one_day_and_the_cache_stays_small(tmp_path):
    shop = workspace_with(tmp_path / "shop", SALES, CATALOG, config="rules.max_change = 0.05")
    learned = []
    for day in range(10):
        opened = open_run(shop, shop.settings(), later(day))
        learned.append(learn_market(opened.day).days_learned)
        run_without_prefect(shop, later(day))
        upkeep.tidy(opened)
    assert learned == [30] + [1] * 9
    assert len(list(shop.cache.iterdir())) <= 10


def test_small_files_are_compacted_and_old_runs_still_replay(tmp_path):
    shop = workspace_with(tmp_path / "shop", CATALOG)
    deliver(shop, *(rows for _, rows in SALES[SALES["date"].dt.date < DAY].groupby("date")))
    first = run_without_prefect(shop)
    deliver(shop, *(rows for _, rows in SALES.assign(units=SALES["units"] + 1).groupby("date")))
    opened = open_run(shop, shop.settings(), later(10))
    upkeep.tidy(opened)
    assert len(list((shop.store / "sales").iterdir())) == 1
    assert (
        opened.day.history.totals(0, 10**6, opened.day.shards[0])["units"].to_numpy().sum()
        == (SALES["units"] + 1).sum()
    )
    day = reopen(shop, first.run).day
    assert price_csv(price_day(Runner(day)).decision.table, 2) == first.file.read_bytes()


def test_a_checkpoint_is_written_over_an_outdated_one_but_not_over_a_backups_link(tmp_path):
    cache = DiskCache(tmp_path / "cache")
    for name in ("spare", "linked"):
        cache.put(name, {"values": np.arange(1000.0)})
    (tmp_path / "backup").hardlink_to(cache.folder / "linked")
    spare = (cache.folder / "spare").stat().st_ino
    for name in ("spare", "linked", "absent"):
        cache.put(f"after {name}", {"values": np.ones(3)}, in_place_of=name)
        assert cache.get(f"after {name}")["values"].tolist() == [1, 1, 1]
    assert (cache.folder / "after spare").stat().st_ino == spare and not cache.has("spare")
    assert DiskCache(tmp_path).get("backup")["values"].tolist() == list(range(1000))


def test_a_checkpoint_that_may_not_have_reached_the_disk_is_not_resumed_from(tmp_path, monkeypatch):
    cache = DiskCache(tmp_path)
    cache.put("old", {"values": np.zeros(3)})
    assert cache.has("old")

    def power_failure(descriptor):
        raise OSError

    shutil.copy(tmp_path / "old", tmp_path / "renamed but not yet written")
    monkeypatch.setattr(os, "fsync", power_failure)
    cache.put("new", {"values": np.ones(3)})
    assert cache.get("new")["values"].tolist() == [1, 1, 1]
    assert not cache.has("new") and not cache.has("renamed but not yet written")


def test_a_checkpoint_gives_back_every_kind_of_array(tmp_path):
    arrays = {
        "texts": np.array(["é", None, ""], object),
        "no texts": np.empty(0, object),
        "flags": np.array([True, False, True]),
        "columns": np.arange(12, dtype=np.float32).reshape(3, 4).T,
        "no items": np.empty((7, 0)),
        "keys": np.array([2**64 - 1], np.uint64),
    }
    DiskCache(tmp_path).put("entry", arrays)
    DiskCache(tmp_path).get_copy("entry")["flags"][:] = False
    for name, stored in DiskCache(tmp_path).get("entry").items():
        np.testing.assert_array_equal(stored, arrays.pop(name), strict=True)
    assert not arrays
