"""What is known of a connected shop: its variants' ids, its order lines, the cursor, and every price pushed.

Writers hold the workspace's lock. The file is made by the first pull.
"""

import datetime as dt
import json
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import astuple, dataclass
from pathlib import Path
from typing import Any, Self

from dp_core.connectors.base import Prices
from dp_core.errors import WorkspaceError
from dp_core.store.workspace import Workspace

FILE_NAME = "connection.sqlite"
_TABLES = """
CREATE TABLE IF NOT EXISTS state (name TEXT PRIMARY KEY, value);
CREATE TABLE IF NOT EXISTS listings (
    id TEXT PRIMARY KEY,
    item_id TEXT NOT NULL,
    product TEXT NOT NULL,
    seen TEXT,                      -- its prices at the last pull, or as read back; NULL once it is gone
    sent TEXT                       -- what was being written, until that is read back
);
CREATE TABLE IF NOT EXISTS lines (
    order_id TEXT NOT NULL,
    item_id TEXT NOT NULL,
    day INTEGER NOT NULL,
    units REAL NOT NULL,            -- 0 for one that has gone, which must still replace its earlier self
    price REAL NOT NULL,
    PRIMARY KEY (order_id, item_id, day)
) WITHOUT ROWID;
CREATE INDEX IF NOT EXISTS lines_by_day ON lines (day);
CREATE TABLE IF NOT EXISTS undelivered (day INTEGER PRIMARY KEY);
CREATE TABLE IF NOT EXISTS pushes (
    id INTEGER PRIMARY KEY,
    at TEXT NOT NULL,
    day INTEGER NOT NULL,
    publication INTEGER NOT NULL,   -- the ledger's event that made those prices current
    listing TEXT NOT NULL,
    item_id TEXT NOT NULL,
    before TEXT,
    after TEXT NOT NULL,
    promotion TEXT NOT NULL,        -- its name, if `after` is one
    regular_price REAL,             -- to go back to after it
    outcome TEXT NOT NULL,
    why TEXT NOT NULL
);
CREATE INDEX IF NOT EXISTS pushes_by_listing ON pushes (listing);
CREATE INDEX IF NOT EXISTS pushes_by_publication ON pushes (publication);
"""


def packed(prices: Prices | None) -> str | None:
    return json.dumps(astuple(prices), default=str) if prices else None


def unpacked(text: str | None) -> Prices | None:
    if not text:
        return None
    price, compare_at, sale_price, *days = json.loads(text)
    first, last = (each and dt.date.fromisoformat(each) for each in days)
    return Prices(price, compare_at, sale_price, first, last)


@dataclass(frozen=True)
class Mirror:
    path: Path

    @classmethod
    def of(cls, workspace: Workspace) -> Self:
        return cls(workspace.store / FILE_NAME)

    @contextmanager
    def transaction(self) -> Iterator[sqlite3.Connection]:
        try:
            with closing(sqlite3.connect(self.path, timeout=60)) as connection, connection:
                connection.row_factory = sqlite3.Row
                connection.executescript(_TABLES)
                yield connection
        except sqlite3.OperationalError as error:
            raise OSError(f"{self.path} cannot be used just now: {error}") from error
        except sqlite3.DatabaseError as error:
            raise WorkspaceError(
                f"{self.path} is damaged ({error}). Restore it from a backup, or delete it."
            ) from error

    def rows(self, query: str, *values: object) -> list[sqlite3.Row]:
        if not self.path.exists():
            return []
        with self.transaction() as connection:
            return connection.execute(query, values).fetchall()

    def state(self) -> dict[str, Any]:
        """The `place` that was pulled, the `cursor`, and the `first_day` whose sales come from there."""
        return {name: value for name, value in self.rows("SELECT name, value FROM state")}  # noqa: C416


def set_state(connection: sqlite3.Connection, **values: object) -> None:
    connection.executemany("INSERT OR REPLACE INTO state VALUES (?, ?)", values.items())
