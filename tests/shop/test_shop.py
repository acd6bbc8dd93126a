"""`Shop` is what the commands and the flows call, so all three must leave the same workspace."""

import json
import os
import subprocess
import sys
import threading

import numpy as np
import pandas as pd
import pytest

import maxrev as package
from dp_core import DataError, PricingError, Shop
from dp_core.data.days import today
from dp_core.reporting.page import _page_data
from dp_core.shop.steps import pricing
from flows import controls
from flows.daily import daily_pricing
from tests.shops import DAY, contents, later, read_prices, small_shop

SALES, CATALOG = small_shop(days=43, end=later(3))
PAST = SALES[SALES["date"].dt.date < DAY]


def test_the_example_of_the_contract(tmp_path):
    sales, catalog = (table.replace({"i11": "A1"}) for table in small_shop(end=today("UTC")))
    shop = package.Shop.create(tmp_path / "shop", sales=sales[:-1], catalog=catalog, settings={"objective": "profit"})
    sales[-1:].to_csv(tmp_path / "late.csv", index=False)
    shop.ingest(tmp_path / "late.csv")
    first = shop.run(today("UTC"))
    assert first.status == "published" and len(first.prices) == 12
    run = shop.edit(first.id, {"A1": 9.99})
    with pytest.raises(package.PricingError, match="out of date"):
        shop.approve(first.id, by="buyer")
    shop.approve(run.id, by="buyer")
    assert read_prices(package.Shop.open(tmp_path / "shop").folder / "prices" / "latest.csv").loc["A1", "price"] == 9.99


def without_times(record):
    if isinstance(record, dict):
        times = ("at", "created_at", "catalog_loaded", "workspace")
        return {name: without_times(each) for name, each in record.items() if name not in times}
    return list(map(without_times, record)) if isinstance(record, list) else record


@pytest.mark.parametrize("publication", ["approve-on-trip", "always-approve"])
def test_days_through_the_shop_and_through_the_flows_leave_the_same(tmp_path, prefect_server, webhook, publication):
    settings = {
        "safety": {"publication": publication},
        "exports": [{"path": "out/{date}.csv"}],
        "holdout": {"share": 0.3},
    }
    settings |= {"notify": {"webhook": webhook[0]}, "compute": {"shard_size": 6}}
    left = []
    for way in ("shop", "flow"):
        shop = Shop.create(tmp_path / way / "shop", PAST, CATALOG, settings)
        webhook[1].clear()
        for day in range(3):
            (shop.workspace.inbox / f"bad-{day}.csv").write_text("date,item_id,units\n2025-03-03,i00,1\n")
            if way == "shop":
                if shop.run(later(day)).status == "waiting":
                    shop.approve(by="buyer")
            elif daily_pricing(str(shop.folder), later(day)).action == "wait":
                controls.approve(str(shop.folder), "buyer")
            SALES[SALES["date"].dt.date == later(day)].to_csv(shop.workspace.inbox / f"{day}.csv", index=False)
        files = contents(shop.workspace.prices) | contents(shop.folder / "out")
        told = [shop.status(), _page_data(shop.workspace, shop.find_run().outcome.run), webhook[1]]
        told = json.loads(json.dumps(told).replace(str(shop.folder), ""))
        left.append(({path.relative_to(shop.folder): data for path, data in files.items()}, without_times(told)))
    assert left[0] == left[1]
    files, (status, _, alerts) = left[0]
    assert len(files) >= 7 and len(status["run"]["sections"]) > 12 and len(alerts) == 3


def test_any_setting_is_written_and_the_comments_stay(tmp_path):
    settings = {
        "seed": np.int64(7),
        "exports": [{"path": tmp_path / "out.csv", "store": None}],
        "rules": {"min_basket_margin": 0.2, "endings": (0.49, 0.99)},
        "max_sales_age_days": 3,
    }
    settings |= {"overrides": [{"item_id": 'i"01', "price": 9.5, "end": DAY}], "zones": {"north east": ["1"]}}
    shop = Shop.create(tmp_path / "shop", PAST, CATALOG, settings)
    assert shop.settings().model_dump(exclude={"files"}) == shop.settings(settings).model_dump(exclude={"files"})
    assert shop.settings().rules_for("a").min_basket_margin == 0.2 and shop.settings().overrides[0].end == DAY
    assert "# smaller moves are not made" in shop.workspace.config_file.read_text()


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"sales": PAST.drop(columns="price")}, "a table: .*price"),
        ({"sales": "absent.csv"}, "no such file"),
        ({"sales": PAST, "settings": ["seed"]}, "not a list"),
        ({"sales": PAST.to_dict()}, "Cannot read a dict"),
        ({"sales": PAST, "settings": {"rules": {"max_change": 10}}}, "shares are fractions"),
    ],
)
def test_a_shop_that_cannot_be_made_leaves_nothing(tmp_path, given, cause):
    with pytest.raises(PricingError, match=cause):
        Shop.create(tmp_path / "shop", **given)
    assert not (tmp_path / "shop").exists()


def test_a_script_cannot_overlook_sales_that_were_set_aside(tmp_path):
    shop = Shop.create(tmp_path / "shop", PAST, CATALOG)
    sold = SALES[SALES["date"].dt.date == DAY]
    with pytest.raises(DataError, match="was not loaded"):
        shop.ingest([sold.assign(price=1000.0, date=later(1)), sold])
    assert shop.status()["sales_through"] == str(DAY)
    with pytest.raises(PricingError, match="not 'orders'"):
        shop.ingest(sold, kind="orders")


def test_a_pause_waits_for_no_lock_and_stops_the_run_under_way(tmp_path, monkeypatch):
    shop = Shop.create(tmp_path / "shop", PAST, CATALOG)
    check = pricing.check_prices

    def paused_meanwhile(*given):
        pausing = threading.Thread(target=Shop.open(shop.folder).pause)
        pausing.start()
        pausing.join(30)
        return check(*given)

    monkeypatch.setattr(pricing, "check_prices", paused_meanwhile)
    assert shop.run(DAY).status == "paused" and not shop.workspace.latest_prices.exists()


def test_a_store_that_cannot_be_tidied_is_told_and_stops_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr(pricing, "tidy", lambda _: 1 / 0)
    run = Shop.create(tmp_path / "shop", PAST, CATALOG).run(DAY)
    assert run.status == "published" and run.alerts == ("The store could not be tidied: division by zero",)


GUEST = """
import ctypes, gc, logging, os, signal, sys, threading, warnings
def state():
    handlers = [signal.getsignal(each) for each in (signal.SIGINT, signal.SIGTERM)]
    lists = [each[:] for each in (sys.path, warnings.filters, logging.root.handlers)]
    return dict(os.environ), lists, handlers, gc.isenabled(), threading.active_count()
opened = []
real, ctypes.CDLL = ctypes.CDLL, lambda *given, **named: opened.append(given) or real(*given, **named)
before = state()
import dp_core, maxrev
assert state() == before and not opened and not {"numpy", "pandas", "prefect"} & set(sys.modules)
ctypes.CDLL = real
maxrev.Shop.open(sys.argv[1]).run("2025-03-03"), maxrev.Engine
assert "prefect" not in sys.modules
assert not {"ARROW_DEFAULT_MEMORY_POOL", "MALLOC_TRIM_THRESHOLD_", "DO_NOT_TRACK"} & set(os.environ)
"""


def test_importing_changes_nothing_in_the_process_and_a_run_needs_no_prefect(tmp_path):
    shop = Shop.create(tmp_path / "shop", PAST, CATALOG)
    ended = subprocess.run(
        [sys.executable, "-c", GUEST, shop.folder], env={"PATH": os.environ["PATH"]}, capture_output=True, text=True
    )
    assert ended.returncode == 0, ended.stderr
    assert isinstance(shop.find_run().prices, pd.DataFrame)


def test_both_packages_give_the_same_names():
    import dp_core

    assert package.__all__ == dp_core.__all__
    assert all(getattr(package, name) is getattr(dp_core, name) for name in package.__all__)
