"""doctor, status --check, and workspaces that others hold or that cannot be written."""

import datetime as dt
import fcntl
import json
import os
import shutil
import subprocess
import sys

import pandas as pd
import pytest

from dp_core import WorkspaceError, progress
from dp_core.config import parse_settings
from dp_core.data.days import today
from dp_core.operations import approval
from dp_core.operations.timetable import date_due
from tests.listeners import free_port
from tests.shops import DAY, contents, run_without_prefect, small_shop, workspace_with


@pytest.fixture
def shop(tmp_path):
    return workspace_with(tmp_path / "shop", *small_shop())


def verdicts(maxrev, shop, *words):
    code, printed = maxrev("doctor", "-w", shop.root, "--json", *words)
    return code, {each["subject"]: (each["verdict"], each["detail"]) for each in json.loads(printed)}


def test_doctor_tries_everything_and_changes_nothing(shop, maxrev, webhook, database):
    small_shop()[1].to_sql("catalog", database, index=False)
    targets = '[[sources]]\nquery = "SELECT * FROM catalog"\n[[exports]]\ntable = "p"\n[[exports]]\npath = "o/p.csv"'
    shop.config_file.write_text(f'notify.webhook = "{webhook[0]}"\n{targets}')
    before = contents(shop.root)
    code, found = verdicts(maxrev, shop)
    assert code == 0 and found.pop("prices")[0] == "warning"
    assert len(found) == 7 and {verdict for verdict, _ in found.values()} == {"ok"}
    assert contents(shop.root) == before and pd.read_sql("SELECT to_regclass('p') AS p", database)["p"][0] is None
    assert verdicts(maxrev, shop, "--no-send")[0] == 0 and [each["event"] for each in webhook[1]] == ["test"]


@pytest.mark.parametrize(
    ("config", "subject", "cause"),
    [
        ("policy = 'best'", "settings", "policy"),
        ("schedule.daily = '0 5 31 2 *'", "settings", "schedule"),
        ("[[sources]]\nquery = 'SELECT 1'", "source 1", "MAXREV_DATABASE_URL"),
        ("[[exports]]\npath = 'inbox/p.csv'", "export to inbox/p.csv", "belongs to the workspace"),
        ("notify.webhook = 'http://127.0.0.1:PORT/'", "alerts to the webhook", "cannot be reached"),
        ("notify.urls = ['slak://token']", "alerts to an unknown service", "Apprise"),
    ],
)
def test_doctor_names_what_would_fail(shop, maxrev, config, subject, cause):
    shop.config_file.write_text(config.replace("PORT", str(free_port())))
    code, found = verdicts(maxrev, shop)
    assert code == 1 and [name for name, (verdict, _) in found.items() if verdict == "failed"] == [subject]
    assert cause in found[subject][1]


def test_doctor_finds_a_damaged_file(shop, maxrev):
    (damaged := next((shop.store / "sales").iterdir())).write_bytes(b"PAR1")
    code, found = verdicts(maxrev, shop)
    assert code == 1 and damaged.name in found["store"][1]


def test_status_check_fails_until_todays_prices_are_out(tmp_path, maxrev):
    date = today("UTC")
    shop = workspace_with(tmp_path / "shop", *small_shop(end=date), config='safety.publication = "always-approve"')

    def check():
        return maxrev("status", "-w", shop.root, "--check")

    assert check()[0] == 3 and "are missing" in check()[1]
    run_without_prefect(shop, date)
    assert check() == (3, f"The prices of {date} wait for approval, and are not published.\n")
    approval.approve(shop)
    assert check() == (0, "The prices that are due are published.\n")
    approval.rollback(shop)
    assert check()[0] == 3 and maxrev("status", "-w", shop.root)[0] == 0


@pytest.mark.parametrize(("weekday", "now", "due"), [("*", "05T04:59", 4), ("*", "05T05:01", 5), ("1", "09T12:00", 3)])
def test_prices_are_due_an_hour_after_their_time_in_the_shops_zone(weekday, now, due):
    settings = parse_settings({"timezone": "Europe/Berlin", "schedule": {"daily": f"0 5 * * {weekday}"}})
    assert date_due(settings, dt.datetime.fromisoformat(f"2025-03-{now}Z")) == dt.date(2025, 3, due)


def test_a_backups_flock_keeps_a_run_out(shop, monkeypatch):
    monkeypatch.setattr("dp_core.store.workspace.LOCK_WAIT_SECONDS", 0.1)
    with shop.locked():
        backup = (shop.store / "lock").open()  # as flock(1) does while it waits
    with backup:
        fcntl.flock(backup, fcntl.LOCK_EX | fcntl.LOCK_NB)
        with pytest.raises(WorkspaceError, match="still using"), shop.locked():
            pass


def test_what_if_works_on_a_read_only_workspace(shop):
    run_without_prefect(shop)
    shutil.rmtree(shop.cache)
    paths = [shop.root, *shop.root.rglob("*")]
    for path in paths:
        path.chmod(0o555)
    as_a_user = ["setpriv", "--bounding-set=-dac_override"] * (os.geteuid() == 0)  # root may write anywhere
    words = [*as_a_user, sys.executable, "-m", "maxrev"]
    tried, paused = (
        subprocess.run([*words, *command], cwd=shop.root, capture_output=True, text=True)
        for command in (["what-if", "--set", "rules.max_change=0.05", "--date", str(DAY)], ["pause"])
    )
    for path in paths:
        path.chmod(0o755)
    assert tried.returncode == 0 and "profit" in tried.stdout, tried.stderr
    assert paused.returncode == 1 and "Traceback" not in paused.stderr


def test_a_first_day_tells_how_far_it_is(shop):
    heard = []
    with progress.listening(heard.append), progress.stage("learn"):
        run_without_prefect(shop)
    assert [str(each) for each in heard[:41:20]] == ["learn", "learn: day 20 of 40", "learn: day 40 of 40"]
