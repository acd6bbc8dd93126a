import json
import shutil
import subprocess
import sys

from flows.daily import daily_pricing
from tests.shops import (
    DAY,
    deliver,
    later,
    plain_catalog,
    read_prices,
    run_without_prefect,
    steady_sales,
    workspace_with,
)


def test_a_replay_ignores_all_that_came_after(shop, sales, catalog):
    first = run_without_prefect(shop).file.read_bytes()
    deliver(shop, sales.assign(units=sales["units"] * 3), catalog.assign(cost=1.0))
    shop.config_file.write_text('policy = "passive"\nseed = 5')
    latest = run_without_prefect(shop, later(1)).file.read_bytes()
    (shop.prices / f"{DAY}.csv").unlink()
    shutil.rmtree(shop.cache)
    ledger = shop.ledger.path.read_bytes()
    outcome = daily_pricing(str(shop.root), DAY)
    assert "byte for byte" in outcome.verdict and outcome.file.read_bytes() == first
    assert (shop.prices / "latest.csv").read_bytes() == latest and shop.ledger.path.read_bytes() == ledger


def test_fresh_on_the_latest_day_becomes_current_and_does_not_compound(shop, catalog, maxrev):
    shop.config_file.write_text('policy = "passive"')
    first = read_prices(run_without_prefect(shop).file)
    deliver(shop, catalog.assign(price=first["price"].to_numpy()))
    shop.config_file.write_text('policy = "passive"\n[rules]\nmax_change = 0.05')
    code, printed = maxrev("run", "-w", shop.root, "--date", DAY, "--fresh")
    second = read_prices(shop.prices / "latest.csv")
    assert code == 0 and "revision 2" in printed and "prices differ from revision 1" in printed
    assert (first["price"].min(), second["price"].min(), set(second["previous_price"])) == (9, 9.5, {10})
    tomorrow = read_prices(run_without_prefect(shop, later(1)).file)
    assert tomorrow["previous_price"].equals(first["price"])


def test_an_older_day_is_never_published_over_a_newer_one(shop):
    original = run_without_prefect(shop).file.read_bytes()
    latest = run_without_prefect(shop, later(2)).file.read_bytes()
    shop.config_file.write_text("[rules]\nmax_change = 0.03")
    assert run_without_prefect(shop, later(1)).file.name == "2025-03-04.csv"
    assert run_without_prefect(shop).file.name == "2025-03-03.r2.csv"
    assert (shop.prices / "latest.csv").read_bytes() == latest
    assert (shop.prices / f"{DAY}.csv").read_bytes() == original


def test_sales_newer_than_the_catalog_tell_the_shelf_price(tmp_path):
    shop = workspace_with(tmp_path / "shop", steady_sales(), plain_catalog(fixed=True))
    run_without_prefect(shop)
    deliver(shop, steady_sales([10] * 4 + [10.4] * 2, 2, later(2)))
    assert read_prices(run_without_prefect(shop, later(2)).file)["previous_price"].tolist() == [10] * 4 + [10.4] * 2


def test_backfill_resumes(shop, sales, maxrev):
    deliver(shop, sales)
    run_without_prefect(shop)
    code, printed = maxrev("backfill", "-w", shop.root, "--from", DAY, "--to", later(2))
    assert code == 0 and "Priced 2 day(s); 1 had been priced before" in printed
    assert [run.id for run in shop.ledger.runs()] == [3, 2, 1]
    assert f"Current prices: {later(2)}" in maxrev("status", "-w", shop.root)[1]
    assert "is after" in maxrev("backfill", "-w", shop.root, "--from", later(2), "--to", DAY)[1]


def test_status_and_help_import_nothing_heavy(shop):
    run_without_prefect(shop)
    for words in (["--help"], ["status", "--json"]):
        command = [sys.executable, "-X", "importtime", "-m", "maxrev", *words]
        ended = subprocess.run(command, cwd=shop.root, capture_output=True, text=True, check=True)
        imported = {line.rpartition("|")[2].strip() for line in ended.stderr.splitlines()}
        assert "typer" in imported and not imported & {"prefect", "cvxpy", "statsmodels", "pandas"}
    state = json.loads(ended.stdout)
    assert state["current"] == {"date": str(DAY), "revision": 1} and state["run"]["items"] == 12
