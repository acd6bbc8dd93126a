"""Where MariaDB differs from PostgreSQL, and what `doctor` makes of a table in either."""

import pandas as pd
import pytest
import sqlalchemy as sa

from dp_core import PricingError, Shop
from dp_core.files.database import read_query
from tests.listeners import wait_for
from tests.shops import DAY, in_stores, read_prices, run_without_prefect, small_shop, steady_sales, workspace_with

SALES, CATALOG = small_shop()


def execute(database, *statements):
    with database.begin() as connection:
        for statement in statements:
            connection.exec_driver_sql(statement)


def test_a_bit_locks_an_item_and_a_date_of_zeros_is_blank(mariadb, tmp_path):
    CATALOG.to_sql("products", mariadb, index=False)
    execute(
        mariadb,
        "ALTER TABLE products ADD locked BIT(1) NOT NULL DEFAULT 0, ADD competitor_date DATETIME DEFAULT '0000-00-00'",
        "UPDATE products SET locked = 1, competitor_date = '2025-03-01' WHERE item_id = 'i11'",
    )
    config = 'objective = "profit"\n[[sources]]\nquery = "SELECT * FROM products"'
    prices = read_prices(run_without_prefect(workspace_with(tmp_path / "shop", SALES, config=config)).file)
    assert prices.index[prices["reason"].str.contains("fixed by the shop")].tolist() == ["i11"]
    assert (prices["price"] != prices["previous_price"]).any()


def test_ids_that_differ_only_in_case_or_accent_are_all_exported(mariadb, tmp_path):
    ids = ["ab12", "AB12", "áb12", "чай", "🍵"]
    shop = Shop(workspace_with(tmp_path / "shop", steady_sales(ids=ids)))
    shop.run(DAY)
    for _ in range(2):
        shop.export(table="prices")
    assert sorted(pd.read_sql("SELECT item_id FROM prices", mariadb)["item_id"]) == sorted(ids)

    execute(mariadb, "DELETE FROM prices", "ALTER TABLE prices MODIFY item_id VARCHAR(255) COLLATE utf8mb4_general_ci")
    with pytest.raises(PricingError, match="COLLATE utf8mb4_bin"):
        shop.export(table="prices")


@pytest.mark.parametrize(
    ("query", "value"),
    [
        ("SELECT # the shop's own\n CAST(:since AS CHAR) AS v # that's all", str(DAY)),
        (r"SELECT CONCAT('it\'s :since ', :since, ' o\'clock') AS v", f"it's :since {DAY} o'clock"),
        ("SELECT 1 AS `it's`, CAST(:since AS CHAR) AS v, '5%' AS w", str(DAY)),
        ("SELECT CONCAT(2--1, :since) AS v", f"3{DAY}"),
    ],
)
def test_since_is_found_by_the_dialects_own_rules(mariadb, query, value):
    assert read_query("MAXREV_DATABASE_URL", query, {"since": DAY})["v"].tolist() == [value]


def test_an_escape_string_of_postgresql_hides_no_parameter(database):
    query = r"SELECT E'it\'s ' || :since::text || ' \' AS v"
    assert read_query("MAXREV_DATABASE_URL", query, {"since": DAY})["v"].tolist() == [f"it's {DAY} \\"]


def test_a_slow_query_is_given_up_on_the_server_too(mariadb):
    with pytest.raises(ConnectionError, match=r"took more than 0\.5 s|max_statement_time"):
        read_query(
            "MAXREV_DATABASE_URL", "SELECT SUM(a.seq * b.seq) FROM seq_1_to_900000 a, seq_1_to_900000 b", {}, 0.5
        )
    others = "SELECT 1 FROM information_schema.processlist WHERE db = DATABASE() AND id != CONNECTION_ID()"
    wait_for(lambda: pd.read_sql(others, mariadb).empty, 60)


@pytest.mark.parametrize("server", ["database", "mariadb"])
def test_doctor_judges_a_table_by_the_columns_that_the_shop_exports(request, server, tmp_path):
    database = request.getfixturevalue(server)
    export = '[[exports]]\ntable = "prices"'
    chain = workspace_with(
        tmp_path / "chain", in_stores(steady_sales(), a=1.0, b=1.1), config=f'price_by = "store"\n{export}'
    )
    single = workspace_with(tmp_path / "single", steady_sales(), config=export)

    def verdicts():
        found = [next(each for each in Shop.doctor(shop.root) if "export" in each.subject) for shop in (chain, single)]
        return [each.verdict for each in found]

    Shop(chain).run(DAY)
    assert verdicts() == ["ok", "failed"]
    execute(database, "DROP TABLE prices")
    Shop(single).run(DAY)
    assert verdicts() == ["failed", "ok"]
    with database.begin() as connection:
        connection.execute(sa.text("ALTER TABLE prices ADD store VARCHAR(255)"))
    assert verdicts() == ["failed", "ok"]  # its key still lacks the store
