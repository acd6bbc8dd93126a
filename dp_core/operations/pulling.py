"""Brings a connected shop's catalog and orders into the workspace.

All is fetched before anything is stored, and the cursor moves last. So a pull that is cut off has changed nothing that
a run would see, or is completed by the next.
"""

import datetime as dt
import sqlite3
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from zoneinfo import ZoneInfo

import pandas as pd

from dp_core import progress
from dp_core.config import Settings
from dp_core.config.files import KnownLayout
from dp_core.connectors.base import Connector, Line, Listing, Order, Profile
from dp_core.connectors.opening import connected
from dp_core.connectors.tables import SALES_COLUMNS, catalog_table
from dp_core.data.days import NEVER, day_of, today
from dp_core.errors import ConfigError, DataError
from dp_core.files.cells import Kind
from dp_core.files.reader import Table
from dp_core.operations.loading import Loaded, load
from dp_core.operations.parcels import Read, pack
from dp_core.store import events
from dp_core.store.mirror import Mirror, packed, set_state
from dp_core.store.workspace import Workspace

OVERLAP = dt.timedelta(days=1)  # for an order that changed while the last pull was paging, or was slow to be indexed


@dataclass
class Fetched:
    """It is in the mirror, and has yet to be stored."""

    profile: Profile
    listings: list[Listing]
    item_ids: list[str]
    cursor: dt.datetime | None
    today: int  # when the fetch began: the first day that may be incomplete
    orders: int = 0
    tax_rates: defaultdict[int, Counter[float]] = field(default_factory=lambda: defaultdict(Counter))  # lines, by day


@dataclass(frozen=True)
class Pulled:
    orders: int
    loaded: list[Loaded]
    notes: tuple[str, ...]


def pull(workspace: Workspace, settings: Settings) -> Pulled:
    """The caller holds the lock."""
    connection, mirror = settings.connection, Mirror.of(workspace)
    assert connection
    if settings.period == "week":
        raise ConfigError('A connection brings order lines, so it needs period = "day".')
    with connected(connection, workspace.root) as connector:
        fetched = fetch(connector, connector.profile(), mirror, settings)
    state = mirror.state()
    first_day = state.get("first_day")
    if first_day is None:  # sales that came in files stay, as their lines could not be told from these
        through = workspace.arrivals.sales_through()
        first_day = first_whole_day(fetched, mirror) if through is None else through + 1
        with mirror.transaction() as database:
            set_state(database, first_day=first_day)
    first_day = max(first_day, events.horizon(workspace.ledger))
    reads = tables_of(fetched, mirror, settings, first_day)
    loaded = list(load(workspace, pack(reads, settings, workspace), settings, confirmed=True))
    mark_stored(fetched, mirror, first_day)
    return Pulled(fetched.orders, loaded, (*fetched.profile.notes, *_gap_notes(fetched.profile, state.get("cursor"))))


def _gap_notes(profile: Profile, cursor: str | None) -> list[str]:
    if not cursor or not profile.history_days:
        return []
    if dt.datetime.now(dt.UTC) - dt.datetime.fromisoformat(cursor) < dt.timedelta(profile.history_days):
        return []
    return [f"The key sees only {profile.history_days} days of orders, so some since {cursor[:10]} may be missing."]


def fetch(connector: Connector, profile: Profile, mirror: Mirror, settings: Settings) -> Fetched:
    assert settings.connection
    state = mirror.state()
    is_same_place = state.get("place") == settings.connection.place
    cursor = dt.datetime.fromisoformat(state["cursor"]) if is_same_place and state.get("cursor") else None
    with progress.stage("fetch the catalog"):
        listings = sorted(connector.listings(), key=lambda each: (len(each.id), each.id))
    if not listings:
        raise DataError(f"{settings.connection.name} lists no products, so nothing was loaded.")
    with progress.stage("fetch the orders"), mirror.transaction() as database:
        if not is_same_place:  # its ids may mean other things
            database.execute("DELETE FROM listings")
            database.execute("DELETE FROM pushes")
            set_state(database, place=settings.connection.place, cursor=None)
        item_of = _item_ids(database, listings)
        item_ids = [item_of[each.id] for each in listings]
        fetched = Fetched(profile, listings, item_ids, cursor, day_of(today(settings.timezone)))
        _take_orders(database, connector.orders(cursor and cursor - OVERLAP), item_of, fetched, settings.timezone)
    return fetched


def _item_ids(database: sqlite3.Connection, listings: Sequence[Listing]) -> dict[str, str]:
    """A variant keeps the id that its first SKU gave it. A new one may take over that of one that has been deleted."""
    item_of = {row["id"]: row["item_id"] for row in database.execute("SELECT id, item_id FROM listings")}
    taken = {item_of[each.id] for each in listings if each.id in item_of}
    given = set()
    for each in listings:
        item_id = item_of.get(each.id)
        if item_id is None or item_id in given:  # the second is back from the bin, and has been replaced
            sku = " ".join(each.sku.split())
            item_id = item_of[each.id] = (
                sku if sku and sku not in taken else f"{sku} #{each.id.rpartition('/')[2]}".strip()
            )
            taken.add(item_id)
            database.execute(
                "INSERT OR REPLACE INTO listings VALUES (?, ?, ?, NULL, NULL)", [each.id, item_id, each.product]
            )
        given.add(item_id)
    return item_of


def _take_orders(
    database: sqlite3.Connection, orders: Iterable[Order], item_of: dict[str, str], fetched: Fetched, timezone: str
) -> None:
    zone, began = ZoneInfo(timezone), dt.datetime.now(dt.UTC)
    days: set[int] = set()
    for order in orders:
        day = day_of(order.sold_at.astimezone(zone).date())
        gone = database.execute("UPDATE lines SET units = 0 WHERE order_id = ? RETURNING day", [order.id]).fetchall()
        lines = [(order.id, item_id, day, *sold) for item_id, sold in _by_item(order.lines, item_of).items()]
        database.executemany("INSERT OR REPLACE INTO lines VALUES (?, ?, ?, ?, ?)", lines)
        days.update(row["day"] for row in gone)
        days.update(line[2] for line in lines)
        fetched.orders += 1
        if order.changed_at <= began + OVERLAP / 2:  # a stamp in the future must not carry the cursor along
            fetched.cursor = max(fetched.cursor or order.changed_at, order.changed_at)
        fetched.tax_rates[day].update(round(each.tax_rate, 3) for each in order.lines if each.tax_rate)
    database.executemany("INSERT OR IGNORE INTO undelivered VALUES (?)", [(day,) for day in days])


def _by_item(lines: Sequence[Line], item_of: dict[str, str]) -> dict[str, tuple[float, float]]:
    """Units and their mean price. What was given away shows no demand."""
    own = defaultdict(list)
    for line in lines:
        if (item_id := item_of.get(line.listing) or line.sku.strip()) and line.price > 0 and line.units > 0:
            own[item_id].append(line)
    sold = {}
    for item_id, same in own.items():
        units = sum(each.units for each in same)
        sold[item_id] = units, round(sum(each.units * each.price for each in same) / units, 4)
    return sold


def first_whole_day(fetched: Fetched, mirror: Mirror) -> int:
    """The day at the limit of what a key may see is seen only in part."""
    present = fetched.today
    ((first,),) = mirror.rows("SELECT min(day) FROM lines WHERE units > 0")
    limit = present - fetched.profile.history_days + 1 if fetched.profile.history_days else NEVER
    return max(present if first is None else first, limit)


def tables_of(fetched: Fetched, mirror: Mirror, settings: Settings, first_day: int) -> list[Read]:
    """The catalog, and every line of each day that has news. Today's wait until it is over."""
    assert settings.connection
    query = """SELECT day, order_id, item_id, units, price FROM lines
               WHERE day IN (SELECT day FROM undelivered WHERE day BETWEEN ? AND ?)"""
    with mirror.transaction() as database:
        database.row_factory = None
        lines = database.execute(query, [first_day, fetched.today - 1]).fetchall()
    sales = pd.DataFrame(lines, columns=SALES_COLUMNS)
    sales["date"] = pd.to_datetime(sales["date"], unit="D")
    sales["price"] = sales["price"].round(settings.currency_decimals).where(sales["units"] > 0)
    frames: dict[Kind, pd.DataFrame] = {"sales": sales, "catalog": catalog_table(fetched.listings, fetched.item_ids)}
    none_rejected = pd.DataFrame(columns=["line", "reason"])
    return [
        (
            f"{settings.connection.name} {'orders' if kind == 'sales' else 'products'}",
            Table(
                kind, frame, (), none_rejected, KnownLayout(headers=()), currency=fetched.profile.currency, pulled=True
            ),
        )
        for kind, frame in frames.items()
        if len(frame)
    ]


def mark_stored(fetched: Fetched, mirror: Mirror, first_day: int) -> None:
    with mirror.transaction() as database:
        database.execute("DELETE FROM undelivered WHERE day < ?", [fetched.today])
        database.execute("DELETE FROM lines WHERE day < ?", [first_day])
        database.execute("UPDATE listings SET seen = NULL")
        database.executemany(
            "UPDATE listings SET product = ?, seen = ? WHERE id = ?",
            [(each.product, packed(each.prices), each.id) for each in fetched.listings],
        )
        set_state(database, cursor=fetched.cursor and fetched.cursor.isoformat(), first_day=first_day)
