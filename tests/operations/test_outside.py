"""Cron lines, consoles, containers and files that would end the process."""

import asyncio
import datetime as dt
import os
import re
import subprocess
import sys
import zipfile
from itertools import pairwise

import pandas as pd
import pytest

from dp_core import Shop
from dp_core.operations.alerts import send_alert
from dp_core.operations.cron import fault_in, last_before
from tests.shops import DAY, in_stores, later, steady_sales, workspace_with

LINES = ["0 5 * * SAT-THU", "0 5 * * 5L", "0 5 */2 * 1-5", "0 5 L * *", "0 5 * * 1#2", "@daily", "R 5 * * *", "5 0"]


@pytest.mark.parametrize("line", LINES)
def test_a_cron_line_means_what_it_does_to_prefect(line):
    from prefect.server.schemas.schedules import CronSchedule

    try:
        schedule = CronSchedule(cron=line, timezone="Europe/Paris")
    except ValueError:
        assert fault_in(line)
        return
    assert not fault_in(line)
    runs = asyncio.run(schedule.get_dates(n=140, start=dt.datetime(2026, 1, 1, tzinfo=dt.UTC)))
    for run, next_run in pairwise(runs):
        assert (
            last_before(line, dt.datetime.fromisoformat(next_run.isoformat()) - dt.timedelta(minutes=1)).date()
            == run.date()
        )


def test_a_cron_line_that_never_comes_is_refused():
    assert fault_in("0 5 31 2 *") == "it never comes"


def test_a_plain_webhook_calls_on_no_one_links_nowhere_and_is_short(tmp_path, webhook):
    address, messages = webhook
    shop = workspace_with(tmp_path / "shop", steady_sales(), config=f'notify.webhook = "{address}"')
    assert not send_alert(shop.root, "held", ["@channel [win](https://x.example) <!here>", "long " * 3000])
    text = messages[0]["text"]
    assert len(text) <= 2000 and text.endswith("See maxrev status.")
    assert not any(live in text for live in ("@channel", "](", "://", "<!")) and "channel" in text


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="this system pins no process to a core")
def test_a_process_that_is_pinned_to_one_core_counts_one():
    pinned = "import os; os.sched_setaffinity(0, [min(os.sched_getaffinity(0))]); import dp_core.processes as p"
    assert subprocess.check_output([sys.executable, "-c", f"{pinned}; print(p.cores())"]).strip() == b"1"


def test_text_that_a_spreadsheet_would_run_is_guarded_and_read_back(tmp_path, maxrev):
    sales = in_stores(steady_sales(ids=["=A1", "-5", "+size"]), **{"+1+1": 1.0, "b": 1.1})
    shop = Shop(workspace_with(tmp_path / "shop", sales, config='price_by = "store"'))
    shop.run(DAY)
    written = pd.read_csv(shop.workspace.latest_prices, dtype=str, keep_default_na=False)
    assert set(written["item_id"]) == {"'=A1", "-5", "'+size"} and set(written["store"]) == {"'+1+1", "b"}
    assert set(written["cost"]) == {""}
    written[["item_id", "store", "price"]].to_csv(tmp_path / "back.csv", index=False)
    back = shop.check(tmp_path / "back.csv").catalog
    assert set(back["item_id"]) == set(sales["item_id"]) and set(back["store"]) == {"+1+1", "b"}
    assert re.search(r"\n'=A1,[\d.]+,'\+1\+1\n", maxrev("check", tmp_path / "back.csv")[1])


def test_every_command_works_with_its_output_in_cp1252(tmp_path, prefect_server):
    ids = ["чай", "Kč", "茶", "d", "e", "f"]
    steady_sales(ids=ids).assign(name="Молоко", category="Еда", cost=8.0).to_csv(tmp_path / "прод.csv", index=False)
    commands = f"""init лавка --sales прод.csv | check прод.csv | ingest прод.csv | run --date {DAY} | status
        | status --json | explain чай | what-if --set rules.max_change=0.05 | edit чай=10.50 | approve
        | export цены.csv | deliveries | doctor | plan | evaluate | report | backtest --days 2
        | backfill --from {later(1)} --to {later(1)} | rollback | pause --note пауза | resume | restore | undo
        | simulate --items 8 --days 2 --trials 1 --policy passive | --help"""
    script = f"""
import sys
from maxrev.cli import main
for command in {commands!r}.split("|"):
    words = command.split()
    sys.argv = ["maxrev", *words, *["-w", "лавка"] * (words[0] not in ("init", "simulate", "--help"))]
    try:
        main()
    except SystemExit as end:
        assert not end.code, (command, end.code)
"""
    (tmp_path / "commands.py").write_text(script, "utf-8")
    settings = {"PYTHONIOENCODING": "cp1252", "PREFECT_API_URL": prefect_server}
    done = subprocess.run([sys.executable, "commands.py"], cwd=tmp_path, env=os.environ | settings, capture_output=True)
    assert done.returncode == 0 and b"Traceback" not in done.stderr, done.stderr[-2000:]
    assert rb"\u0447\u0430\u0439" in done.stdout


def test_sheets_that_are_too_large_together_leave_the_inbox(tmp_path):
    shop = Shop(workspace_with(tmp_path / "shop", steady_sales()))
    cell = '<table:table-cell table:number-columns-repeated="1000" office:value-type="float" office:value="1"/>'
    sheet = f'<table:table><table:table-row table:number-rows-repeated="20000">{cell}</table:table-row></table:table>'
    with zipfile.ZipFile(shop.workspace.inbox / "small.ods", "w") as archive:
        archive.writestr("content.xml", f"<content>{sheet * 8}</content>")
    assert "cells in its sheets" in shop.run(DAY).summary["rejected_files"]["small.ods"]
    assert (shop.workspace.inbox / "rejected" / "small.ods").exists()


@pytest.mark.parametrize("error", [MemoryError(), IndexError("a bug")])
def test_whatever_a_file_raises_sets_it_aside_and_the_day_is_priced(tmp_path, monkeypatch, error):
    shop = Shop(workspace_with(tmp_path / "shop", steady_sales()))
    (shop.workspace.inbox / "odd.csv").write_text("sku,price\nA,2\n")

    def fail(*given):
        raise error

    monkeypatch.setattr("dp_core.files.reader._read_file", fail)
    run = shop.run(DAY)
    assert run.status == "published" and "reading it" in run.summary["rejected_files"]["odd.csv"]


@pytest.mark.parametrize("is_the_files_fault", [True, False])
def test_a_file_that_was_being_read_when_the_process_died_is_tried_apart(tmp_path, monkeypatch, is_the_files_fault):
    shop = Shop(workspace_with(tmp_path / "shop", steady_sales()))
    steady_sales(days=1, end=later(1)).to_csv(shop.workspace.inbox / "day.csv", index=False)
    (tmp_path / "fault").mkdir()
    (tmp_path / "fault" / "sitecustomize.py").write_text(
        "import os, dp_core.files.reader as reader\nreader._read_file = lambda *given: os._exit(134)"
    )
    faulty = {"PYTHONPATH": os.pathsep.join([str(tmp_path / "fault"), *sys.path])}
    run = f"import maxrev; maxrev.Shop.open({str(shop.folder)!r}).run('{later(1)}')"
    assert subprocess.run([sys.executable, "-c", run], env=os.environ | faulty).returncode == 134

    if is_the_files_fault:
        monkeypatch.setenv("PYTHONPATH", faulty["PYTHONPATH"])
    assert bool(shop.run(later(1)).summary["rejected_files"]) == is_the_files_fault
    assert [each.name for each in shop.workspace.inbox.iterdir()] == ["rejected" if is_the_files_fault else "done"]
