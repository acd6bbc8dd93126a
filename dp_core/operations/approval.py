"""What a person can do to the prices. Each function returns a sentence that says what happened."""

import datetime as dt
from collections.abc import Callable, Sequence
from typing import NamedTuple

import pandas as pd

from dp_core.data.days import date_of
from dp_core.errors import PricingError
from dp_core.operations.large_moves import decide_moves, listed, waiting_moves
from dp_core.operations.publication import current_table, publishing, run_file, stored_csv
from dp_core.store import events
from dp_core.store.ledger import Run
from dp_core.store.price_files import price_csv
from dp_core.store.workspace import Workspace


class Decided(NamedTuple):
    said: str
    needs_export: bool  # the current prices are now another run's


def carry_out(action: Callable[..., str], workspace: Workspace, *details: object, **named: object) -> Decided:
    """`action` is one of this module's."""
    before = events.current(workspace.ledger)
    said = action(workspace, *details, **named)
    # A run may publish while a pause is recorded, and makes its own exports.
    return Decided(said, action not in (pause, resume) and events.current(workspace.ledger) != before)


def _named(run: Run) -> str:
    return f"the prices of {date_of(run.day)}, revision {run.revision}"


def _under_review(
    workspace: Workspace, date: dt.date | None, items: Sequence[str], store: str | None
) -> tuple[Run, bool, pd.DataFrame]:
    """The latest run, whether it waits as a whole, and its moves that wait: those named, or else all."""
    run = workspace.ledger.run()
    whole = events.waiting(workspace.ledger) is not None
    moves = waiting_moves(workspace)
    if store and (moves := moves[moves["store"] == store] if "store" in moves else moves[:0]).empty:
        raise PricingError(f"No price in store '{store}' waits for approval. See maxrev status.")
    if strays := sorted(set(items) - set(moves["item_id"])):
        raise PricingError(f"No price of item '{strays[0]}' waits for approval. See maxrev status.")
    if not run or (not whole and moves.empty):
        raise PricingError("No run waits for approval, and no item. See maxrev status.")
    if date and run != events.standing(workspace.ledger, date):
        raise PricingError(f"What waits is {_named(run)}, not those of {date}. Look at them first.")
    return run, whole, moves[moves["item_id"].isin(items)] if items else moves


def _refuse_in_a_pause(workspace: Workspace) -> None:
    if pause := events.pause_in_force(workspace.ledger):
        raise PricingError(f"Nothing can be published, as {pause}. First: maxrev resume")


def _what_is_left(run: Run) -> str:
    return f" {left} Decide with --item." if (left := run.summary.get("large_moves")) else ""


def approve(
    workspace: Workspace,
    who: str = "",
    note: str = "",
    date: dt.date | None = None,
    items: Sequence[str] = (),
    store: str | None = None,
) -> str:
    """The `items`; without any, the run that waits, or if none does all the items that wait.

    A run's large moves go on waiting, unless they are what tripped it.
    """
    with workspace.locked():
        run, whole, moves = _under_review(workspace, date, items, store)
        _refuse_in_a_pause(workspace)
        if whole and (items or store):
            run = decide_moves(workspace, run, "approve", moves, "wait", who, note)
            return f"Approved the move of {listed(moves)}. The run itself still waits for: maxrev approve"
        if len(moves) and (not whole or run.summary["tripped_by_moves"]):
            run = decide_moves(workspace, run, "approve", moves, "approve", who, note)
            return f"Published {_named(run)}, with the move of {listed(moves)}.{_what_is_left(run)}"
        places = [run_file(workspace, run.day, run.revision, True, "approve"), workspace.latest_prices]
        with publishing(workspace, stored_csv(workspace, run), places) as connection:
            events.record(connection, "approve", run.id, who, note)
            events.trust(connection, run.id)
    return f"Published {_named(run)}.{_what_is_left(run)}"


def reject(
    workspace: Workspace,
    who: str = "",
    note: str = "",
    date: dt.date | None = None,
    items: Sequence[str] = (),
    store: str | None = None,
) -> str:
    """The `items`; without any, the run that waits, or if none does all the items that wait."""
    with workspace.locked():
        run, whole, moves = _under_review(workspace, date, items, store)
        if items or store or not whole:
            if not whole:
                _refuse_in_a_pause(workspace)
            run = decide_moves(workspace, run, "reject", moves, "wait" if whole else "publish", who, note)
            return f"Rejected the move of {listed(moves)}. The same move is not proposed again.{_what_is_left(run)}"
        with workspace.ledger.transaction() as connection:
            events.record(connection, "reject", run.id, who, note)
    return f"Rejected {_named(run)}. The current prices are untouched."


def rollback(workspace: Workspace, who: str = "", note: str = "") -> str:
    with workspace.locked():
        if not (stack := events.publications(workspace.ledger)):
            raise PricingError("There is no publication left to roll back.")
        back = events.Current(workspace.ledger.runs("id = ?", stack[-2:][:1])[0], undone=len(stack) == 1)
        text = price_csv(current_table(workspace, back), back.run.settings["currency_decimals"])
        with publishing(workspace, text, [workspace.latest_prices]) as connection:
            events.record(connection, "rollback", stack[-1], who, note)
    restored = f"the shelf prices from before {date_of(back.run.day)}" if back.undone else _named(back.run)
    return f"Rolled back: latest.csv now holds {restored}. The next run prices anew unless you pause."


def pause(workspace: Workspace, who: str = "", note: str = "") -> str:
    # No lock: a run in progress must see the pause before it publishes.
    with workspace.ledger.transaction() as connection:
        events.record(connection, "pause", None, who, note)
    return "Paused. Runs go on learning, and publish nothing until you resume."


def resume(workspace: Workspace, who: str = "", note: str = "") -> str:
    if not events.pause_in_force(workspace.ledger):
        return "Pricing is not paused."
    with workspace.ledger.transaction() as connection:
        events.record(connection, "resume", None, who, note)
    return "Resumed. The next day is priced as usual; for a day that ran while paused: maxrev run --fresh"
