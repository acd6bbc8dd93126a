import datetime as dt
import socket

import pandas as pd
import pytest
import sqlalchemy as sa

from dp_core.files.database import read_query
from dp_core.shop.steps import exports as export_task
from dp_core.store.workspace import Workspace
from flows.daily import daily_pricing
from tests.listeners import wait_for
from tests.shops import DAY, contents, later, read_prices, run_without_prefect, small_shop, workspace_with

SALES, CATALOG = small_shop(end=later(1))
BEFORE = SALES[SALES["date"].dt.date < DAY]


@pytest.fixture
def database(database):
    SALES.to_sql("sales", database, index=False, dtype={"date": sa.Date, "price": sa.Numeric(10, 3)})
    CATALOG.to_sql("catalog", database, index=False)
    return database


def test_queries_give_the_prices_that_files_give(database, tmp_path, maxrev):
    queries = ("--sales-query", f"SELECT * FROM sales WHERE date < '{DAY}'", "--catalog-query", "SELECT * FROM catalog")
    assert maxrev("init", tmp_path / "sql", *queries)[0] == 0
    shop = Workspace.open(tmp_path / "sql")
    twin = workspace_with(tmp_path / "files", BEFORE, CATALOG, config=shop.config_file.read_text())
    assert run_without_prefect(shop).file.read_bytes() == run_without_prefect(twin).file.read_bytes()


def test_the_flow_pulls_and_pushes_and_keeps_the_password_to_itself(database, tmp_path, prefect_server, caplog):
    config = '[[sources]]\nquery = "SELECT * FROM sales WHERE date >= :since"\n[[exports]]\ntable = "public.prices"'
    shop = workspace_with(tmp_path / "shop", BEFORE, CATALOG, config=config)
    outcome = daily_pricing(str(shop.root), later(1))
    assert outcome.run.summary["sales_age_days"] == 1
    exported = pd.read_sql("SELECT item_id, price FROM prices", database, index_col="item_id")
    assert exported["price"].to_dict() == read_prices(outcome.file)["price"].to_dict()
    assert "s3cret" not in caplog.text and not any(b"s3cret" in data for data in contents(shop.root).values())


def test_a_table_export_is_one_transaction_and_safe_to_repeat(database, tmp_path, maxrev):
    shop = workspace_with(tmp_path / "shop", BEFORE, CATALOG.assign(name="x'); DROP TABLE sales; --"))
    run_without_prefect(shop)
    words, stored = ("export", "-w", shop.root, "--table", 'new "prices"'), 'SELECT * FROM "new ""prices"""'
    assert maxrev(*words)[0] == maxrev(*words)[0] == 0
    first = pd.read_sql(stored, database)
    assert len(first) == 12 and len(pd.read_sql("SELECT * FROM sales", database)) == len(SALES)
    with database.begin() as connection:
        connection.execute(sa.text('ALTER TABLE "new ""prices""" ADD CHECK (price < 0) NOT VALID'))
    assert maxrev(*words)[0] == 1 and pd.read_sql(stored, database).equals(first)


@pytest.mark.parametrize(
    ("change", "query", "cause"),
    [
        (("", ""), "SELECT * FROM nowhere", "does not exist"),
        (("", ""), "SELECT * FROM sales WHERE false", "no rows"),
        (("s3cret-word", "s3cret-typo"), "SELECT 1", "Cannot reach"),
        (("://", ":"), "SELECT 1", "not a SQLAlchemy URL"),
    ],
)
def test_errors_name_the_cause_and_not_the_password(database, maxrev, monkeypatch, change, query, cause):
    monkeypatch.setenv("MAXREV_DATABASE_URL", database.url.render_as_string(hide_password=False).replace(*change))
    code, message = maxrev("check", "--query", query)
    assert code == 1 and cause in message and "s3cret" not in message


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        (":since::date + 1", later(1)),
        ("""'{"web":true}'::jsonb ->> 'web'""", "true"),
        ("'at 10:30, :since, 5%'", "at 10:30, :since, 5%"),
        ("(ARRAY[1, 2, 3])[2:3]::text /* :other */", "{2,3}"),
        ("$$a :since$$ || :since::text", f"a :since{DAY}"),
    ],
)
def test_since_is_a_querys_only_parameter(database, expression, value):
    assert read_query("MAXREV_DATABASE_URL", f"SELECT {expression} AS v", {"since": DAY})["v"].tolist() == [value]


def test_a_row_lock_is_waited_for_only_so_long_and_then_retried(database, tmp_path, prefect_server, monkeypatch):
    shop = workspace_with(tmp_path / "shop", BEFORE, CATALOG, config='[[exports]]\ntable = "prices"')
    daily_pricing(str(shop.root), DAY)
    monkeypatch.setattr("dp_core.files.database.LOCK_SECONDS", 0.2)
    export, failures = export_task.export_current, []
    with database.connect() as other:
        other.execute(sa.text("UPDATE prices SET price = 0"))

        def export_or_unlock(*given):
            try:
                return export(*given)
            except ConnectionError as error:
                failures.append(str(error))
                other.commit()
                raise

        monkeypatch.setattr(export_task, "export_current", export_or_unlock)
        daily_pricing(str(shop.root), DAY, fresh=True)
    assert len(failures) == 1 and "lock timeout" in failures[0]
    assert pd.read_sql("SELECT price FROM prices", database)["price"].min() > 5


def test_a_slow_query_is_given_up_on_the_server_too(database):
    with pytest.raises(ConnectionError, match=r"took more than 0\.5 s|statement timeout"):
        read_query("MAXREV_DATABASE_URL", "SELECT pg_sleep(600)", {}, 0.5)
    others = "SELECT 1 FROM pg_stat_activity WHERE datname = current_database() AND pid != pg_backend_pid()"
    wait_for(lambda: pd.read_sql(others, database).empty, 60)


def test_a_server_that_never_answers_is_given_up(monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        monkeypatch.setenv("MAXREV_DATABASE_URL", f"postgresql+psycopg://shop@127.0.0.1:{silent.getsockname()[1]}/shop")
        with pytest.raises(ConnectionError, match=r"took more than 0\.3 s"):
            read_query("MAXREV_DATABASE_URL", "SELECT 1", {"since": dt.date.min}, 0.3)
