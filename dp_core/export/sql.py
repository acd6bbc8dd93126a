"""Prices into a SQL table."""

from typing import Any

import sqlalchemy as sa

from dp_core.config import Export
from dp_core.export.table import COLUMNS, PriceList
from dp_core.files.database import connect
from dp_core.outside import StillWanted
from dp_core.store.price_files import ESTIMATE_DECIMALS, ROWS_AT_ONCE


def write_table(prices: PriceList, target: Export, still_wanted: StillWanted) -> int:
    """Replace the day's rows in one transaction, so that a repeat or a failure does no harm."""
    table = _table(target, prices.columns)
    rows = prices.rows(target.changes_only).assign(date=prices.date).round(ESTIMATE_DECIMALS)
    with connect(target.url_env, target.timeout_seconds) as connection:
        table.create(connection, checkfirst=True)
        # Rows later than the current prices were rolled back.
        replaced = table.c.date >= prices.date if prices.current else table.c.date == prices.date
        if "store" in prices.columns:  # each store may have an export of its own to this table
            replaced &= table.c.store.in_(prices.table["store"].unique().tolist())
        connection.execute(table.delete().where(replaced))
        for start in range(0, len(rows), ROWS_AT_ONCE):
            part = rows.iloc[start : start + ROWS_AT_ONCE]
            connection.execute(table.insert(), part.astype(object).where(part.notna(), None).to_dict("records"))
        still_wanted()
        connection.commit()
    return len(rows)


def try_table(target: Export) -> str:
    """Raises if prices could not be written. Changes nothing."""
    table = _table(target, COLUMNS)
    with connect(target.url_env, target.timeout_seconds) as connection:
        if sa.inspect(connection).has_table(table.name, table.schema):
            connection.execute(table.delete().where(sa.false()))
            connection.execute(table.insert().from_select(COLUMNS, table.select().where(sa.false())))
            return "The table takes prices."
        if connection.dialect.name != "postgresql":  # others may keep a table even if its transaction is rolled back
            return "The database answers. The first export will create the table."
        table.create(connection)
        return "The table can be created, and the first export will do so."


def _table(target: Export, names: list[str]) -> sa.Table:
    schema, _, name = str(target.table).rpartition(".")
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
    columns = [sa.Column(each, kinds[each], primary_key=each in ("date", "item_id", "store")) for each in names]
    return sa.Table(name, sa.MetaData(schema=schema or None), *columns)
