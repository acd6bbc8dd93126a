"""Wrong files, wrong days and lost files."""

import datetime as dt
import io
import json
import os
import shutil
import sqlite3

import pandas as pd
import pytest

from dp_core import Engine, WorkspaceError
from dp_core.data.days import date_of, today
from dp_core.data.keys import Shard
from dp_core.operations.publication import replays
from dp_core.operations.runs import reopen
from dp_core.pipeline.order import price_day
from dp_core.pipeline.runner import Runner
from dp_core.store import compaction, events
from dp_core.store.history import StoredHistory
from dp_core.store.workspace import Workspace
from tests.shops import DAY, deliver, later, read_prices, run_without_prefect, series, small_shop, workspace_with

SALES, CATALOG = small_shop()
LAST_DAY = SALES[SALES["date"] == SALES["date"].max()]
TODAY = today("UTC")


@pytest.fixture
def shop(tmp_path):
    return workspace_with(tmp_path / "shop", SALES, CATALOG)


@pytest.fixture
def ingest(shop, tmp_path, maxrev):
    def run(table, *words):
        table.to_csv(tmp_path / "file.csv", index=False)
        return maxrev("ingest", tmp_path / "file.csv", "-w", shop.root, *words)

    return run


def units_in(shop):
    return StoredHistory(shop).totals(0, 10**6, Shard())["units"].to_numpy().sum()


@pytest.mark.parametrize(
    "wrong",
    [
        LAST_DAY.assign(units=99),
        SALES.assign(price=SALES["price"] * 100),
        pd.concat([series(f"other{number}", [5] * 3, end=later(1)) for number in range(4)]),
        CATALOG.assign(price=11.0, cost=1.0),
        CATALOG.iloc[:3],
    ],
)
def test_a_delivery_and_its_undo_give_the_same_bytes_as_neither(shop, tmp_path, maxrev, wrong):
    never = Workspace(shutil.copytree(shop.root, tmp_path / "never"))
    deliver(shop, wrong)
    knew_it = run_without_prefect(shop).run
    assert "--fresh" in maxrev("undo", "-w", shop.root)[1]
    for each in (shop, never):
        run_without_prefect(each)
    assert shop.latest_prices.read_bytes() == never.latest_prices.read_bytes()
    assert replays(shop, knew_it, price_day(Runner(reopen(shop, knew_it).day)).decision.table)
    assert not replays(shop, knew_it, StoredHistory(shop).decision(shop.ledger.run().name))


def test_an_undo_keeps_the_days_that_a_later_export_repeated(shop, maxrev):
    week = series("i00", [7] * 7, end=later(7))
    deliver(shop, week.iloc[:5], week.iloc[2:], week.iloc[3:4])
    before = units_in(shop)
    for delivery, gone in ((3, 14), (4, 42), (5, 49)):
        assert maxrev("undo", delivery, "-w", shop.root)[0] == 0 and units_in(shop) == before - gone
    assert (
        "undone already" in maxrev("undo", 3, "-w", shop.root)[1]
        and "no delivery 9" in maxrev("undo", 9, "-w", shop.root)[1]
    )
    assert deliver(shop, week.iloc[:5]) == [True] and units_in(shop) == before - 14


def test_the_right_file_sent_again_names_the_undo_that_brings_it_back(shop, ingest, maxrev):
    right = LAST_DAY.assign(date=DAY)
    ingest(right)
    before = units_in(shop)
    ingest(right.assign(units=3))
    assert "maxrev undo 4" in ingest(right)[1]
    right.to_csv(shop.inbox / "again.csv", index=False)
    assert "maxrev undo 4" in " ".join(run_without_prefect(shop, later(1)).run.summary["notes"])
    listed = json.loads(maxrev("deliveries", "-w", shop.root, "--json")[1])
    assert [each["changed"] for each in listed[2:]] == [f"1 new day(s): {DAY}", f"1 corrected day(s): {DAY}"]
    maxrev("undo", "-w", shop.root, "--by", "buyer")
    assert units_in(shop) == before and "undone" in maxrev("deliveries", "-w", shop.root)[1]
    assert json.loads(maxrev("status", "-w", shop.root, "--json")[1])["events"][0]["who"] == "buyer"


SUSPECT = {
    "another shop's": LAST_DAY.assign(date=DAY, item_id="x" + LAST_DAY["item_id"]),
    "in cents": pd.concat([LAST_DAY, LAST_DAY.assign(date=DAY, price=1000)]),
    "another measure": LAST_DAY.assign(date=DAY, units=(LAST_DAY["units"] + 1) * 1000),
}


@pytest.mark.parametrize("cause", SUSPECT)
def test_sales_that_look_foreign_or_mis_scaled_are_set_aside_until_confirmed(shop, ingest, cause):
    before = units_in(shop)
    code, said = ingest(SUSPECT[cause])
    assert code == 1 and cause in said and "--confirm" in said
    run_without_prefect(shop)
    SUSPECT[cause].to_csv(shop.inbox / "file.csv", index=False)
    assert cause in run_without_prefect(shop, later(1)).run.summary["rejected_files"]["file.csv"]
    assert units_in(shop) == before and (shop.inbox / "rejected" / "file.csv").exists()
    assert ingest(SUSPECT[cause], "--confirm")[0] == 0 and units_in(shop) > before


def test_a_catalog_that_lists_the_new_items_lets_their_sales_in(shop):
    sales = SUSPECT["another shop's"]
    wider = pd.concat([CATALOG, CATALOG.assign(item_id="x" + CATALOG["item_id"])])
    for moment, table in enumerate((sales, wider), 1):
        table.to_csv(shop.inbox / f"{moment}.csv", index=False)
        os.utime(shop.inbox / f"{moment}.csv", (moment, moment))
    assert not run_without_prefect(shop, later(1)).run.summary["rejected_files"]

    def next_day(catalog, **confirm):
        engine = Engine()
        engine.ingest(SALES)
        engine.price(DAY, CATALOG)
        engine.ingest(sales, **confirm)
        return " ".join(engine.price(later(1), catalog).attrs["notes"])

    assert "another shop's" in next_day(CATALOG) and "set aside" not in next_day(wider) + next_day(
        CATALOG, confirm=True
    )


def test_sales_dated_far_ahead_are_rejected_by_line(shop, tmp_path, ingest, maxrev):
    rows = pd.concat([LAST_DAY.assign(date="2025-03-03"), LAST_DAY.iloc[:1].assign(date="2062-03-03")])
    assert 'line 14: date "2062-03-03" is in the future' in ingest(rows)[1]
    assert json.loads(maxrev("what-if", "-w", shop.root, "--set", "seed=1", "--json")[1])["date"] == str(later(1))
    ahead = series("i00", [3] * 40, end=TODAY + dt.timedelta(40))
    assert "future" not in ingest(ahead)[1]


@pytest.mark.parametrize("clock", ["16:42", "16:00"])
def test_a_lone_order_line_adds_to_the_days_others(shop, ingest, clock):
    lines = pd.DataFrame(
        {"date": [f"{DAY} 09:15", f"{DAY} 11:30", f"{DAY} {clock}"], "item_id": "i00", "price": 10, "units": [5, 7, 1]}
    )
    before = units_in(shop)
    engine = Engine()
    for part in (lines.iloc[:2], lines.iloc[2:]):
        ingest(part)
        engine.ingest(part)
    whole = Engine()
    whole.ingest(lines)
    assert units_in(shop) - before == 13 and engine.price(later(1)).equals(whole.price(later(1)))


def test_a_first_run_on_an_old_export_stores_nothing_and_gives_the_date(shop, maxrev):
    code, said = maxrev("run", "-w", shop.root)
    assert code == 1 and f"maxrev run --date {DAY}" in said and not shop.ledger.runs()
    code, said = maxrev("run", "-w", shop.root, "--date", "2020-01-01")
    assert code == 1 and "no sales before 2020-01-01" in said and run_without_prefect(shop).action == "publish"


def test_a_trial_on_old_sales_cannot_be_blocked_by_a_run_for_today(shop, maxrev):
    run_without_prefect(shop)
    code, said = maxrev("run", "-w", shop.root, "--fresh")
    assert code == 1 and "too long ago" in said and run_without_prefect(shop).action == "publish"


def test_a_live_shop_whose_sales_have_stopped_is_held_not_refused(tmp_path):
    shop = workspace_with(tmp_path / "shop", *small_shop(end=TODAY - dt.timedelta(20)))
    run_without_prefect(shop, TODAY - dt.timedelta(10))
    assert "stale" in str(run_without_prefect(shop, TODAY).run.summary["holds"])


def test_undo_asks_which_if_several_came_together(shop, maxrev, monkeypatch):
    run_without_prefect(shop)
    deliver(shop, LAST_DAY.assign(units=99), CATALOG.assign(cost=5.0))
    with monkeypatch.context() as terminal:
        terminal.setattr("maxrev.asking.has_terminal", lambda: True)
        for typed, undone in (("0\n", set()), ("1\n", {3})):
            terminal.setattr("sys.stdin", io.StringIO(typed))
            assert "2. delivery 4, the catalog" in maxrev("undo", "-w", shop.root)[1]
            assert shop.arrivals.undone() == undone
    deliver(shop, LAST_DAY.assign(units=98))
    said = maxrev("undo", "-w", shop.root)[1]
    assert "Undid delivery 6, the sales" in said and "Still loaded from the same intake: delivery 4" in said


def test_a_run_for_tomorrow_does_not_block_today(tmp_path):
    shop = workspace_with(tmp_path / "shop", *small_shop(end=TODAY))
    tomorrow = TODAY + dt.timedelta(1)
    run_without_prefect(shop, tomorrow)
    assert run_without_prefect(shop, TODAY).action == "publish"
    assert read_prices(shop.latest_prices)["date"].iloc[0] == str(TODAY) == str(date_of(shop.ledger.run().day))
    assert not events.standing(shop.ledger, tomorrow) and run_without_prefect(shop, tomorrow).action == "publish"


@pytest.mark.parametrize("merged", [False, True])
@pytest.mark.parametrize("harm", [os.remove, lambda path: path.write_bytes(path.read_bytes()[:99])])
def test_a_lost_file_is_mended_by_loading_its_delivery_again(shop, ingest, monkeypatch, merged, harm):
    correction = LAST_DAY.assign(units=4)
    ingest(correction)
    run = run_without_prefect(shop).run
    if merged:
        monkeypatch.setattr(compaction, "MOST_SMALL_FILES", 2)
        compaction.compact_sales(shop)
        compaction.remove_leftovers(shop)
    for path in [*shop.store.glob("sales/*"), *shop.store.glob("catalogs/*")]:
        harm(path)
    shutil.rmtree(shop.cache)
    with pytest.raises(WorkspaceError, match=r"Load what it held again.*file\.csv"):
        units_in(shop)
    assert all("mended" in ingest(table)[1] for table in (SALES, correction)) and ingest(CATALOG)[0] == 0
    assert replays(shop, run, price_day(Runner(reopen(shop, run).day)).decision.table)


def test_a_ledger_that_is_lost_damaged_or_forbidden_says_which(shop, maxrev, monkeypatch):
    def read_only(path, **options):
        return connect(f"file:{path}?mode=ro", uri=True, **options)

    connect = sqlite3.connect
    with monkeypatch.context() as patch:
        patch.setattr(sqlite3, "connect", read_only)
        assert "no permission" in maxrev("pause", "-w", shop.root)[1]
    shop.ledger.path.write_bytes(b"not a database" * 99)
    assert "is damaged" in maxrev("status", "-w", shop.root)[1]
    shop.ledger.path.unlink()
    assert "ledger.sqlite is missing" in maxrev("status", "-w", shop.root)[1]
