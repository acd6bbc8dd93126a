import time
from types import SimpleNamespace

import pandas as pd
import pytest
from prefect import get_client
from prefect.client.schemas.filters import ArtifactFilter, FlowRunFilter
from prefect.client.schemas.sorting import FlowRunSort

from dp_core import DataError, Engine
from dp_core.pipeline import steps
from dp_core.shop.steps import pricing as pricing_steps
from flows.daily import BasketsFailed, business_date, daily_pricing
from tasks.base import TASKS
from tests.shops import DAY, STEPS, deliver, later, read_prices


def last_run():
    with get_client(sync_client=True) as client:
        run = client.read_flow_runs(sort=FlowRunSort.START_TIME_DESC, limit=1)[0]
        return run, client.read_artifacts(artifact_filter=ArtifactFilter(flow_run_id={"any_": [run.id]}))


@pytest.mark.parametrize("policy", ["thompson", "paper-ts"])
def test_the_flow_and_the_engine_give_the_same_prices(shop, sales, catalog, policy):
    shop.config_file.write_text(f'policy = "{policy}"\n[rules]\nmin_basket_margin = 0.43\n[compute]\nshard_size = 6')
    engine = Engine(shop.config())
    engine.ingest(sales[sales["date"].dt.date < DAY])
    for day in range(4):
        expected = engine.price(later(day), catalog).set_index("item_id").drop(columns="date")
        published = read_prices(daily_pricing(str(shop.root), later(day)).file).drop(columns="date")
        assert published["price"].tolist() == expected["price"].tolist()
        pd.testing.assert_frame_equal(published, expected, atol=1e-6)
        catalog = catalog.assign(price=expected["price"].to_numpy())
        sold = sales[sales["date"].dt.date == later(day)]
        engine.ingest(sold)
        deliver(shop, sold, catalog)


def test_every_step_logs_an_artifact_and_names_stay_text(shop, catalog):
    deliver(shop, catalog.assign(name="<b>Tea</b> | *pot*"))
    daily_pricing(str(shop.root), DAY)
    run, artifacts = last_run()
    assert run.name == "shop prices 2025-03-03"
    assert {artifact.key for artifact in artifacts} >= STEPS
    moves = next(artifact.data for artifact in artifacts if artifact.key == "prices")
    assert r"&lt;b&gt;Tea&lt;/b&gt; \| \*pot\*" in moves


def test_every_task_of_a_run_has_retries_and_an_artifact_of_its_own(shop):
    daily_pricing(str(shop.root), DAY)
    run, artifacts = last_run()
    logging = {artifact.task_run_id for artifact in artifacts}
    with get_client(sync_client=True) as client:
        for _ in range(100):  # task runs reach the server some time after they end
            task_runs = client.read_task_runs(flow_run_filter=FlowRunFilter(id={"any_": [run.id]}))
            if len(task_runs) >= len(logging):
                break
            time.sleep(0.3)
    assert {task.id for task in task_runs} == logging
    assert {"forecast", "estimate elasticity", "decide holds"} < {task.name for task in task_runs}
    once = {task.name for task in TASKS.values() if task.retries != 3}
    assert once == {"approve", "reject", "roll back", "restore", "pause", "resume"}


@pytest.mark.parametrize(("error", "calls"), [(OSError("disk hiccup"), 2), (DataError("bad input"), 1)])
def test_only_transient_errors_are_retried(shop, monkeypatch, error, calls):
    pool, attempts = steps.fit_response, []

    def failing_once(*arguments):
        attempts.append(1)
        if len(attempts) == 1:
            raise error
        return pool(*arguments)

    monkeypatch.setattr(steps, "fit_response", failing_once)
    state = daily_pricing(str(shop.root), DAY, return_state=True)
    assert len(attempts) == calls
    assert state.is_completed() == (shop.prices / "latest.csv").exists() == (calls == 2)


def test_one_failing_basket_is_held_while_the_other_publishes(shop, monkeypatch):
    optimise = pricing_steps.optimise_basket
    monkeypatch.setattr(
        pricing_steps, "optimise_basket", lambda each: 1 / 0 if each.basket.name == "a" else optimise(each)
    )
    with pytest.raises(BasketsFailed, match="Basket 'a' is held"):
        daily_pricing(str(shop.root), DAY)
    prices = read_prices(shop.prices / "latest.csv")
    assert (prices["price"] != 10).groupby(prices["basket"]).any().to_dict() == {"a": False, "b": True}
    assert prices.query("basket == 'a'")["reason"].str.contains("optimisation failed").all()
    assert last_run()[0].state.is_failed()
    monkeypatch.undo()
    assert "byte for byte" in daily_pricing(str(shop.root), DAY).verdict


def test_a_bad_inbox_file_is_set_aside_once(shop, sales, webhook):
    shop.config_file.write_text(f'[notify]\nwebhook = "{webhook[0]}"')
    (shop.inbox / "bad.csv").write_text("date,item_id,units\n2025-03-03,i00,1\n")
    sales[sales["date"].dt.date == DAY].to_csv(shop.inbox / "good.csv", index=False)
    first, second = (daily_pricing(str(shop.root), later(day)).run.summary for day in (1, 2))
    assert (list(first["rejected_files"]), first["sales_age_days"], second["rejected_files"]) == (["bad.csv"], 1, {})
    assert "price" in (shop.inbox / "rejected" / "bad.csv.reason.txt").read_text()
    assert (shop.inbox / "done" / "good.csv").exists()
    assert [message["event"] for message in webhook[1]] == ["attention"]
    assert b"secret-path" not in shop.ledger.path.read_bytes()


def test_holds_and_failures_reach_the_webhook(shop, webhook):
    shop.config_file.write_text(f'[notify]\nwebhook = "{webhook[0]}"')
    daily_pricing(str(shop.root), later(20))
    shop.config_file.write_text(f'policy = "best"\n[notify]\nwebhook = "{webhook[0]}"')
    assert daily_pricing(str(shop.root), later(21), return_state=True).is_failed()
    held, failed = webhook[1]
    assert held["event"] == "held" and "stale" in held["text"]
    assert failed["event"] == "failed" and "policy" in failed["text"]


def test_the_business_date_is_the_scheduled_time_in_the_shops_zone(monkeypatch):
    monkeypatch.setattr("flows.daily.flow_run", SimpleNamespace(scheduled_start_time=pd.Timestamp("2025-03-02T23:30Z")))
    assert (business_date(None, "Europe/Berlin"), business_date(None, "UTC")) == (DAY, later(-1))
