"""Decisions on single prices that wait."""

from typing import Literal

import pandas as pd

from dp_core.operations.revisions import OPEN_TO_DECISIONS, Revision, listed, storing
from dp_core.publish.guard import decided, decided_memory
from dp_core.store import events
from dp_core.store.history import StoredHistory
from dp_core.store.ledger import Run
from dp_core.store.workspace import Workspace


def waiting_moves(workspace: Workspace) -> pd.DataFrame:
    """The latest run's rows that wait. None do once it has been rejected or rolled back."""
    run = workspace.ledger.run()
    columns = ["key", "item_id", "store", "previous_price", "price", "proposed_price", "proposed_reason", "waits"]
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
    revision = Revision(run, table, decided_memory(history.memory(run.name), before, table), history.edits(run))
    with storing(workspace, revision, action) as (connection, number):
        events.record(connection, f"{verdict} item", None, who, ": ".join(filter(None, [listed(moves), note])))
        events.record(connection, action, number, who, note if action == "approve" else "")
        if action == "approve":
            events.trust(connection, number)
    return workspace.ledger.runs("id = ?", [number])[0]
