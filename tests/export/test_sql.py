import uuid

import pandas as pd
import pytest
import sqlalchemy as sa

from dp_core.store.workspace import Workspace
from flows.daily import daily_pricing
from tests.shops import DAY, contents, later, read_prices, run_without_prefect, small_shop, workspace_with

SALES, CATALOG = small_shop(end=later(1))
BEFORE = SALES[SALES["date"].dt.date < DAY]


@pytest.fixture
def database(postgres, monkeypatch):
    """A new database with the shop's sales and catalog, named by the usual variable."""
    name = f"shop_{uuid.uuid4().hex}"
    with sa.create_engine(postgres, isolation_level="AUTOCOMMIT", poolclass=sa.NullPool).connect() as connection:
        connection.execute(sa.text(f"CREATE DATABASE {name}"))
    monkeypatch.setenv("MAXREV_DATABASE_URL", url := f"{postgres.rpartition('/')[0]}/{name}")
    engine = sa.create_engine(url, poolclass=sa.NullPool)
    SALES.to_sql("sales", engine, index=False, dtype={"date": sa.Date, "price": sa.Numeric(10, 3)})
    CATALOG.to_sql("catalog", engine, index=False)
    return engine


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
