import pytest

from tests.screen import person_at, waiting_shop


@pytest.fixture
def shop(tmp_path):
    return waiting_shop(tmp_path / "shop")


@pytest.fixture
def person(shop):
    with person_at(shop.folder) as person:
        yield person


@pytest.fixture
def with_prefect(prefect_server, monkeypatch):
    """For the processes in which the app makes its runs."""
    monkeypatch.setenv("PREFECT_API_URL", prefect_server)
    return prefect_server
