"""A person's change to a run makes a new revision of it, so that exports, rollback and replay follow."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from sqlite3 import Connection
from typing import Any

import pandas as pd

from dp_core.data.days import date_of
from dp_core.errors import PricingError
from dp_core.operations.publication import making_current, new_run_name, publishing, run_file, write_run
from dp_core.publish.guard import named, waiting_note
from dp_core.publish.headline import headline
from dp_core.store.ledger import Ledger, Run, insert, now
from dp_core.store.price_files import price_csv
from dp_core.store.workspace import Workspace

OPEN_TO_DECISIONS = ("publish", "approve", "wait")
MOST_NAMED = 5  # in a message; the revision has them all


@dataclass(frozen=True)
class Revision:
    run: Run  # the one revised, with any change to its record
    table: pd.DataFrame
    memory: pd.DataFrame
    edits: pd.DataFrame | None


@contextmanager
def storing(workspace: Workspace, revision: Revision, action: str) -> Iterator[tuple[Connection, int]]:
    """Gives the transaction and the new id, for the events. The caller holds the lock."""
    run, table = revision.run, revision.table
    decimals = run.settings["currency_decimals"]
    name = new_run_name(run.day)
    workspace.ledger.upgrade()
    write_run(workspace, name, table, revision.memory, revision.edits)
    still_waiting = waiting_note(table, decimals)
    notes = [still_waiting if each == run.summary.get("large_moves") else each for each in run.summary["notes"]]
    record: dict[str, Any] = asdict(run) | {
        "id": None,
        "name": name,
        "created_at": now(),
        "revision": 1 + workspace.ledger.value("SELECT count(*) FROM runs WHERE day = ?", run.day),
        "summary": run.summary | headline(table) | {"large_moves": still_waiting, "notes": [*filter(None, notes)]},
        "inputs": run.inputs | {"revises": run.proposal},
    }
    places = [run_file(workspace, run.day, record["revision"], True, action)]
    if action == "wait":
        transaction = publishing(workspace, price_csv(table, decimals), places)
    else:
        transaction = making_current(workspace, run, table, places)
    with transaction as connection:
        yield connection, insert(connection, "runs", **record)


def latest_run(ledger: Ledger, seen: int | None) -> Run:
    """The only one that a person can change. If they name the one that they have `seen`, it must be that."""
    run = ledger.run()
    if not run:
        raise PricingError("No run waits for approval, as no day has been priced. First: maxrev run")
    if seen is None or seen == run.id:
        return run
    if not ledger.run("id = ?", seen):
        raise PricingError(f"There is no run {seen}. The latest is run {run.id}, {described(run)}.")
    raise PricingError(f"Run {seen} is out of date, so nothing was done. The latest is run {run.id}, {described(run)}.")


def described(run: Run) -> str:
    return f"the prices of {date_of(run.day)}, revision {run.revision}"


def listed(rows: pd.DataFrame) -> str:
    more = f" and {len(rows) - MOST_NAMED:,} more" if len(rows) > MOST_NAMED else ""
    return ", ".join(map(named, rows.head(MOST_NAMED).itertuples())) + more
