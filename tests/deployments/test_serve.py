"""One real `maxrev serve`, with its own server and UI."""

import datetime as dt
import os
import socket
import subprocess
import sys
import time
from zoneinfo import ZoneInfo

import httpx
import pytest
from playwright.sync_api import expect

from deployments.local import answers
from tests.shops import DAY, STEPS, small_shop, workspace_with

ZONE = "Pacific/Kiritimati"


def wait_for(find, seconds=240):
    deadline = time.monotonic() + seconds
    while not (found := find()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.5)
    return found


def finished(api, **wanted):
    ended = {"state": {"type": {"any_": ["COMPLETED", "FAILED", "CRASHED"]}}}
    run = wait_for(lambda: api.post("/flow_runs/filter", json={"flow_runs": ended | wanted}).json())[0]
    assert run["state_type"] == "COMPLETED", run["state"]["message"]
    return run


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    shop = workspace_with(tmp_path_factory.mktemp("served") / "shop", *small_shop(), config=f'timezone = "{ZONE}"')
    with socket.create_server(("127.0.0.1", 0)) as free:
        address = f"http://127.0.0.1:{free.getsockname()[1]}"
    log = shop.root.parent / "serve.log"
    command = [
        sys.executable,
        "-m",
        "maxrev",
        "serve",
        "-w",
        shop.root,
        "--port",
        address.rpartition(":")[2],
        "--cron",
        "* * * * *",
    ]
    environment = {name: value for name, value in os.environ.items() if not name.startswith("PREFECT_")}
    with log.open("w") as output:
        process = subprocess.Popen(command, env=environment, stdout=output, stderr=output)
    try:
        wait_for(lambda: f"Prefect UI: {address}" in log.read_text() or process.poll() is not None)
        assert process.poll() is None, log.read_text()
        with httpx.Client(base_url=f"{address}/api", timeout=60, trust_env=False) as api:
            deployment = api.get("/deployments/name/daily-pricing/shop").json()["id"]
            order = {"parameters": {"date": str(DAY)}}
            # While it writes the schedules, the new server may answer that its database is locked.
            run = wait_for(lambda: api.post(f"/deployments/{deployment}/create_flow_run", json=order).json().get("id"))
            yield shop, address, api, finished(api, id={"any_": [run]})
    finally:
        process.terminate()
        code = process.wait(120)
    assert code == 0 and log.read_text().endswith("Stopped.\n"), log.read_text()
    assert not answers(f"{address}/api")


def test_a_dated_run_through_the_api_logs_every_step(served):
    shop, _, api, run = served
    artifacts = api.post("/artifacts/filter", json={"artifacts": {"flow_run_id": {"any_": [run["id"]]}}}).json()
    assert {artifact["key"] for artifact in artifacts} == STEPS
    assert (shop.prices / f"{DAY}.csv").exists()


def test_the_ui_shows_the_runs_artifacts(served, page):
    _, address, _, run = served
    page.goto(f"{address}/v2/runs/flow-run/{run['id']}")
    page.get_by_text("shop prices 2025-03-03").first.wait_for()
    page.get_by_role("tab", name="Artifacts").click()
    page.get_by_text("partition", exact=True).last.click()
    # The page draws the table more than once, so a single look may fall between two drawings.
    expect(page.get_by_role("columnheader", name="TS ratio").first).to_be_visible(timeout=60_000)
    expect(page.get_by_role("cell", name="(whole shop)").first).to_be_visible(timeout=60_000)


def test_the_schedule_fires_for_the_shops_date(served):
    shop, _, api, _ = served
    run = finished(api, tags={"all_": ["auto-scheduled"]})
    date = dt.datetime.fromisoformat(run["expected_start_time"]).astimezone(ZoneInfo(ZONE)).date()
    assert (shop.prices / f"{date}.csv").exists()
