"""`maxrev run` with no server, and with one that is down or dies."""

import json
import os
import sqlite3
import subprocess
import sys
from contextlib import closing

import httpx
import pytest

from deployments.server import own_server
from deployments.watchdog import SERVER_GONE
from tests.listeners import free_port, wait_for, web_server
from tests.shops import DAY, STEPS, read_prices, small_shop, workspace_with


def run_alone(shop, **environment):
    own = {name: value for name, value in os.environ.items() if not name.upper().startswith(("PREFECT_", "NO_PROXY"))}
    words = [sys.executable, "-m", "maxrev", "run", "--date", str(DAY)]
    return subprocess.run(words, cwd=shop.root, env=own | environment, capture_output=True, text=True, timeout=300)


@pytest.fixture(scope="module")
def priced(tmp_path_factory):
    """Behind a proxy, in a folder with a tasks.py."""
    shop = workspace_with(tmp_path_factory.mktemp("local") / "shop", *small_shop())
    (shop.root / "tasks.py").write_text("raise SystemExit('the wrong tasks')")
    with web_server(lambda request: (502, {})) as (proxy, proxied):
        ended = run_alone(shop, HTTP_PROXY=proxy, http_proxy=proxy, ALL_PROXY=proxy)
    return shop, ended, proxied


def recorded(shop, query):
    with closing(sqlite3.connect(shop.root / ".prefect" / "prefect.db")) as connection:
        return connection.execute(query).fetchall()


def test_it_prices_quietly_and_sends_nothing_to_the_proxy(priced):
    _, ended, proxied = priced
    assert (ended.returncode, proxied) == (0, []), ended.stderr
    assert "Published" in ended.stdout and not any(word in ended.stderr for word in ("Error", "Traceback", "Warning"))


def test_the_run_and_every_task_state_are_in_the_history(priced):
    shop = priced[0]
    assert recorded(shop, "SELECT name, state_name FROM flow_run") == [(f"shop prices {DAY}", "Completed")]
    assert {key for (key,) in recorded(shop, "SELECT key FROM artifact")} == STEPS
    logging = recorded(shop, "SELECT DISTINCT task_run_id, 'Completed' FROM artifact")
    assert set(recorded(shop, "SELECT id, state_name FROM task_run")) == set(logging)


def test_the_graph_is_one_line_that_forks_only_for_baskets(priced):
    tasks = recorded(priced[0], "SELECT id, name, task_inputs FROM task_run ORDER BY start_time")
    names = {number: name for number, name, _ in tasks}
    after = {
        name: {names[each["id"]] for sources in json.loads(inputs).values() for each in sources}
        for _, name, inputs in tasks
    }
    assert after.pop("check") == {"optimise a", "optimise b"}
    assert after.pop("optimise a") == after.pop("optimise b") == {"split into baskets"}
    assert after.pop("publish") == {"check"}
    order = [*after]
    line = order[: order.index("split into baskets") + 1]
    assert [after[name] for name in line] == [set(), *({name} for name in line[:-1])] and len(line) > 10


def test_the_temporary_server_answers_no_other_site(priced, monkeypatch):
    home = priced[0].root / ".prefect"
    monkeypatch.setenv("PREFECT_HOME", str(home))
    with own_server(home) as server, httpx.Client(base_url=server.api, trust_env=False, timeout=60) as api:
        server.wait_until_ready()
        origins = (server.api.removesuffix("/api"), "https://example.com", "null")
        answers = [api.post("/flow_runs/filter", json={}, headers={"Origin": origin}) for origin in origins]
    assert [answer.status_code for answer in answers] == [200, 403, 403]
    assert server.process.returncode == 0


def test_a_server_that_is_down_gives_one_line_and_an_alert(tmp_path, webhook):
    shop = workspace_with(tmp_path / "shop", *small_shop(), config=f'notify.webhook = "{webhook[0]}"')
    place = f"127.0.0.1:{free_port()}"
    ended = run_alone(shop, PREFECT_API_URL=f"http://user:s3cret@{place}/api")
    line = f"No Prefect server answers at {place}. Start it, or unset PREFECT_API_URL."
    assert (ended.returncode, ended.stderr) == (1, f"Error: {line}\n")
    assert [(message["event"], message["details"]) for message in webhook[1]] == [("failed", [line])]


IMPATIENT = """
from deployments import watchdog
from maxrev.cli import main
from tasks import artifacts

watchdog.SILENCE_SECONDS = watchdog.WATCH_SECONDS = watchdog.GRACE_SECONDS = artifacts.ANSWER_SECONDS = 1
main()
"""


def test_a_server_that_dies_during_a_run_stops_neither_the_prices_nor_the_alert(priced, tmp_path, webhook, monkeypatch):
    shop = workspace_with(tmp_path / "shop", *small_shop(), config=f'notify.webhook = "{webhook[0]}"')
    home = priced[0].root / ".prefect"
    monkeypatch.setenv("PREFECT_HOME", str(home))
    words = [sys.executable, "-c", IMPATIENT, "run", "--date", str(DAY)]
    with own_server(home) as server:
        server.wait_until_ready()
        monkeypatch.setenv("PREFECT_API_URL", server.api)
        monkeypatch.setenv("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
        (shop.inbox / "late.csv").write_text("not a table")
        run = subprocess.Popen(words, cwd=shop.root, stderr=subprocess.PIPE, text=True)
        wait_for(lambda: not (shop.inbox / "late.csv").exists())
        server.process.kill()
    said = run.communicate(timeout=120)[1]
    assert run.returncode == 1 and said.splitlines()[-1] == f"Error: {SERVER_GONE}" and "Traceback" not in said
    assert len(read_prices(shop.latest_prices)) == 12
    assert [message["event"] for message in webhook[1]] == ["attention", "failed"]
