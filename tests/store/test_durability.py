import errno
import shutil
import sqlite3
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from itertools import count
from pathlib import Path

import pytest

from dp_core import WorkspaceError
from dp_core.operations.publication import recover
from dp_core.store import atomic, events
from dp_core.store.workspace import Workspace
from flows.daily import daily_pricing
from tests.shops import DAY, later, run_without_prefect, small_shop, workspace_with

SALES, CATALOG = small_shop(items=4, days=20, end=later(1))


@pytest.fixture
def shop(tmp_path):
    """Priced for one day, with the next day's sales in the inbox. Also the old and the undisturbed new prices."""
    shop = workspace_with(tmp_path / "shop", SALES[SALES["date"].dt.date < DAY], CATALOG.assign(basket="a"))
    old = run_without_prefect(shop).file.read_bytes()
    SALES[SALES["date"].dt.date == DAY].to_csv(shop.inbox / "sales.csv", index=False)
    undisturbed = Workspace(shutil.copytree(shop.root, tmp_path / "undisturbed"))
    return shop, old, run_without_prefect(undisturbed, later(1)).file.read_bytes()


def assert_whole_and_resumable(workspace, old, new):
    latest = workspace.prices / "latest.csv"
    assert latest.read_bytes() in (old, new)
    if events.standing(workspace.ledger, later(1)):
        recover(workspace)
    else:
        assert latest.read_bytes() == old and not (workspace.prices / f"{later(1)}.csv").exists()
        run_without_prefect(workspace, later(1))
    assert latest.read_bytes() == (workspace.prices / f"{later(1)}.csv").read_bytes() == new
    assert len(workspace.ledger.runs()) == 2


@pytest.mark.skipif(sys.platform == "win32", reason="needs fork")
@pytest.mark.parametrize("moments", ["steps", "writes"])
def test_kill_9_at_every_moment(shop, moments, prefect_server, monkeypatch):
    monkeypatch.setenv("PREFECT_API_URL", prefect_server)
    workspace, old, new = shop
    command = [sys.executable, "-m", "tests.store.killed", moments, workspace.root]
    subprocess.run(command, cwd=Path(__file__).parents[2], check=True, capture_output=True)
    copies = list(workspace.root.parent.glob("killed-*"))
    assert len(copies) > 10
    for copy in copies:
        assert_whole_and_resumable(Workspace(copy), old, new)


def test_a_disk_that_fills_at_any_write(shop, monkeypatch):
    workspace, old, new = shop
    for moment in count():
        copy, writes = Workspace(shutil.copytree(workspace.root, workspace.root.with_name(f"full-{moment}"))), count()

        def flush(path, moment=moment, writes=writes):
            if path.is_file() and next(writes) >= moment:
                raise OSError(errno.ENOSPC, "No space left on device")

        with monkeypatch.context() as patch:
            patch.setattr(atomic, "_flush", flush)
            try:
                run_without_prefect(copy, later(1))
                break
            except OSError:
                assert not events.standing(copy.ledger, later(1))
        assert_whole_and_resumable(copy, old, new)
    assert moment >= 5


def test_two_runs_at_once_price_the_day_once(shop, prefect_server):
    workspace, old, new = shop
    with ThreadPoolExecutor() as pool:
        outcomes = list(pool.map(lambda _: daily_pricing(str(workspace.root), later(1)), range(2)))
    assert sorted(outcome.replayed for outcome in outcomes) == [False, True]
    assert_whole_and_resumable(workspace, old, new)


def test_a_lost_or_torn_cache_changes_nothing(shop):
    workspace, old, new = shop
    for path in workspace.cache.iterdir():
        path.write_bytes(path.read_bytes()[:100])
    assert_whole_and_resumable(workspace, old, new)


def test_a_newer_format_is_refused(shop):
    with closing(sqlite3.connect(shop[0].ledger.path)) as connection:
        connection.execute("PRAGMA user_version = 99")
    with pytest.raises(WorkspaceError, match=r"format 99.*Upgrade maxrev"):
        Workspace.open(shop[0].root)
