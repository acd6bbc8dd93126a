"""The SQLite ledger. A file in the store counts only once a transaction here refers to it."""

import datetime as dt
import json
import os
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from dp_core.errors import WorkspaceError

FORMAT = 3
_FORMAT_1 = """
CREATE TABLE deliveries (
    arrival INTEGER PRIMARY KEY,
    kind TEXT NOT NULL,
    fingerprint TEXT NOT NULL,
    source TEXT NOT NULL,
    received_at TEXT NOT NULL,
    rows INTEGER NOT NULL,
    sales_through INTEGER,          -- the newest day of sales known on arrival
    notes TEXT NOT NULL
);
CREATE TABLE delivery_days (
    arrival INTEGER NOT NULL REFERENCES deliveries,
    day INTEGER NOT NULL,           -- days since 1970-01-01
    fingerprint TEXT NOT NULL,
    items INTEGER NOT NULL,
    PRIMARY KEY (day, arrival)
);
CREATE TABLE sales_files (name TEXT PRIMARY KEY, first_day INTEGER, last_day INTEGER, rows INTEGER);
CREATE TABLE runs (
    id INTEGER PRIMARY KEY,
    day INTEGER NOT NULL,
    revision INTEGER NOT NULL,
    stands INTEGER NOT NULL,        -- 0 for a second look at a past day, which later days ignore
    trusted_from INTEGER,           -- runs from this id on may build on it; NULL while the breaker doubts it
    name TEXT NOT NULL,             -- of its files
    created_at TEXT NOT NULL,
    arrival INTEGER NOT NULL,       -- the last delivery it knew
    catalog_arrival INTEGER,
    catalog TEXT,
    catalog_day INTEGER,
    settings TEXT NOT NULL,
    inputs TEXT NOT NULL,           -- what else it depended on, such as a pause
    summary TEXT NOT NULL,
    UNIQUE (day, revision)
);
CREATE TABLE events (
    id INTEGER PRIMARY KEY,
    at TEXT NOT NULL,
    who TEXT NOT NULL,
    action TEXT NOT NULL,
    run INTEGER REFERENCES runs,
    note TEXT NOT NULL
);
PRAGMA user_version = 1;
"""
# By the format that each leads to. Format 2 also has undos, and format 3 edits: earlier readers would pass over them.
_MIGRATIONS = {
    2: [
        """CREATE TABLE delivery_stores (
    arrival INTEGER NOT NULL REFERENCES deliveries,
    day INTEGER NOT NULL,
    stores TEXT NOT NULL,           -- a JSON list of those with a row
    PRIMARY KEY (day, arrival)
)"""
    ],
    3: [
        """CREATE TABLE left_alone (
    event INTEGER NOT NULL REFERENCES events,   -- that made a price list current
    key TEXT NOT NULL,
    price REAL,                     -- that went out in place of the list's, if any did
    why TEXT NOT NULL,
    PRIMARY KEY (event, key)
)""",
        """CREATE TABLE renames (
    arrival INTEGER NOT NULL REFERENCES deliveries,
    kind TEXT NOT NULL,
    old TEXT NOT NULL,
    new TEXT NOT NULL
)""",
    ],
}


def now() -> str:
    return dt.datetime.now(dt.UTC).isoformat(timespec="seconds")


@dataclass(frozen=True)
class Run:
    id: int
    day: int
    revision: int
    stands: bool
    trusted_from: int | None
    name: str
    created_at: str
    arrival: int
    catalog_arrival: int | None
    catalog: str | None
    catalog_day: int | None
    settings: dict[str, Any]
    inputs: dict[str, Any]
    summary: dict[str, Any]

    @property
    def method(self) -> int:
        """Its `pipeline.method.METHOD`. Formats 1 and 2 did not record one."""
        if "method" in self.inputs:
            return self.inputs["method"]
        return 1 if self.inputs.get("by_release_0_1", True) else 2

    @property
    def proposal(self) -> int:
        """The id of the run that the engine made, before any person revised it."""
        return self.inputs.get("revises", self.id)


@dataclass(frozen=True)
class Ledger:
    path: Path

    def create(self) -> None:
        with closing(sqlite3.connect(self.path)) as connection:
            connection.executescript(_FORMAT_1)
        self.upgrade()

    @property
    def format(self) -> int:
        return self.value("PRAGMA user_version")

    def upgrade(self) -> None:
        """To today's format, in one transaction. Writers call it; an older workspace is read as it is."""
        if self.format == FORMAT:
            return
        with self.transaction() as connection:
            connection.execute("BEGIN IMMEDIATE")
            for number in range(connection.execute("PRAGMA user_version").fetchone()[0] + 1, FORMAT + 1):
                for statement in _MIGRATIONS[number]:
                    connection.execute(statement)
                connection.execute(f"PRAGMA user_version = {number}")

    @contextmanager
    def transaction(self) -> Iterator[sqlite3.Connection]:
        try:
            with closing(sqlite3.connect(self.path, timeout=60)) as connection, connection:
                connection.row_factory = sqlite3.Row
                yield connection
        except sqlite3.DatabaseError as error:
            raise self._cause(error) from error

    def _cause(self, error: sqlite3.DatabaseError) -> Exception:
        code = error.sqlite_errorname
        if code.startswith(("SQLITE_READONLY", "SQLITE_PERM")) or not os.access(self.path, os.R_OK):
            return WorkspaceError(
                f"This user has no permission to use the ledger {self.path} ({error}). It is not damaged: check its "
                "owner and that of its folder, and whether the disk is read-only."
            )
        if code.startswith(("SQLITE_FULL", "SQLITE_IOERR", "SQLITE_BUSY", "SQLITE_CANTOPEN")):
            return OSError(f"The ledger {self.path} cannot be used just now: {error}")
        return WorkspaceError(f"The ledger {self.path} is damaged ({error}). Restore it from a backup.")

    def rows(self, query: str, *values: object) -> list[sqlite3.Row]:
        with self.transaction() as connection:
            return connection.execute(query, values).fetchall()

    def value(self, query: str, *values: object) -> Any:
        rows = self.rows(query, *values)
        return rows[0][0] if rows else None

    def require_known_format(self) -> None:
        version = self.format
        if version > FORMAT:
            raise WorkspaceError(
                f"This workspace has format {version}, which is newer than this maxrev reads ({FORMAT}). "
                "Upgrade maxrev; nothing was changed."
            )
        if version < 1:
            raise WorkspaceError(f"The ledger {self.path} is empty or damaged. Restore a backup.")

    def runs(self, where: str = "1", values: Sequence[object] = (), limit: int = -1) -> list[Run]:
        """Latest first."""
        rows = self.rows(f"SELECT * FROM runs WHERE {where} ORDER BY day DESC, id DESC LIMIT ?", *values, limit)
        documents = ("settings", "inputs", "summary")
        return [Run(**(dict(row) | {name: json.loads(row[name]) for name in documents})) for row in rows]

    def run(self, where: str = "stands", *values: object) -> Run | None:
        return next(iter(self.runs(where, values, 1)), None)

    def last_arrival(self) -> int:
        return self.value("SELECT coalesce(max(arrival), 0) FROM deliveries")


def insert(connection: sqlite3.Connection, table: str, **values: object) -> int:
    cells = [json.dumps(value) if isinstance(value, dict | list | tuple) else value for value in values.values()]
    query = f"INSERT INTO {table} ({', '.join(values)}) VALUES ({', '.join('?' * len(values))})"
    return connection.execute(query, cells).lastrowid or 0
