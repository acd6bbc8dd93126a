import io
import subprocess
import sys

import pandas as pd
import pytest

from dp_core.store.workspace import Workspace
from tests.shops import DAY, contents, read_prices, small_shop

SALES, CATALOG = small_shop()


@pytest.fixture
def shop(tmp_path, monkeypatch, maxrev):
    monkeypatch.chdir(tmp_path)
    SALES.to_csv("sales.csv", index=False)
    CATALOG.to_csv("catalog.csv", index=False)
    assert maxrev("init", "shop", "--sales", "sales.csv", "--catalog", "catalog.csv")[0] == 0
    return tmp_path / "shop"


def test_for_revenue_init_writes_each_baskets_margin_as_its_floor(shop, maxrev):
    assert Workspace.open(shop).settings().rules.min_basket_margin is None
    shop = shop.with_name("for-revenue")
    maxrev("init", shop, "--sales", "sales.csv", "--catalog", "catalog.csv", "--set", "objective=revenue")
    units = SALES.groupby("item_id").tail(28).groupby("item_id")["units"].sum().to_numpy()
    settings = Workspace.open(shop).settings()
    for basket in "ab":
        own = (CATALOG["basket"] == basket).to_numpy()
        margin = 1 - CATALOG["cost"][own] @ units[own] / (10 * units[own].sum())
        assert 0 <= margin - settings.rules_for(basket).min_basket_margin < 0.001


def test_run_in_a_new_process_prints_a_summary_and_no_log(shop, prefect_server, monkeypatch):
    monkeypatch.setenv("PREFECT_API_URL", prefect_server)
    ended = subprocess.run(
        [sys.executable, "-m", "maxrev", "run", "--date", str(DAY)], cwd=shop, capture_output=True, text=True
    )
    assert (ended.returncode, ended.stderr) == (0, "")
    assert "12 items" in ended.stdout and "Published" in ended.stdout
    assert len(read_prices(shop / "prices" / "latest.csv")) == 12
    assert (shop / "prices" / f"{DAY}.csv").read_bytes() == (shop / "prices" / "latest.csv").read_bytes()


def test_the_same_file_twice_changes_nothing(shop, maxrev):
    before = contents(shop)
    assert maxrev("ingest", "sales.csv", "-w", shop) == (0, "sales.csv is already known; nothing changed.\n")
    assert contents(shop) == before


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["ingest", "new.csv", "bad.csv", "-w", "shop"], "bad.csv"),
        (["ingest", "missing.csv", "-w", "shop"], "missing.csv"),
        (["init", "shop", "--sales", "sales.csv"], "already has maxrev.toml"),
        (["init", "other", "--sales", "bad.csv"], "bad.csv"),
        (["run"], "not a maxrev workspace"),
        (["run", "-w", "shop", "--date", "2205-03-03"], "in the future"),
        (["check", "sales.csv", "--set", "timezone"], "not KEY=VALUE"),
    ],
)
def test_bad_input_gives_one_message_and_changes_nothing(shop, maxrev, words, cause):
    (shop.parent / "bad.csv").write_text("date,item_id,units\n2025-01-01,a,1\n")
    SALES.assign(units=1).to_csv("new.csv", index=False)
    before = contents(shop.parent)
    code, message = maxrev(*words)
    assert code == 1 and cause in message and "\n" not in message
    assert contents(shop.parent) == before and not (shop.parent / "other").exists()


@pytest.mark.parametrize(("config", "cause"), [("policy = 'best'", "policy"), ("[rules", "not valid TOML")])
def test_a_bad_setting_stops_a_run_before_it_starts(shop, maxrev, config, cause):
    (shop / "maxrev.toml").write_text(config)
    before = contents(shop)
    code, message = maxrev("run", "-w", shop)
    assert code == 1 and cause in message and contents(shop) == before


def test_check_prints_the_canonical_table(tmp_path, maxrev):
    (tmp_path / "in.csv").write_text("SKU;Date;Qty;Price\n007;31.01.2025;2;19,99\n007;30.01.2025;1;19,99\n")
    code, printed = maxrev("check", tmp_path / "in.csv")
    table = pd.read_csv(io.StringIO(printed), nrows=2, dtype=str)
    assert code == 0 and list(table) == ["date", "item_id", "price", "units"]
    assert table.to_numpy().tolist() == [["2025-01-30", "007", "19.99", "1"], ["2025-01-31", "007", "19.99", "2"]]


def test_the_demo_runs_the_flow_in_closed_loop(tmp_path, maxrev, prefect_server):
    code, printed = maxrev("demo", tmp_path / "demo", "--days", "2")
    first, second = (read_prices(path) for path in sorted((tmp_path / "demo" / "prices").glob("2*.csv")))
    moved = (first["price"] != first["previous_price"]) & (second["group"] != "fixed")
    assert code == 0 and "Try next" in printed and moved.sum() > 50
    assert second["previous_price"][moved].equals(first["price"][moved])
