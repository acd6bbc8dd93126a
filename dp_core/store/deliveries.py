"""Takes sales and catalogs into a workspace. The caller holds the workspace's lock."""

import json
import sqlite3
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from dp_core.data.catalog import Catalog, with_other_stores
from dp_core.data.keys import Shard
from dp_core.data.parcel import Parcel
from dp_core.data.renames import find_renames, renames_note
from dp_core.data.sales import Delivery
from dp_core.errors import WorkspaceError
from dp_core.store.atomic import write_atomically
from dp_core.store.events import current_user, record
from dp_core.store.history import StoredHistory
from dp_core.store.ledger import insert, now
from dp_core.store.sales_files import mend_sales_files, write_sales_files
from dp_core.store.tables import as_table, is_whole, without_blank_columns, write_parquet
from dp_core.store.workspace import Workspace

MENDED = "A file of the store that held it was lost or damaged, and has been mended."


class Stored(NamedTuple):
    news: bool
    remark: str = ""  # what else the user should know of it


def store_parcel(workspace: Workspace, parcel: Parcel) -> Stored:
    workspace.ledger.upgrade()
    if isinstance(parcel.content, Catalog):
        return _store_catalog(workspace, parcel, parcel.content)
    return _store_sales(workspace, parcel, parcel.content)


def save_catalog(history: StoredHistory, catalog: Catalog) -> bool:
    """False if it was there already, and whole."""
    path = history.catalog_path(catalog.fingerprint)
    if not (whole := is_whole(path)):
        write_atomically(path, partial(write_parquet, without_blank_columns(as_table(catalog.frame))))
    return not whole


def _store_catalog(workspace: Workspace, parcel: Parcel, catalog: Catalog) -> Stored:
    # The same catalog on a later morning is news: it says that the shelf has not moved.
    ledger = workspace.ledger
    catalog = _with_this_mornings(workspace, catalog)
    parcel = replace(parcel, content=catalog)
    latest = workspace.arrivals.standing()[-1:]
    written = save_catalog(StoredHistory(workspace), catalog)
    if (
        latest
        and latest[0]["fingerprint"] == catalog.fingerprint
        and not ledger.run("arrival >= ?", latest[0]["arrival"])
    ):
        return Stored(False, MENDED if written else "")
    with ledger.transaction() as connection:
        _record(connection, workspace, parcel, "catalog", len(catalog.frame))
    return Stored(True)


def _with_this_mornings(workspace: Workspace, catalog: Catalog) -> Catalog:
    """Catalogs of different stores add up, until a run uses them."""
    newest = workspace.arrivals.newest_catalog()
    if catalog.frame["store"].isna().any() or not newest or workspace.ledger.run("arrival >= ?", newest["arrival"]):
        return catalog
    earlier = Catalog(StoredHistory(workspace).catalog(newest["fingerprint"], Shard()), newest["fingerprint"])
    return with_other_stores(catalog, earlier)


def _store_sales(workspace: Workspace, parcel: Parcel, delivery: Delivery) -> Stored:
    if not delivery.days:
        return Stored(False)
    ledger = workspace.ledger
    mended = MENDED if mend_sales_files(workspace, delivery) else ""
    latest = {each.day: each for each in workspace.arrivals.days()}
    if known := workspace.arrivals.standing("sales", delivery.fingerprint):
        since = _later_versions(workspace, delivery, known[0]["arrival"])
        return Stored(False, mended or (_overruled(known[0]["arrival"], since) if since else ""))
    marks = {day: each.fingerprint for day, each in latest.items()}
    facts = delivery.news(marks, ledger.last_arrival() + 1)
    renames = []
    with suppress(WorkspaceError):  # a damaged file of earlier sales must not keep these out
        renames = find_renames(delivery, StoredHistory(workspace)) if len(facts) else []
    files = write_sales_files(workspace, facts)
    with ledger.transaction() as connection:
        arrival = _record(connection, workspace, parcel, "sales", len(facts))
        connection.executemany("INSERT INTO sales_files VALUES (?, ?, ?, ?)", files)
        connection.executemany(
            "INSERT INTO delivery_days VALUES (?, ?, ?, ?)",
            [(arrival, day, mark, items * (marks.get(day) != mark)) for day, (mark, items) in delivery.days.items()],
        )
        connection.executemany(
            "INSERT INTO delivery_stores VALUES (?, ?, ?)",
            [(arrival, day, json.dumps(stores)) for day, stores in delivery.stores.items()],
        )
        connection.executemany("INSERT INTO renames VALUES (?, ?, ?, ?)", [(arrival, *each) for each in renames])
    return Stored(len(facts) > 0, f"{mended} {renames_note(renames)}".strip())


def _later_versions(workspace: Workspace, delivery: Delivery, arrival: int) -> list[int]:
    """The deliveries since that have other sales for its days, and in a chain for its stores."""
    stores = workspace.arrivals.stores()
    return sorted(
        {
            each.arrival
            for each in workspace.arrivals.days()
            if each.arrival > arrival
            and each.day in delivery.days
            and each.fingerprint != delivery.days[each.day][0]
            and (not stores or not stores[each.day, each.stored_by].isdisjoint(delivery.stores[each.day]))
        }
    )


def _overruled(arrival: int, since: list[int]) -> str:
    return (
        f"It is delivery {arrival}, and delivery {', '.join(map(str, since))} has brought other sales for its days "
        f"since. If that was a mistake, take it back with: maxrev undo {since[-1]}"
    )


def take_back(workspace: Workspace, arrival: int, who: str, note: str) -> None:
    workspace.ledger.upgrade()
    with workspace.ledger.transaction() as connection:
        undo = {"kind": "undo", "fingerprint": str(arrival), "source": who or current_user(), "rows": 0}
        insert(connection, "deliveries", **undo, received_at=now(), notes=[])
        record(connection, "undo", None, who, f"delivery {arrival}" + (f": {note}" if note else ""))


def _record(connection: sqlite3.Connection, workspace: Workspace, parcel: Parcel, kind: str, rows: int) -> int:
    return insert(
        connection,
        "deliveries",
        kind=kind,
        fingerprint=parcel.content.fingerprint,
        source=parcel.source,
        received_at=now(),
        rows=rows,
        sales_through=workspace.arrivals.sales_through(),
        notes=parcel.notes,
    )
