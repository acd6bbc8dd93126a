"""Takes sales and catalogs into a workspace. The caller holds the workspace's lock."""

import sqlite3
import uuid
from collections.abc import Iterator
from functools import partial

import numpy as np
import pyarrow as pa

from dp_core.data.catalog import Catalog
from dp_core.data.days import date_of
from dp_core.data.parcel import Parcel
from dp_core.data.sales import Delivery, column
from dp_core.store.atomic import write_atomically
from dp_core.store.history import StoredHistory, write_parquet
from dp_core.store.ledger import insert, now
from dp_core.store.workspace import Workspace

FILE_ROWS = 2_000_000


def store_parcel(workspace: Workspace, parcel: Parcel) -> bool:
    """False if it told nothing new."""
    if isinstance(parcel.content, Catalog):
        return _store_catalog(workspace, parcel, parcel.content)
    return _store_sales(workspace, parcel, parcel.content)


def save_catalog(history: StoredHistory, catalog: Catalog) -> None:
    path = history.catalog_path(catalog.fingerprint)
    if not path.exists():
        write_atomically(path, partial(write_parquet, catalog.frame))


def _store_catalog(workspace: Workspace, parcel: Parcel, catalog: Catalog) -> bool:
    # The same catalog on a later morning is news: it says that the shelf has not moved.
    ledger = workspace.ledger
    arrival = ledger.last_arrival()
    latest = ledger.value("SELECT fingerprint FROM deliveries WHERE arrival = ?", arrival)
    if latest == catalog.fingerprint and not ledger.run("arrival >= ?", arrival):
        return False
    save_catalog(StoredHistory(workspace), catalog)
    with ledger.transaction() as connection:
        _record(connection, workspace, parcel, "catalog", len(catalog.frame))
    return True


def _store_sales(workspace: Workspace, parcel: Parcel, delivery: Delivery) -> bool:
    ledger = workspace.ledger
    if ledger.value("SELECT 1 FROM deliveries WHERE fingerprint = ?", delivery.fingerprint):
        return False
    latest = {row[0]: row[1] for row in ledger.rows("SELECT day, fingerprint FROM delivery_days ORDER BY arrival")}
    facts = delivery.news(latest, ledger.last_arrival() + 1)
    if not len(facts):
        return False
    files = write_sales_files(workspace, facts)
    with ledger.transaction() as connection:
        arrival = _record(connection, workspace, parcel, "sales", len(facts))
        connection.executemany("INSERT INTO sales_files VALUES (?, ?, ?, ?)", files)
        connection.executemany(
            "INSERT INTO delivery_days VALUES (?, ?, ?, ?)",
            [(arrival, day, mark, items) for day, (mark, items) in delivery.days.items() if latest.get(day) != mark],
        )
    return True


def write_sales_files(workspace: Workspace, facts: pa.Table) -> list[tuple[str, int, int, int]]:
    """Returns the files' rows for the ledger's `sales_files`."""
    files = []
    for part in _whole_days(facts):
        first, last = (int(day) for day in column(part, "day")[[0, -1]])
        name = f"{date_of(first)}-{uuid.uuid4().hex[:12]}.parquet"
        write_atomically(workspace.store / "sales" / name, partial(write_parquet, part))
        files.append((name, first, last, len(part)))
    return files


def _whole_days(facts: pa.Table) -> Iterator[pa.Table]:
    day = column(facts, "day")
    start = 0
    while start < len(day):
        end = int(np.searchsorted(day, day[min(start + FILE_ROWS, len(day)) - 1], "right"))
        yield facts.slice(start, end - start)
        start = end


def _record(connection: sqlite3.Connection, workspace: Workspace, parcel: Parcel, kind: str, rows: int) -> int:
    return insert(
        connection,
        "deliveries",
        kind=kind,
        fingerprint=parcel.content.fingerprint,
        source=parcel.source,
        received_at=now(),
        rows=rows,
        sales_through=workspace.ledger.sales_through(),
        notes=parcel.notes,
    )
