"""What a person can decide about the prices."""

import datetime as dt
from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

from dp_core.errors import PricingError
from dp_core.operations.large_moves import decide_moves, waiting_moves
from dp_core.operations.publication import listed_table, making_current, run_file
from dp_core.operations.revisions import described, latest_run
from dp_core.store import events
from dp_core.store.ledger import Run
from dp_core.store.workspace import Workspace


class Decided(NamedTuple):
    run: Run
    moves: pd.DataFrame | None = None  # the large moves that were decided on; None for the run as a whole


def _under_review(
    workspace: Workspace, seen: int | None, date: dt.date | None, items: Sequence[str], store: str | None
) -> tuple[Run, bool, pd.DataFrame]:
    """The latest run, whether it waits as a whole, and its moves that wait: those named, or else all."""
    run = latest_run(workspace.ledger, seen)
    whole = events.waiting(workspace.ledger) is not None
    moves = waiting_moves(workspace)
    if store:
        if "store" not in moves or not (moves["store"] == store).any():
            raise PricingError(f"No price in store '{store}' waits for approval. See maxrev status.")
        moves = moves[moves["store"] == store]
    if strays := sorted(set(items) - set(moves["item_id"])):
        raise PricingError(f"No price of item '{strays[0]}' waits for approval. See maxrev status.")
    if not whole and moves.empty:
        raise PricingError("No run waits for approval, and no item. See maxrev status.")
    if date and run != events.standing(workspace.ledger, date):
        raise PricingError(f"What waits is {described(run)}, not those of {date}. Look at them first.")
    return run, whole, moves[moves["item_id"].isin(items)] if items else moves


def _refuse_in_a_pause(workspace: Workspace) -> None:
    if pause := events.pause_in_force(workspace.ledger):
        raise PricingError(f"Nothing can be published, as {pause}. First: maxrev resume")


def approve(
    workspace: Workspace,
    who: str = "",
    note: str = "",
    date: dt.date | None = None,
    items: Sequence[str] = (),
    store: str | None = None,
    seen: int | None = None,
) -> Decided:
    """The `items`; without any, the run that waits, or if none does all the items that wait.

    A run's large moves go on waiting, unless they are what tripped it.
    """
    with workspace.locked():
        run, whole, moves = _under_review(workspace, seen, date, items, store)
        _refuse_in_a_pause(workspace)
        if whole and (items or store):
            return Decided(decide_moves(workspace, run, "approve", moves, "wait", who, note), moves)
        if len(moves) and (not whole or run.summary["tripped_by_moves"]):
            return Decided(decide_moves(workspace, run, "approve", moves, "approve", who, note), moves)
        places = [run_file(workspace, run.day, run.revision, True, "approve")]
        with making_current(
            workspace, run, listed_table(workspace, events.Current(run, undone=False)), places
        ) as connection:
            events.record(connection, "approve", run.id, who, note)
            events.trust(connection, run.id)
    return Decided(run)


def reject(
    workspace: Workspace,
    who: str = "",
    note: str = "",
    date: dt.date | None = None,
    items: Sequence[str] = (),
    store: str | None = None,
    seen: int | None = None,
) -> Decided:
    """The `items`; without any, the run that waits, or if none does all the items that wait."""
    with workspace.locked():
        run, whole, moves = _under_review(workspace, seen, date, items, store)
        if items or store or not whole:
            if not whole:
                _refuse_in_a_pause(workspace)
            action = "wait" if whole else "publish"
            return Decided(decide_moves(workspace, run, "reject", moves, action, who, note), moves)
        current = events.current(workspace.ledger)
        with workspace.ledger.transaction() as connection:
            events.record(connection, "reject", run.id, who, note)
            if current and current.run.proposal == run.proposal:
                # Only edits were rejected, so the published revision is the latest again.
                query = "UPDATE runs SET stands = 0 WHERE id > ? AND json_extract(inputs, '$.revises') = ?"
                connection.execute(query, [current.run.id, run.proposal])
    return Decided(run)


def rollback(workspace: Workspace, who: str = "", note: str = "") -> Decided:
    """Gives the run that is current again; or the first, if its morning's shelf prices are."""
    with workspace.locked():
        if not (stack := events.publications(workspace.ledger)):
            raise PricingError("There is no publication left to roll back.")
        is_first = len(stack) == 1
        run = workspace.ledger.runs("id = ?", [stack[0] if is_first else stack[-2]])[0]
        table = listed_table(workspace, events.Current(run, undone=is_first))
        with making_current(workspace, run, table, []) as connection:
            events.record(connection, "rollback", stack[-1], who, note)
    return Decided(run)


def pause(workspace: Workspace, who: str = "", note: str = "") -> None:
    # No lock: a run in progress must see the pause before it publishes.
    with workspace.ledger.transaction() as connection:
        events.record(connection, "pause", None, who, note)


def resume(workspace: Workspace, who: str = "", note: str = "") -> bool:
    """False if pricing was not paused."""
    if not events.pause_in_force(workspace.ledger):
        return False
    with workspace.ledger.transaction() as connection:
        events.record(connection, "resume", None, who, note)
    return True
