"""Alerts against local mocks, which refuse what the real services are known to refuse."""

import base64
import json
import threading
from urllib.parse import urlsplit

import pytest
import requests

from dp_core.operations.alerts import send_alert
from dp_core.store import events
from tests.listeners import free_port, mail_server, web_server
from tests.shops import plain_catalog, workspace_with

TOKEN = "s3cret" + "x" * 18
SERVICES = {
    "Slack": f"https://hooks.slack.com/services/T0123ABCD/B0123ABCD/{TOKEN}",
    "Discord": f"https://discord.com/api/webhooks/123456789012345678/{TOKEN}",
    "Google Chat": f"https://chat.googleapis.com/v1/spaces/AAAA1234/messages?key=k123&token={TOKEN}",
    "Teams": "https://prod-1.westeurope.logic.azure.com:443/workflows/0a1b2c/triggers/manual/paths/invoke"
    f"?api-version=2016-06-01&sp=%2Ftriggers%2Fmanual%2Frun&sv=1.0&sig={TOKEN}",
}


def as_the_service_would(request):
    host, body = request.headers["X-Meant-For"], request.body
    if host == "discord.com":
        return 204 if 0 < len(body.get("content", "")) <= 2000 or body.get("embeds") else 400, {}
    if host == "chat.googleapis.com":
        return 200 if "text" in body and body.keys() <= {"text", "thread", "cardsV2"} else 400, {}
    if host == "hooks.slack.com":
        return 200 if body.keys() & {"text", "attachments", "blocks"} else 400, {}
    kinds = [each["contentType"] for each in body.get("attachments", ())]
    return 202 if kinds == ["application/vnd.microsoft.card.adaptive"] else 400, {}


@pytest.fixture
def shop(tmp_path):
    return workspace_with(tmp_path / "shop", plain_catalog())


@pytest.fixture
def chat(monkeypatch):
    """Every request of this process goes to the mock instead. Yields what it received, and its answers to change."""
    answers = [as_the_service_would]
    with web_server(lambda request: answers[-1](request)) as (address, received):
        send = requests.adapters.HTTPAdapter.send

        def reroute(adapter, request, **options):
            assert options["timeout"], "a call with no time limit"
            meant = urlsplit(request.url)
            request.headers["X-Meant-For"] = meant.hostname
            request.url = f"{address}{meant.path}?{meant.query}"
            return send(adapter, request, **options | {"proxies": {}})

        monkeypatch.setattr(requests.adapters.HTTPAdapter, "send", reroute)
        yield received, answers


@pytest.mark.parametrize("variable", ["MAXREV_NOTIFY", "MAXREV_WEBHOOK"])
@pytest.mark.parametrize("service", SERVICES)
def test_each_chat_service_gets_a_payload_that_it_takes(shop, chat, monkeypatch, service, variable):
    monkeypatch.setenv(variable, SERVICES[service])
    details = ["Prices are held.", "Item '@everyone <!channel> [x](https://example.com)' waits.", "More. " * 2000]
    assert send_alert(shop.root, "held", details) == []
    (request,) = chat[0]
    assert request.headers["X-Meant-For"] == urlsplit(SERVICES[service]).hostname and TOKEN in request.path
    assert "Prices are held" in json.dumps(request.body) and "shop" in json.dumps(request.body)
    if "details" not in request.body:  # the released webhook's fields are data, and stay as they are
        assert not any(markup in json.dumps(request.body) for markup in ("@everyone", "<!channel>", "](https://"))


@pytest.mark.parametrize("status", [301, 400, 500])
@pytest.mark.parametrize("service", SERVICES)
def test_a_refusal_is_reported_without_the_secret(shop, chat, service, status, caplog):
    shop.config_file.write_text(f'notify.urls = ["{SERVICES[service]}"]')
    chat[1].append(lambda request: (status, {"Location": "/moved"}) if request.method == "POST" else (200, {}))
    (failure,) = send_alert(shop.root, "failed", ["No prices."])
    assert "could not be sent" in failure and str(status) in failure
    assert events.unsent_alert(shop.ledger) == failure
    assert "s3cret" not in failure + caplog.text and b"s3cret" not in shop.ledger.path.read_bytes()


def test_an_alert_goes_by_mail(shop):
    with mail_server() as (port, received):
        address = f"mailto://127.0.0.1:{port}?from=maxrev@example.com&to=buyer@example.com"
        shop.config_file.write_text(f'notify.urls = ["{address}"]')
        assert send_alert(shop.root, "failed", ["No prices for <b>tea</b>."]) == []
    (message,) = received
    assert (message["To"], message["Subject"]) == ("buyer@example.com", "maxrev, shop")
    assert "No prices for" in message.get_body().get_content() and "<b>" not in message.get_body().get_content()


def test_the_released_webhook_gets_the_released_json(shop, webhook):
    shop.config_file.write_text(f'notify.webhook = "{webhook[0]}"')
    assert send_alert(shop.root, "held", ["One <b>.", "Two."]) == []
    fields = {"text": "maxrev, shop: One &lt;b&gt;. Two.", "shop": "shop", "event": "held"}
    assert webhook[1] == [fields | {"details": ["One <b>.", "Two."]}]


def test_a_moved_webhook_is_posted_to_again_with_its_password(shop):
    with web_server(lambda request: (301, {"Location": "/new"}) if request.path == "/old" else (200, {})) as server:
        address, received = server
        shop.config_file.write_text(f'notify.webhook = "{address.replace("//", "//bot:p%40ss@")}/old"')
        assert send_alert(shop.root, "failed", ["No prices."]) == []
    assert [(each.method, each.path) for each in received] == [("POST", "/old"), ("POST", "/new")]
    assert received[1].headers["Authorization"] == f"Basic {base64.b64encode(b'bot:p@ss').decode()}"
    assert received[1].body["details"] == ["No prices."]


@pytest.mark.parametrize(
    ("answer", "cause"),
    [((400, {}), "answered 400"), ((301, {"Location": "http://localhost/"}), "moved"), ((302, {}), "answered 302")],
)
def test_a_webhook_that_fails_is_reported_on_the_other_channel(shop, chat, answer, cause):
    shop.config_file.write_text(f'[notify]\nwebhook = "http://127.0.0.1/s3cret"\nurls = ["{SERVICES["Discord"]}"]')
    chat[1].append(lambda request: as_the_service_would(request) if "webhooks" in request.path else answer)
    (failure,) = send_alert(shop.root, "failed", ["No prices."])
    assert cause in failure and "s3cret" not in failure
    assert [each.headers["X-Meant-For"] for each in chat[0]] == ["127.0.0.1", "discord.com", "discord.com"]
    assert "could not be sent to the webhook" in chat[0][-1].body["content"]
    chat[1].append(lambda request: (200, {}))
    assert send_alert(shop.root, "held", ["Held."]) == [] and not events.unsent_alert(shop.ledger)


def test_a_silent_or_absent_service_is_given_up(shop, monkeypatch):
    monkeypatch.setattr("dp_core.operations.channels.DELIVERY_SECONDS", 0.5)
    over = threading.Event()
    with web_server(lambda request: (over.wait(), (200, {}))[1]) as (address, _):
        absent = f"json://bot:s3cret@127.0.0.1:{free_port()}/s3cret"
        shop.config_file.write_text(f'[notify]\nwebhook = "{address}"\nurls = ["{absent}", "nonsense://s3cret"]')
        silent, refused, unknown = send_alert(shop.root, "failed", ["No prices."])
        over.set()
    assert "took more than 0.5 s" in silent and "could not be sent to JSON" in refused and "Apprise knows" in unknown
    assert "s3cret" not in silent + refused + unknown
