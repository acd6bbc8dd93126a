"""Deletes the days before a horizon. The caller holds the workspace's lock.

Their rows leave the ledger too, so all that reads it sees a younger shop. Files go only after that commit.
"""

import datetime as dt
import sqlite3

from dp_core.data.days import date_of, day_of
from dp_core.store import events
from dp_core.store.sales_files import write_sales_files
from dp_core.store.tables import read_facts
from dp_core.store.workspace import Workspace

_LAST_DAY = day_of(dt.date.max)


def forget_before(workspace: Workspace, day: int) -> bool:
    """Whether there was anything to delete."""
    ledger = workspace.ledger
    if not ledger.rows("SELECT 1 FROM delivery_days WHERE day < ?1 UNION SELECT 1 FROM runs WHERE day < ?1", day):
        return False
    ledger.upgrade()
    straddling = ledger.rows("SELECT name FROM sales_files WHERE first_day < ?1 AND last_day >= ?1", day)
    remainders = [
        file
        for (name,) in straddling
        for file in write_sales_files(workspace, read_facts(workspace.store / "sales" / name, day=(day, _LAST_DAY)))
    ]
    with ledger.transaction() as connection:
        connection.execute("DELETE FROM sales_files WHERE first_day < ?", [day])
        connection.executemany("INSERT INTO sales_files VALUES (?, ?, ?, ?)", remainders)
        _delete_runs(connection, day)
        _delete_deliveries(connection, day)
        events.record(connection, "forget", None, note=str(date_of(day)))
    _delete_catalog_files(workspace)
    return True


def _delete_runs(connection: sqlite3.Connection, day: int) -> None:
    connection.execute("DELETE FROM events WHERE run IN (SELECT id FROM runs WHERE day < ?)", [day])
    connection.execute("DELETE FROM runs WHERE day < ?", [day])
    connection.execute("DELETE FROM left_alone WHERE event NOT IN (SELECT id FROM events)")
    connection.execute(
        "DELETE FROM events WHERE action IN ('export', 'alert') AND id < (SELECT min(id) FROM events WHERE run)"
    )


def _delete_deliveries(connection: sqlite3.Connection, day: int) -> None:
    # A delivery that has lost days is no longer "already known", so its file can bring them back.
    connection.execute(
        "UPDATE deliveries SET fingerprint = '' WHERE arrival IN (SELECT arrival FROM delivery_days WHERE day < ?)",
        [day],
    )
    for table in ("delivery_days", "delivery_stores"):
        connection.execute(f"DELETE FROM {table} WHERE day < ?", [day])
    connection.execute(
        """DELETE FROM deliveries WHERE kind != 'undo' AND arrival NOT IN (SELECT arrival FROM delivery_days)
           AND arrival NOT IN (SELECT arrival FROM renames)
           AND arrival < (SELECT min(coalesce(catalog_arrival, arrival)) FROM runs)"""
    )


def _delete_catalog_files(workspace: Workspace) -> None:
    query = "SELECT catalog FROM runs UNION SELECT fingerprint FROM deliveries WHERE kind = 'catalog'"
    wanted = {fingerprint for (fingerprint,) in workspace.ledger.rows(query)}
    for path in workspace.store.glob("catalogs/*.parquet"):
        if path.stem not in wanted:
            path.unlink()
