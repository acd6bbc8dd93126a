"""Prices into a SQL table."""

from typing import Any

import sqlalchemy as sa

from dp_core.export.table import COLUMNS, PriceList
from dp_core.files.database import connect
from dp_core.store.price_files import ESTIMATE_DECIMALS, ROWS_AT_ONCE


def write_table(prices: PriceList, changes_only: bool, name: str, url_env: str) -> int:
    """Replace the day's rows in one transaction, so that a repeat or a failure does no harm."""
    schema, _, name = name.rpartition(".")
    kinds: dict[str, Any] = dict.fromkeys(COLUMNS, sa.Double())
    kinds |= dict.fromkeys(("name", "basket", "group", "reason"), sa.UnicodeText())
    money = sa.Numeric(18, 3, asdecimal=False)
    kinds |= {
        "date": sa.Date(),
        "item_id": sa.Unicode(255),
        "store": sa.Unicode(255),
        "previous_price": money,
        "price": money,
    }
    columns = [
        sa.Column(each, kinds[each], primary_key=each in ("date", "item_id", "store")) for each in prices.columns
    ]
    table = sa.Table(name, sa.MetaData(schema=schema or None), *columns)
    rows = prices.rows(changes_only).assign(date=prices.date).round(ESTIMATE_DECIMALS)
    with connect(url_env) as connection, connection.begin():
        table.create(connection, checkfirst=True)
        # Rows later than the current prices were rolled back.
        replaced = table.c.date >= prices.date if prices.current else table.c.date == prices.date
        if "store" in prices.columns:  # each store may have an export of its own to this table
            replaced &= table.c.store.in_(prices.table["store"].unique().tolist())
        connection.execute(table.delete().where(replaced))
        for start in range(0, len(rows), ROWS_AT_ONCE):
            part = rows.iloc[start : start + ROWS_AT_ONCE]
            connection.execute(table.insert(), part.astype(object).where(part.notna(), None).to_dict("records"))
    return len(rows)
