import pytest

from tests.shops import DAY, later, small_shop, workspace_with


@pytest.fixture
def sales():
    return small_shop(days=45, end=later(5))[0]


@pytest.fixture
def catalog():
    return small_shop()[1]


@pytest.fixture
def shop(tmp_path, sales, catalog, prefect_server):
    return workspace_with(tmp_path / "shop", sales[sales["date"].dt.date < DAY], catalog)
