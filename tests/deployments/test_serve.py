"""One real `maxrev serve`, with its own server and UI. The tests run in order: the last one kills that server."""

import datetime as dt
import os
import re
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple
from zoneinfo import ZoneInfo

import httpx
import pytest
from playwright.sync_api import expect

from deployments.server import answers
from dp_core.store import events
from dp_core.store.workspace import Workspace
from tests.listeners import free_port, wait_for, web_server
from tests.shops import DAY, STEPS, small_shop, workspace_with

ZONE = "Pacific/Kiritimati"
NEVER_SOON = "0 0 29 2 *"


class Served(NamedTuple):
    shop: Workspace
    address: str
    api: httpx.Client
    run: dict
    process: subprocess.Popen
    posted: list  # to the webhook, or to the proxy


def order(api, flow, **parameters):
    deployment = api.get(f"/deployments/name/{flow}/shop").json()["id"]
    # While it writes the schedules, the server may answer that its database is locked.
    place = f"/deployments/{deployment}/create_flow_run"
    return wait_for(lambda: api.post(place, json={"parameters": parameters}).json().get("id"))


def finished(api, **wanted):
    ended = {"state": {"type": {"any_": ["COMPLETED", "FAILED", "CRASHED"]}}}
    run = wait_for(lambda: api.post("/flow_runs/filter", json={"flow_runs": ended | wanted}).json())[0]
    assert run["state_type"] == "COMPLETED", run["state"]["message"]
    return run


def printed_by(shop):
    return (shop.root.parent / "serve.log").read_text()


@contextmanager
def serving(shop, *words, **environment):
    """In a folder whose own tasks.py and flows/ must not be taken for ours."""
    folder = shop.root.parent
    (folder / "flows").mkdir()
    for name in ("tasks.py", "flows/__init__.py", "flows/daily.py"):
        (folder / name).write_text("raise SystemExit('the wrong module')")
    own = {name: value for name, value in os.environ.items() if not name.upper().startswith(("PREFECT_", "NO_PROXY"))}
    command = [Path(sys.executable).with_name("maxrev"), "serve", "-w", shop.root, *words]
    with (folder / "serve.log").open("w") as output:
        process = subprocess.Popen(command, cwd=folder, env=own | environment, stdout=output, stderr=output)
    try:
        wait_for(lambda: "Ctrl+C" in printed_by(shop) or process.poll() is not None)
        assert process.poll() is None, printed_by(shop)
        yield process
    finally:
        process.terminate()
        process.wait(120)


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    shop = workspace_with(tmp_path_factory.mktemp("served") / "shop", *small_shop(), config=f'timezone = "{ZONE}"')
    port = free_port()
    address = f"http://127.0.0.1:{port}"
    with (
        web_server() as (listener, posted),
        serving(
            shop, "--port", str(port), "--cron", NEVER_SOON, HTTP_PROXY=listener, MAXREV_WEBHOOK=listener
        ) as process,
        httpx.Client(base_url=f"{address}/api", timeout=60, trust_env=False) as api,
    ):
        assert f"Prefect UI: {address}" in printed_by(shop)
        run = finished(api, id={"any_": [order(api, "daily-pricing", date=str(DAY))]})
        yield Served(shop, address, api, run, process, posted)


def test_a_dated_run_through_the_api_logs_every_step(served):
    shop, _, api, run, *_ = served
    artifacts = api.post("/artifacts/filter", json={"artifacts": {"flow_run_id": {"any_": [run["id"]]}}}).json()
    assert {artifact["key"] for artifact in artifacts} == STEPS
    assert (shop.prices / f"{DAY}.csv").exists() and run["state_name"] == "Completed"
    assert served.posted == []  # nothing went to the proxy


def test_the_ui_shows_the_runs_artifacts(served, page):
    _, address, _, run, *_ = served
    page.goto(f"{address}/v2/runs/flow-run/{run['id']}")
    page.get_by_text("shop prices 2025-03-03").first.wait_for()
    page.get_by_role("tab", name="Artifacts").click()
    page.get_by_text("partition", exact=True).last.click()
    # The page draws the table more than once, so a single look may fall between two drawings.
    expect(page.get_by_role("columnheader", name="TS ratio").first).to_be_visible(timeout=60_000)
    expect(page.get_by_role("cell", name="(whole shop)").first).to_be_visible(timeout=60_000)


def test_the_app_is_served_too_and_links_each_run_to_its_page(served, page):
    page.goto(re.search(r"Open maxrev: (\S+)", printed_by(served.shop))[1])
    page.get_by_role("link", name="History").click()
    page.get_by_role("link", name="See it in Prefect").click()
    assert page.url.endswith(served.run["id"])
    page.get_by_text("shop prices 2025-03-03").first.wait_for()


def test_a_pause_overtakes_a_run_in_progress(served):
    shop, _, api, *_ = served
    published = shop.latest_prices.read_bytes()
    with shop.locked():  # which keeps the run from finishing
        run = order(api, "daily-pricing", date=str(DAY), fresh=True)
        wait_for(lambda: api.get(f"/flow_runs/{run}").json().get("state_type") == "RUNNING")
        finished(api, id={"any_": [order(api, "pause", who="the buyer")]})
    assert finished(api, id={"any_": [run]})["state_name"] == "Pricing paused"
    assert shop.latest_prices.read_bytes() == published and events.current(shop.ledger).run.revision == 1


def test_a_second_shop_of_the_same_name_is_served_too_on_its_own_schedule(served, tmp_path):
    api = served.api
    twin = workspace_with(tmp_path / "shop", *small_shop(end=dt.date.today()), config=f'timezone = "{ZONE}"')
    with serving(twin, "--cron", "* * * * *", PREFECT_API_URL=f"{served.address}/api") as process:
        run = finished(api, tags={"all_": ["auto-scheduled"]})
    date = dt.datetime.fromisoformat(run["expected_start_time"]).astimezone(ZoneInfo(ZONE)).date()
    assert (twin.prices / f"{date}.csv").exists()
    first = api.get("/deployments/name/daily-pricing/shop").json()
    assert first["parameters"]["workspace"] == str(served.shop.root)
    assert [each["schedule"]["cron"] for each in first["schedules"]] == [NEVER_SOON]
    assert "its deployments are called shop-" in printed_by(twin)
    assert process.returncode == 0 and printed_by(twin).endswith("Stopped.\n")


def test_the_death_of_the_server_gives_one_line_and_an_alert(served):
    before = printed_by(served.shop)
    children = subprocess.check_output(["pgrep", "-P", str(served.process.pid), "-f", "server_process"], text=True)
    os.kill(int(children), signal.SIGKILL)
    assert served.process.wait(120) == 1 and not answers(f"{served.address}/api")
    (line,) = printed_by(served.shop).removeprefix(before).splitlines()
    assert "The Prefect server" in line and "No prices are made" in line
    assert served.posted[-1].body["event"] == "failed" and served.posted[-1].body["details"][0] in line
