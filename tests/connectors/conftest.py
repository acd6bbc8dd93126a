import pytest

from dp_core.connectors import web
from tests.connected import START, VENDORS, connect
from tests.standins.web_shop import WebShop


@pytest.fixture(autouse=True)
def no_waiting(monkeypatch):
    monkeypatch.setattr(web, "FIRST_WAIT_SECONDS", 0.0)


@pytest.fixture
def web_shop():
    return WebShop.with_history(START)


@pytest.fixture(params=VENDORS)
def stand_in(request, web_shop):
    with request.param(web_shop).served() as served:
        yield served


@pytest.fixture
def shop(tmp_path, stand_in):
    return connect(tmp_path / "shop", stand_in)
