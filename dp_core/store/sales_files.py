"""Writes the files under store/sales, and mends those that are lost."""

import sqlite3
import uuid
from collections.abc import Iterator
from functools import partial

import numpy as np
import pyarrow as pa

from dp_core.data.days import date_of
from dp_core.data.facts import column
from dp_core.data.sales import Delivery
from dp_core.store.atomic import write_atomically
from dp_core.store.tables import is_whole, read_parquet, without_blank_columns, write_parquet
from dp_core.store.workspace import Workspace

FILE_ROWS = 2_000_000


def write_sales_files(workspace: Workspace, facts: pa.Table) -> list[tuple[str, int, int, int]]:
    """Returns the files' rows for the ledger's `sales_files`."""
    files = []
    for part in _whole_days(facts):
        first, last = (int(day) for day in column(part, "day")[[0, -1]])
        name = f"{date_of(first)}-{uuid.uuid4().hex[:12]}.parquet"
        write_atomically(workspace.store / "sales" / name, partial(write_parquet, without_blank_columns(part)))
        files.append((name, first, last, len(part)))
    return files


def _whole_days(facts: pa.Table) -> Iterator[pa.Table]:
    day = column(facts, "day")
    start = 0
    while start < len(day):
        end = int(np.searchsorted(day, day[min(start + FILE_ROWS, len(day)) - 1], "right"))
        yield facts.slice(start, end - start)
        start = end


def mend_sales_files(workspace: Workspace, delivery: Delivery) -> bool:
    """If a file that held rows of this delivery is lost, write them again as they first arrived.

    A merged file held several deliveries. It stays in the ledger, and is missed, until all its rows are back.
    """
    ledger = workspace.ledger
    folder = workspace.store / "sales"
    span = (max(delivery.days), min(delivery.days))
    files = ledger.rows("SELECT * FROM sales_files WHERE first_day <= ? AND last_day >= ?", *span)
    if not (lost := [file for file in files if not is_whole(folder / file["name"])]):
        return False
    kept: set[tuple[int, int]] = set()
    for file in files:
        if file not in lost:
            held = read_parquet(folder / file["name"], ["day", "arrival"]).group_by(["day", "arrival"]).aggregate([])
            kept |= set(zip(column(held, "day").tolist(), column(held, "arrival").tolist(), strict=True))
    query = "SELECT day, arrival, fingerprint FROM delivery_days WHERE items AND day <= ? AND day >= ? ORDER BY day"
    missing = [
        (day, arrival)
        for day, arrival, mark in ledger.rows(query, *span)
        if (day, arrival) not in kept and day in delivery.days and delivery.days[day][0] == mark
    ]
    mended = False
    for file in lost:
        own = [each for each in missing if file["first_day"] <= each[0] <= file["last_day"]]
        if own:
            _restore(workspace, file, pa.concat_tables(delivery.of_day(*each) for each in own))
            missing = [each for each in missing if each not in own]
            mended = True
    return mended


def _restore(workspace: Workspace, lost: sqlite3.Row, facts: pa.Table) -> None:
    files = write_sales_files(workspace, facts)
    with workspace.ledger.transaction() as connection:
        connection.executemany("INSERT INTO sales_files VALUES (?, ?, ?, ?)", files)
        connection.execute("UPDATE sales_files SET rows = rows - ? WHERE name = ?", (len(facts), lost["name"]))
        connection.execute("DELETE FROM sales_files WHERE rows <= 0")
