import json

import pytest

from dp_core.operations import approval
from flows import controls as flows
from flows.daily import daily_pricing
from tests.shops import DAY, contents, deliver, later, read_prices, run_without_prefect, small_shop, workspace_with

SALES, CATALOG = small_shop()


@pytest.fixture
def shop(tmp_path):
    shop = workspace_with(tmp_path / "shop", SALES, CATALOG)
    run_without_prefect(shop)
    return shop


def published(shop):
    return read_prices(shop.latest_prices)["date"].iloc[0]


@pytest.mark.parametrize(
    ("delivery", "cause"),
    [
        (CATALOG.assign(price=1000, cost=CATALOG["cost"] * 100), "cents instead of units"),
        (SALES.groupby("item_id").tail(1).assign(date=DAY, price=1000), "cents instead of units"),
        (CATALOG.iloc[:6], "missing from the catalog"),
        (CATALOG.assign(cost=14), "would move by more than 25%"),
        (CATALOG.assign(cost=9.8), "expected margin falls"),
    ],
)
def test_the_breaker_holds_a_run_that_looks_wrong(shop, delivery, cause):
    deliver(shop, delivery)
    outcome = run_without_prefect(shop, later(1))
    assert outcome.action == "wait" and cause in " ".join(outcome.run.summary["trips"])
    assert published(shop) == str(DAY) and not (shop.prices / f"{later(1)}.csv").exists()


def test_a_tripped_run_leaves_no_trace_in_later_days(shop, tmp_path):
    deliver(shop, CATALOG.assign(price=1000))
    run_without_prefect(shop, later(1))
    clean = workspace_with(tmp_path / "clean", SALES, CATALOG)
    run_without_prefect(clean)
    for each in (shop, clean):
        deliver(each, CATALOG)
        assert run_without_prefect(each, later(2)).action == "publish"
    assert shop.latest_prices.read_bytes() == clean.latest_prices.read_bytes()


def test_an_approved_trip_becomes_the_new_normal(shop, prefect_server):
    deliver(shop, CATALOG.iloc[:6])
    run_without_prefect(shop, later(1))
    flows.approve(str(shop.root), who="buyer")
    assert published(shop) == str(later(1)) and run_without_prefect(shop, later(2)).action == "publish"
    assert "byte for byte" in daily_pricing(str(shop.root), later(2)).verdict


def test_automatic_publication_rejects_a_tripped_run(shop):
    shop.config_file.write_text('[safety]\npublication = "automatic"')
    deliver(shop, CATALOG.iloc[:6])
    assert run_without_prefect(shop, later(1)).action == "reject" and published(shop) == str(DAY)


def test_approve_reject_and_rollback_are_recorded(shop, maxrev):
    shop.config_file.write_text('[safety]\npublication = "always-approve"')
    first, here = shop.latest_prices.read_bytes(), ("-w", shop.root)
    run_without_prefect(shop, later(1))
    assert maxrev("reject", *here, "--by", "buyer", "--note", "too bold")[0] == 0
    assert "No run waits" in maxrev("approve", *here)[1] and published(shop) == str(DAY)
    run_without_prefect(shop, later(2))
    assert "not those of" in maxrev("approve", *here, "--date", later(1))[1]
    assert maxrev("approve", *here)[0] == 0 and published(shop) == str(later(2))
    assert maxrev("rollback", *here)[0] == 0 and shop.latest_prices.read_bytes() == first
    assert maxrev("rollback", *here)[0] == 0 and (read_prices(shop.latest_prices)["price"] == 10).all()
    assert "no publication left" in maxrev("rollback", *here)[1]
    events = json.loads(maxrev("status", *here, "--json")[1])["events"][::-1]
    assert [event["action"] for event in events] == [
        "publish",
        "wait",
        "reject",
        "wait",
        "approve",
        "rollback",
        "rollback",
    ]
    assert (events[2]["who"], events[2]["note"]) == ("buyer", "too bold") and all(event["at"] for event in events)


def test_a_pause_freezes_prices_and_a_replay_remembers_it(shop, prefect_server):
    approval.pause(shop, "buyer", "stocktake")
    frozen = read_prices(run_without_prefect(shop, later(1)).file)
    assert published(shop) == str(DAY) and (frozen["price"] == 10).all()
    assert frozen["reason"].str.contains(r"paused by buyer \(stocktake\)").all()
    approval.resume(shop)
    assert "byte for byte" in daily_pricing(str(shop.root), later(1)).verdict and published(shop) == str(DAY)
    assert run_without_prefect(shop, later(2)).action == "publish"


def test_explain_tells_the_whole_story(shop, maxrev):
    code, printed = maxrev("explain", "i11", "-w", shop.root)
    item = read_prices(shop.latest_prices).loc["i11"]
    assert (
        code == 0
        and f"10.00 -> {item['price']:.2f}" in printed
        and f"{item['elasticity']:.2f} (90% interval" in printed
    )
    assert "evidence: the largest step that is safe so far" in printed and "would bring the most profit" in printed
    assert "Did you mean" in maxrev("explain", "i0", "-w", shop.root)[1]


def test_what_if_compares_and_stores_nothing(shop, maxrev, tmp_path):
    shop.config_file.write_text("[baskets.a.rules]\nmax_change = 0.09")
    before, chart = contents(shop.root), tmp_path / "floors.png"
    words = ("--set", "rules.min_basket_margin=0.38", "--set", "elasticity.window_days=30", "--chart", chart, "--json")
    result = json.loads(maxrev("what-if", "-w", shop.root, *words)[1])
    assert result["current"]["margin"] < 0.38 <= result["what_if"]["margin"]
    assert result["what_if"]["revenue"] < result["current"]["revenue"]
    revenue = [point["revenue"] for point in result["frontier"]]
    assert revenue[0] > revenue[-1] and chart.exists() and contents(shop.root) == before
