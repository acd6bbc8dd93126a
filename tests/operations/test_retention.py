import datetime as dt
import shutil

import pytest

from dp_core.config.settings import RETENTION_STEP
from dp_core.data.days import date_of, day_of
from dp_core.operations import approval
from dp_core.operations.intake import take_in
from dp_core.operations.publication import replays
from dp_core.operations.replayable import can_replay, what_is_gone
from dp_core.operations.runs import reopen
from dp_core.operations.upkeep import tidy
from dp_core.pipeline.order import price_day
from dp_core.pipeline.runner import Runner
from dp_core.store import events
from dp_core.store.history import StoredHistory
from dp_core.store.workspace import Workspace
from tests.shops import DAY, deliver, later, run_without_prefect, small_shop, workspace_with

KEEP = "objective = 'profit'\n[retention]\nhistory_days = 91\nreplay_days = 7"
DATES = [later(days) for days in (0, 1, 92, 93, 214, 215, 216)]
SALES, CATALOG = small_shop(items=4, days=290, end=DATES[-1])


def price_and_tidy(shop, date):
    opened = take_in(shop, shop.settings(), date, fresh=True).opened
    run_without_prefect(shop, date)
    tidy(opened)


@pytest.fixture(scope="module")
def shop(tmp_path_factory):
    shop = workspace_with(tmp_path_factory.mktemp("kept") / "shop", CATALOG, config=KEEP)
    for since, date in zip([dt.date.min, *DATES], DATES, strict=False):
        deliver(shop, SALES[SALES["date"].dt.date.between(since, date, inclusive="left")])
        price_and_tidy(shop, date)
    return shop


def test_old_sales_runs_and_price_files_are_deleted(shop):
    first = events.horizon(shop.ledger)
    assert 91 + 7 <= day_of(DATES[-1]) - first <= 91 + 7 + RETENTION_STEP + 14
    assert shop.arrivals.first_day() == first
    kept = [date for date in DATES if day_of(date) >= first]
    assert DAY not in kept and sorted(date_of(run.day) for run in shop.ledger.runs()) == kept
    assert sorted(path.stem for path in shop.prices.glob("2*.csv")) == list(map(str, kept))
    assert len(list((shop.store / "runs").iterdir())) == 2 * len(kept)


def test_what_is_said_to_replay_does_from_the_sales_that_are_left(shop):
    recent = [run for run in shop.ledger.runs() if can_replay(shop.ledger, run)]
    assert {date_of(run.day) for run in recent} >= set(DATES[-3:])
    StoredHistory(shop).cache.keep_only(lambda name: False)
    for run in recent:
        assert replays(shop, run, price_day(Runner(reopen(shop, run).day)).decision.table)


def test_a_day_out_of_reach_is_refused_with_the_reason(shop, maxrev):
    gone = what_is_gone(shop.ledger)
    assert f"deleted all before {date_of(events.horizon(shop.ledger))}" in gone and "no longer be replayed" in gone
    assert gone in maxrev("status", "-w", shop.root)[1]
    for command in ("run", "status"):
        code, printed = maxrev(command, "-w", shop.root, "--date", DAY)
        assert code == 1 and gone in printed


def test_the_store_is_whole_and_can_be_rolled_back(shop, tmp_path, maxrev):
    copy = Workspace(shutil.copytree(shop.root, tmp_path / "copy"))
    assert "ok       store" in maxrev("doctor", "-w", copy.root)[1]
    approval.rollback(copy)
    assert copy.latest_prices.read_bytes() == (copy.prices / f"{DATES[-2]}.csv").read_bytes()
    assert maxrev("undo", "-w", copy.root)[0] == 0 and maxrev("report", "-w", copy.root)[0] == 0


def test_without_the_setting_nothing_is_deleted(tmp_path):
    shop = workspace_with(tmp_path / "shop", SALES, CATALOG)
    price_and_tidy(shop, DATES[-1])
    assert not what_is_gone(shop.ledger) and shop.arrivals.first_day() == day_of(SALES["date"].min())
