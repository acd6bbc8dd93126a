"""Decisions on single prices that wait. Each makes a revision of the run, so exports, rollback and replay follow."""

from dataclasses import asdict
from typing import Any, Literal

import pandas as pd

from dp_core.operations.publication import new_run_name, publishing, run_file, write_run
from dp_core.publish.guard import decided, decided_memory, named, waiting_note
from dp_core.publish.headline import headline
from dp_core.store import events
from dp_core.store.history import StoredHistory
from dp_core.store.ledger import Run, insert, now
from dp_core.store.price_files import price_csv
from dp_core.store.workspace import Workspace

OPEN_TO_DECISIONS = ("publish", "approve", "wait")
MOST_NAMED = 5  # in a message; the revision has them all


def waiting_moves(workspace: Workspace) -> pd.DataFrame:
    """The latest run's rows that wait. None do once it has been rejected or rolled back."""
    run = workspace.ledger.run()
    columns = ["key", "item_id", "store", "price", "proposed_price", "proposed_reason", "waits"]
    if (
        not run
        or not run.summary.get("large_moves")
        or events.last_action(workspace.ledger, run) not in OPEN_TO_DECISIONS
    ):
        return pd.DataFrame(columns=columns).drop(columns="store")
    table = StoredHistory(workspace).decision(run.name, columns)
    return table[table["waits"]].sort_values("item_id")


def decide_moves(
    workspace: Workspace,
    run: Run,
    verdict: Literal["approve", "reject"],
    moves: pd.DataFrame,
    action: str,
    who: str,
    note: str,
) -> Run:
    """Returns the revision, whose own `action` is one of `OPEN_TO_DECISIONS`. The caller holds the lock."""
    history = StoredHistory(workspace)
    decimals = run.settings["currency_decimals"]
    keys: list[int] = moves["key"].tolist()
    approved, rejected = (keys, []) if verdict == "approve" else ([], keys)
    before = history.decision(run.name)
    table = decided(before, approved, rejected, decimals)
    name = new_run_name(run.day)
    write_run(workspace, name, table, decided_memory(history.memory(run.name), before, table))

    still_waiting = waiting_note(table, decimals)
    notes = [still_waiting if each == run.summary["large_moves"] else each for each in run.summary["notes"]]
    revision: dict[str, Any] = asdict(run) | {
        "id": None,
        "name": name,
        "created_at": now(),
        "revision": 1 + workspace.ledger.value("SELECT count(*) FROM runs WHERE day = ?", run.day),
        "summary": run.summary | headline(table) | {"large_moves": still_waiting, "notes": [*filter(None, notes)]},
        "inputs": run.inputs
        | {
            "revises": run.inputs.get("revises", run.id),
            "approved": [*run.inputs.get("approved", ()), *approved],
            "rejected": [*run.inputs.get("rejected", ()), *rejected],
        },
    }
    places = [run_file(workspace, run.day, revision["revision"], True, action)]
    places += [] if action == "wait" else [workspace.latest_prices]
    with publishing(workspace, price_csv(table, decimals), places) as connection:
        number = insert(connection, "runs", **revision)
        events.record(connection, f"{verdict} item", None, who, ": ".join(filter(None, [listed(moves), note])))
        events.record(connection, action, number, who, note if action == "approve" else "")
        if action == "approve":
            events.trust(connection, number)
    return workspace.ledger.runs("id = ?", [number])[0]


def listed(moves: pd.DataFrame) -> str:
    more = f" and {len(moves) - MOST_NAMED:,} more" if len(moves) > MOST_NAMED else ""
    return ", ".join(map(named, moves.head(MOST_NAMED).itertuples())) + more
