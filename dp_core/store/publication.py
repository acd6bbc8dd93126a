"""Commits a run, and keeps prices/ in step with the ledger. The caller holds the workspace's lock."""

import getpass
import sqlite3
import uuid
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from dp_core.config import parse_settings
from dp_core.data.days import date_of
from dp_core.publish.decision import Decision
from dp_core.store.atomic import PARTIAL, staged, write_atomically
from dp_core.store.history import StoredHistory, write_parquet
from dp_core.store.ledger import Run, insert, now
from dp_core.store.price_files import day_file, price_csv
from dp_core.store.runs import OpenRun
from dp_core.store.workspace import Workspace


@dataclass(frozen=True)
class Outcome:
    run: Run
    file: Path
    replayed: bool
    verdict: str  # what became of the prices, in a sentence


def current_user() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # a container's user may have no name
        return "unknown"


def record_event(connection: sqlite3.Connection, action: str, run: int | None, who: str = "", note: str = "") -> None:
    insert(connection, "events", at=now(), who=who or current_user(), action=action, run=run, note=note)


def commit_run(opened: OpenRun, decision: Decision, summary: dict[str, Any], name: str) -> Outcome:
    """`name` is the same on every attempt, so that a retry after the commit stores nothing twice."""
    workspace, day = opened.workspace, opened.day
    ledger, history = workspace.ledger, StoredHistory(workspace)
    revision = 1 + ledger.value("SELECT count(*) FROM runs WHERE day = ? AND name != ?", day.day, name)
    stands = opened.latest or opened.kind == "new"
    file = day_file(workspace, day.day, None if stands else revision)
    write_atomically(history.run_path(name, "prices"), partial(write_parquet, decision.table))
    write_atomically(history.run_path(name, "memory"), partial(write_parquet, decision.memory))
    text = price_csv(decision.table, day.settings.currency_decimals)
    places = [file, workspace.prices / "latest.csv"] if opened.latest else [file]
    with staged({place: lambda path: path.write_bytes(text) for place in places}), ledger.transaction() as connection:
        if not ledger.run("name = ?", name):
            number = insert(
                connection,
                "runs",
                day=day.day,
                revision=revision,
                stands=stands,
                name=name,
                created_at=now(),
                arrival=opened.arrival,
                catalog_arrival=opened.catalog_arrival,
                catalog=day.catalog,
                catalog_day=day.catalog_day if day.catalog else None,
                settings=day.settings.as_record(),
                inputs={},
                summary=summary,
            )
            record_event(connection, "publish" if opened.latest else "record", number)
    verdict = "Published." if opened.latest else "A later day is already priced, so the current prices are untouched."
    return Outcome(ledger.runs("name = ?", [name])[0], file, False, verdict)


def new_run_name(day: int) -> str:
    return f"{date_of(day)}-{uuid.uuid4().hex[:12]}"


def confirm_replay(workspace: Workspace, run: Run, table: pd.DataFrame, decimals: int) -> Outcome:
    stored = price_csv(StoredHistory(workspace).decision(run.name), decimals)
    file = day_file(workspace, run.day)
    _restore(file, stored)
    restore_price_files(workspace)
    verdict = "Replayed from what was known then: the same prices, byte for byte. Nothing was changed."
    if price_csv(table, decimals) != stored:
        verdict = (
            "The replay differs from the stored run, as it can after an upgrade or on another kind of processor. "
            "The stored prices stand, and nothing was changed."
        )
    return Outcome(run, file, True, verdict)


def restore_price_files(workspace: Workspace) -> None:
    """Bring latest.csv and the newest run's file in line with the ledger."""
    ledger, history = workspace.ledger, StoredHistory(workspace)

    def text(run: Run) -> bytes:
        return price_csv(history.decision(run.name), parse_settings(run.settings).currency_decimals)

    if newest := ledger.run("id = (SELECT max(id) FROM runs)"):
        _restore(day_file(workspace, newest.day, None if newest.stands else newest.revision), text(newest))
    if current := ledger.current_run():
        _restore(workspace.prices / "latest.csv", text(current))


def recover(workspace: Workspace) -> None:
    """Finish a publication that was cut off between its commit and its files."""
    if drafts := list(workspace.prices.glob(f".*{PARTIAL}")):
        restore_price_files(workspace)
        for draft in drafts:
            draft.unlink()


def _restore(path: Path, text: bytes) -> None:
    if not path.exists() or path.read_bytes() != text:
        write_atomically(path, lambda draft: draft.write_bytes(text))
