"""Prices into a SQL table."""

from typing import Any

import pandas as pd
import sqlalchemy as sa

from dp_core.config import Export
from dp_core.errors import DataError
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
            try:
                connection.execute(table.insert(), part.astype(object).where(part.notna(), None).to_dict("records"))
            except sa.exc.IntegrityError:
                _refuse_ids_that_differ_by_case(rows["item_id"])
                raise
        still_wanted()
        connection.commit()
    return len(rows)


def _refuse_ids_that_differ_by_case(ids: pd.Series) -> None:
    """In a table that was made with the server's default."""
    distinct = ids.drop_duplicates()
    if len(twins := distinct[distinct.str.casefold().duplicated(keep=False)]):
        raise DataError(
            f"The table's key may ignore letter case, and ids such as {twins.iloc[0]!r} differ only in that. In "
            "MariaDB or MySQL, mend it with: ALTER TABLE its_name MODIFY item_id VARCHAR(255) COLLATE utf8mb4_bin"
        )


def try_table(target: Export, *, by_store: bool) -> str:
    """Raises if prices could not be written. Changes nothing."""
    names = [*COLUMNS, "store"] if by_store else COLUMNS
    table = _table(target, names)
    with connect(target.url_env, target.timeout_seconds) as connection:
        if sa.inspect(connection).has_table(table.name, table.schema):
            connection.execute(table.delete().where(sa.false()))
            connection.execute(table.insert().from_select(names, table.select().where(sa.false())))
            _refuse_what_a_row_would_break(connection, table)
            return "The table takes prices."
        if connection.dialect.name != "postgresql":  # others may keep a table even if its transaction is rolled back
            return "The database answers. The first export will create the table."
        table.create(connection)
        return "The table can be created, and the first export will do so."


def _refuse_what_a_row_would_break(connection: sa.Connection, ours: sa.Table) -> None:
    """An insert of no rows tests no constraint."""
    theirs = sa.Table(ours.name, sa.MetaData(schema=ours.schema), autoload_with=connection)
    for column in theirs.columns:
        fills_itself = column.server_default is not None or column is theirs.autoincrement_column
        if column.name.lower() not in ours.columns and not column.nullable and not fills_itself:
            raise DataError(f"The table needs a value in its column {column.name!r}, which the prices do not have.")
    unique = [each for each in theirs.constraints if isinstance(each, sa.PrimaryKeyConstraint | sa.UniqueConstraint)]
    for key in (*unique, *(index for index in theirs.indexes if index.unique)):
        names = {column.name.lower() for column in key.columns}
        lacking = {column.name for column in ours.primary_key} - names
        if names and names <= set(ours.columns.keys()) and lacking:
            raise DataError(f"The table has a key without {min(lacking)!r}, so it cannot hold all the prices.")


def _table(target: Export, names: list[str]) -> sa.Table:
    schema, _, name = str(target.table).rpartition(".")
    kinds: dict[str, Any] = dict.fromkeys(COLUMNS, sa.Double())
    kinds |= dict.fromkeys(("name", "basket", "group", "reason"), sa.UnicodeText())
    # By default MariaDB and MySQL ignore case and accents, and so take ab12 for AB12.
    key = sa.Unicode(255).with_variant(sa.VARCHAR(255, collation="utf8mb4_bin"), "mysql", "mariadb")
    money = sa.Numeric(18, 3, asdecimal=False)
    kinds |= {"date": sa.Date(), "item_id": key, "store": key, "previous_price": money, "price": money}
    columns = [sa.Column(each, kinds[each], primary_key=each in ("date", "item_id", "store")) for each in names]
    return sa.Table(
        name, sa.MetaData(schema=schema or None), *columns, mysql_charset="utf8mb4", mariadb_charset="utf8mb4"
    )
