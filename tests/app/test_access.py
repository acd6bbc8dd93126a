import http.client
import re
import subprocess
import sys
from pathlib import Path

import httpx
import pytest

from dp_core import ConfigError
from maxrev.app import access
from maxrev.app.server import PAGES, serving_app

PASSWORD = "a long pass phrase"
ROUTES = [
    (method, route.path.replace("{kind_name}", "sets"))
    for page in PAGES
    for route in page.router.routes
    for method in route.methods
    if not route.path.startswith(("/sign-in", "/static"))
]


def client(address, **headers):
    return httpx.Client(base_url=address, headers=headers, trust_env=False)


def test_a_stranger_gets_no_page_and_changes_nothing(shop, person):
    before = shop.history()
    with client(person.address, Origin=person.address) as stranger:
        for method, path in ROUTES:
            answer = stranger.request(method, path, data={"run": 1, "status": "waiting"})
            assert answer.status_code == 401 and "Thing" not in answer.text, path
    assert len(ROUTES) > 25 and shop.history() == before


@pytest.mark.parametrize("origin", ["http://127.0.0.1:1", "https://example.com", "null", None])
def test_no_write_comes_from_another_origin(shop, person, origin):
    before = shop.history()
    with client(person.address, **({"Origin": origin} if origin else {})) as other:
        other.cookies = person.client.cookies
        refusals = {other.post(path, data={"run": 1}).status_code for method, path in ROUTES if method == "POST"}
    assert refusals == {403} and shop.history() == before


def test_another_sites_name_is_not_answered_even_with_a_session(person):
    assert person.client.get("/", headers={"Host": "example.com"}).status_code == 421
    assert person.client.get("/", headers={"Host": f"localhost:{httpx.URL(person.address).port}"}).status_code == 200


def test_a_link_works_once_and_the_next_is_announced(tmp_path):
    announced = []
    with serving_app(tmp_path, announced.append, port=0) as served:
        link = served.access.link
        first, second = httpx.get(link, trust_env=False), httpx.get(link, trust_env=False)
        assert (first.status_code, second.status_code) == (303, 401) and "HttpOnly" in first.headers["set-cookie"]
        assert httpx.get(announced[0], trust_env=False).status_code == 303
        assert httpx.get(f"{served.access.address}/sign-in?key=é", trust_env=False).status_code == 401


@pytest.mark.parametrize(
    ("host", "url", "password", "said"),
    [
        ("192.0.2.1", None, None, "needs a password"),
        ("127.0.0.1", "https://prices.example.com", None, "needs a password"),
        ("0.0.0.0", None, PASSWORD, "--url"),
        ("127.0.0.1", None, "short", "at least 12"),
        ("127.0.0.1", "prices.example.com/x", PASSWORD, "not an address"),
    ],
)
def test_it_does_not_start_unguarded(host, url, password, said):
    with pytest.raises(ConfigError, match=said):
        access.require_guarded(host, url, password)


def test_behind_a_proxy_a_password_signs_in_and_guesses_run_out(shop, monkeypatch):
    monkeypatch.setenv(access.PASSWORD_ENV, PASSWORD)
    url = "https://prices.example.com"
    with (
        serving_app(shop.folder, print, port=0, url=url) as served,
        client(f"http://127.0.0.1:{served.access.port}", Host="prices.example.com", Origin=url) as browser,
    ):
        assert browser.get(f"/sign-in?key={PASSWORD}").status_code == 401
        cookie = browser.post("/sign-in", data={"name": "the buyer", "password": PASSWORD}).headers["set-cookie"]
        session = {"Cookie": cookie.partition(";")[0]}
        browser.post("/approve", data={"run": 1, "status": "waiting"}, headers=session)
        assert "Secure" in cookie and shop.status()["events"][0]["who"] == "the buyer"
        browser.post("/sign-out", headers=session)
        assert browser.get("/", headers=session).status_code == 401

        guesses = [browser.post("/sign-in", data={"password": word}).status_code for word in [*"abcde", PASSWORD]]
        assert guesses == [401] * 5 + [429]
        monkeypatch.setattr(access, "ATTEMPTS_SECONDS", 0)
        assert browser.post("/sign-in", data={"password": PASSWORD}).status_code == 303


@pytest.mark.parametrize(("path", "length"), [("/files", 9 << 30), ("/rules", 2 << 20)])
def test_what_is_too_large_is_refused_before_it_is_sent(person, path, length):
    connection = http.client.HTTPConnection("127.0.0.1", httpx.URL(person.address).port, timeout=60)
    cookie = "; ".join(map("=".join, person.client.cookies.items()))
    connection.request("POST", path, headers={"Origin": person.address, "Cookie": cookie, "Content-Length": length})
    assert connection.getresponse().status == 413
    connection.close()


@pytest.mark.parametrize("place", ["//example.com", "https://example.com", "/\\example.com", "/\r\nX: y"])
def test_a_form_cannot_send_the_browser_to_another_site(person, place):
    answer = person.client.post("/history/resume", data={"back": place}, follow_redirects=False)
    assert answer.headers["location"] == "/"


def test_the_command_prints_its_link_and_stops_cleanly(tmp_path):
    command = [Path(sys.executable).with_name("maxrev"), "app", "-w", tmp_path / "new", "--no-browser", "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            link = re.search(r"http://127\.0\.0\.1:\d+/\S+", process.stdout.readline())[0]
            with httpx.Client(follow_redirects=True, trust_env=False) as browser:
                assert "Set up your shop" in browser.get(link).text
        finally:
            process.terminate()
        assert process.wait(60) == 0 and not (tmp_path / "new").exists()
