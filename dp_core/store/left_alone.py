"""The items that a price list left alone when a person made it current, as the shelf had changed since it was made."""

import sqlite3
from collections import defaultdict
from typing import NamedTuple

from dp_core.store.ledger import Ledger

FIRST_FORMAT = 3
_LAST_CHANGE = "(SELECT max(id) FROM events WHERE action IN ('publish', 'approve', 'rollback'))"


class LeftAlone(NamedTuple):
    key: int
    price: float | None  # that went out in place of the list's
    why: str


def record(connection: sqlite3.Connection, items: list[LeftAlone]) -> None:
    """After the event that made the list current."""
    rows = [(str(each.key), each.price, each.why) for each in items]
    connection.executemany(f"INSERT INTO left_alone VALUES ({_LAST_CHANGE}, ?, ?, ?)", rows)


def by_event(ledger: Ledger, where: str = "1") -> dict[int, list[LeftAlone]]:
    """Each sorted by key."""
    found = defaultdict(list)
    if ledger.format >= FIRST_FORMAT:
        for event, key, price, why in ledger.rows(f"SELECT event, key, price, why FROM left_alone WHERE {where}"):
            found[event].append(LeftAlone(int(key), price, why))
    return {event: sorted(items) for event, items in found.items()}


def of_current_prices(ledger: Ledger) -> list[LeftAlone]:
    return next(iter(by_event(ledger, f"event = {_LAST_CHANGE}").values()), [])
