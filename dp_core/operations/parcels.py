"""Reads files, folders and queries into parcels."""

import datetime as dt
import os
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import get_args

import pandas as pd

from dp_core import progress
from dp_core.config import Settings, Source
from dp_core.data.catalog import Catalog, as_catalog, with_other_stores
from dp_core.data.days import date_of, day_of, refuse_other_period, today
from dp_core.data.history import precedent_of
from dp_core.data.ids import ids_for_names, restore_ids
from dp_core.data.in_memory import MemoryHistory
from dp_core.data.keys import Shard
from dp_core.data.parcel import Parcel
from dp_core.data.sales import Delivery, Precedent, as_delivery
from dp_core.errors import ConfigError, DataError, WorkspaceError
from dp_core.files.cells import Kind
from dp_core.files.folders import files_in
from dp_core.files.meaning.places import spelled_alike
from dp_core.files.meaning.tax import tax_warning
from dp_core.files.reader import Table, read_frame, read_table
from dp_core.operations.given import Given, Query
from dp_core.outside import within
from dp_core.parts import kinds
from dp_core.parts.loading import blaming, build
from dp_core.store.history import StoredHistory
from dp_core.store.mirror import Mirror
from dp_core.store.workspace import Workspace

RECENT_DAYS = 7  # how far back a query looks for corrections, and new ids are compared with sold ones
# These begin the names of the deliveries that are no files.
QUERY = "query on "
OWN_SOURCE = "source "
Read = tuple[str, Table]  # with the name of its source


def _present(settings: Settings, workspace: Workspace | None) -> dt.date:
    through = workspace.arrivals.sales_through() if workspace else None
    return max(today(settings.timezone), date_of(through or 0))


def read_path(
    path: Path, settings: Settings, kind: Kind | None = None, workspace: Workspace | None = None
) -> list[Read]:
    present = _present(settings, workspace)
    known = settings.reading
    reads = []
    for file in files_in(path):
        table = read_table(file, known, settings.timezone, kind, present, is_first=workspace is None)
        reads.append((file.name, table))
        if table.layout.columns:  # the next file may be too short to show as much
            known = known.knowing(table.layout)
    return reads


def read_source(source: Source, settings: Settings, workspace: Workspace | None = None) -> list[Read]:
    """Empty if it has no rows. It is asked for those since a week before the newest sales known."""
    through = workspace.arrivals.sales_through() if workspace else None
    since = dt.date(1970, 1, 1)
    if through is not None:
        since = date_of(min(through, day_of(today(settings.timezone))) - RECENT_DAYS)
    if source.query:
        from dp_core.files.database import read_query

        name = f"{QUERY}{source.url_env}"
        frames = [read_query(source.url_env, source.query, {"since": since}, source.timeout_seconds)]
    else:
        name = f"{OWN_SOURCE}{source.use}"
        frames = within(source.timeout_seconds, f"The {name}", lambda _: _tables_of(source, since))
    return [read_table_in_memory(each, name, settings, source.kind, workspace) for each in frames if len(each)]


def _tables_of(source: Source, since: dt.date) -> list[pd.DataFrame]:
    """All of them, before any is stored."""
    reader = build(kinds.Source, source)
    with blaming(kinds.Source, source):
        answer = reader.read(since)
        tables = [answer] if isinstance(answer, pd.DataFrame) or not isinstance(answer, Iterable) else list(answer)
        for table in tables:
            if not isinstance(table, pd.DataFrame):
                raise TypeError(f"it gave a {type(table).__name__}, not a pandas DataFrame")
    return tables


def read_table_in_memory(
    frame: pd.DataFrame, name: str, settings: Settings, kind: Kind | None, workspace: Workspace | None
) -> Read:
    return name, read_frame(
        frame,
        name,
        settings.reading,
        settings.timezone,
        kind,
        _present(settings, workspace),
        is_first=workspace is None,
    )


def read_given(data: Given, settings: Settings, kind: Kind | None, workspace: Workspace | None = None) -> list[Read]:
    """Whatever a caller has named, in order."""
    if kind not in (None, *get_args(Kind)):
        raise ConfigError(f'The kind of a table is "sales" or "catalog", not {kind!r}.')
    reads = []
    given = data if isinstance(data, list | tuple) else [data]
    with progress.stage("read the data"):
        for each in given:
            if isinstance(each, pd.DataFrame):
                reads.append(read_table_in_memory(each, "a table", settings, kind, workspace))
            elif isinstance(each, Query):
                reads += read_source(Source(query=each.sql, url_env=each.url_env, kind=kind), settings, workspace)
            elif isinstance(each, str | os.PathLike):
                reads += read_path(Path(each).expanduser(), settings, kind, workspace)
            else:
                raise DataError(f"Cannot read a {type(each).__name__}. Give a pandas DataFrame, a path or a Query.")
    if not reads:
        has_query = any(isinstance(each, Query) for each in given)
        raise ConfigError("The query found no rows." if has_query else "Name a file, a folder or a query to read.")
    return reads


def pack(reads: Sequence[Read], settings: Settings, workspace: Workspace | None = None) -> list[Parcel]:
    """Validate the tables, after matching their ids to each other's and to those the workspace knows."""
    if workspace and settings.connection and (first := Mirror.of(workspace).state().get("first_day")) is not None:
        reads = [(source, before_the_connection(table, first)) for source, table in reads]
    own = [pd.Index(table.frame["item_id"]) for _, table in reads]
    known = pd.Index([], dtype="str")
    listed = None
    if workspace:
        with suppress(WorkspaceError):  # these very tables may be what mends the store
            listed = _newest_catalog(workspace)
            known = _sold_ids(workspace) if listed is None else pd.Index(listed["item_id"])
    precedent = precedent_of(StoredHistory(workspace)) if workspace else Precedent()
    parcels = {}
    # The sales first: they say which stores there are.
    for number, (source, table) in sorted(enumerate(reads), key=lambda read: read[1][1].kind == "catalog"):
        ids, notes = restore_ids(table.frame["item_id"], known.append(own[:number] + own[number + 1 :]))
        if table.kind == "sales" and (names := _names_for(table, reads, listed)) is not None:
            ids, matched = ids_for_names(ids, names)
            notes += matched
        frame = table.frame.assign(item_id=ids)
        if "store" in frame and precedent.stores:
            frame["store"], respelled = spelled_alike(frame["store"], precedent.stores)
            notes += respelled
        try:
            if table.weekly and workspace and settings.period == "week":
                _refuse_other_weeks(frame, workspace)
            parcel = _validated(source, frame, table.kind, settings, precedent)
            if isinstance(parcel.content, Delivery) and not table.pulled:  # a pull has only the days with news
                days = sorted(parcel.content.days)
                refuse_other_period(days, settings.period_days, trades_weekly=settings.trades_weekly)
        except DataError as error:
            raise DataError(f"{source}: {error}") from None
        if isinstance(parcel.content, Delivery) and parcel.content.days:
            precedent = replace(
                precedent, stores=(precedent.stores or frozenset()).union(*parcel.content.stores.values())
            )
        if table.tax_headers and not _knows_tax(reads, settings, listed):
            notes.append(tax_warning(table.tax_headers))
        parcels[number] = replace(parcel, notes=(*table.notes, *notes, *parcel.notes), rejected=table.rejected)
    return [parcels[number] for number in range(len(reads))]


def before_the_connection(table: Table, first_day: int) -> Table:
    """A file's lines cannot be told from those that are pulled, so each day's sales come from one or the other."""
    if table.pulled or table.kind != "sales" or not (later := table.frame["date"] >= str(date_of(first_day))).any():
        return table
    note = f"Left out {later.sum():,} row(s) from {date_of(first_day)} on, as those days come from the connection."
    return replace(table, frame=table.frame[~later].reset_index(drop=True), notes=(*table.notes, note))


def _refuse_other_weeks(sales: pd.DataFrame, workspace: Workspace) -> None:
    """Weeks that overlap the stored ones would count twice."""
    first, last = sales["date"].min().date(), workspace.arrivals.sales_through()
    if last is not None and (day_of(first) - last) % 7:
        raise DataError(
            f"its weeks begin on a {first:%A}, and the shop's on a {date_of(last):%A}. If they are the same weeks, set "
            "week_ends under [files] in maxrev.toml: true moves its dates six days back, and false leaves them."
        )


def read_price_list(data: Given, settings: Settings, workspace: Workspace) -> pd.DataFrame:
    """As a catalog is read, but no row may be left out."""
    reads = read_given(data, settings, "catalog")
    shelves = [parcel.content for parcel in pack(reads, settings, workspace)]
    for source, table in reads:
        for row in table.rejected.itertuples():
            raise DataError(f"{source}, line {row.line}: {row.reason}. Correct the price list.")
    return pd.concat([shelf.as_frame() for shelf in shelves])


def _names_for(sales: Table, reads: Sequence[Read], listed: pd.DataFrame | None) -> pd.DataFrame | None:
    """The ids and names of the catalog that goes with these sales, if some of them go by name."""
    frame = sales.frame
    if "name" in frame and not (frame["item_id"] == frame["name"]).any():
        return None
    if given := [table.frame for _, table in reads if table.kind == "catalog" and "name" in table.frame]:
        return pd.concat(given)
    return listed


def _validated(source: str, frame: pd.DataFrame, kind: Kind, settings: Settings, precedent: Precedent) -> Parcel:
    if kind == "catalog":
        stores = precedent.stores and precedent.stores.union(settings.zones)
        catalog = as_catalog(frame, settings.timezone, stores)
        unread = "store" in frame and bool(catalog.frame["store"].isna().all())
        notes = ["Its stores are none of those in the sales, so that column is not used."] if unread else []
        if uncounted := (catalog.frame["sell_by"].notna() & catalog.frame["stock"].isna()).sum():
            notes.append(f"{uncounted:,} item(s) have a sell_by but no stock, so their dates are not used.")
        return Parcel(source, catalog, tuple(notes))
    delivery = as_delivery(frame, settings.timezone, precedent)
    return Parcel(source, delivery, delivery.notes)


def _knows_tax(reads: Sequence[Read], settings: Settings, listed: pd.DataFrame | None) -> bool:
    if settings.tax_rate is not None or any("tax_rate" in table.frame for _, table in reads):
        return True
    return listed is not None and bool(listed["tax_rate"].notna().any())


def _newest_catalog(workspace: Workspace) -> pd.DataFrame | None:
    if not (newest := workspace.arrivals.newest_catalog()):
        return None
    return StoredHistory(workspace).catalog(newest["fingerprint"], Shard(), ["key", "item_id", "name", "tax_rate"])


def known_ids(workspace: Workspace) -> pd.Index:
    listed = _newest_catalog(workspace)
    return _sold_ids(workspace) if listed is None else pd.Index(listed["item_id"])


def _sold_ids(workspace: Workspace) -> pd.Index:
    history = StoredHistory(workspace)
    if run := workspace.ledger.run():
        return pd.Index(history.decision(run.name, ["item_id"])["item_id"])
    if (last := workspace.arrivals.sales_through()) is not None:
        return pd.Index(history.totals(last - RECENT_DAYS, last, Shard())["item_id"].to_pandas())
    return pd.Index([], dtype="str")


def combined(parcels: Sequence[Parcel], workspace: Workspace | None) -> tuple[pd.DataFrame | None, pd.DataFrame | None]:
    """The sales and the catalog that the parcels amount to. Without a catalog among them, the workspace's."""
    history = MemoryHistory()
    catalog = None
    for parcel in parcels:
        if isinstance(parcel.content, Catalog):
            catalog = with_other_stores(parcel.content, catalog) if catalog else parcel.content
        else:
            history.add_sales(parcel.content)
    if not catalog and workspace and (newest := workspace.arrivals.newest_catalog()):
        catalog = Catalog(StoredHistory(workspace).catalog(newest["fingerprint"], Shard()), newest["fingerprint"])
    days = history.sales_days()
    sales = Delivery(history.totals(min(days, default=0), max(days, default=0), Shard()), {}, ()).as_frame()
    has_sales = any(isinstance(parcel.content, Delivery) for parcel in parcels)
    return sales if has_sales else None, catalog.as_frame() if catalog else None


def rejected_rows(parcels: Sequence[Parcel]) -> pd.DataFrame:
    return pd.concat(parcel.rejected.assign(file=parcel.source) for parcel in parcels)[["file", "line", "reason"]]
