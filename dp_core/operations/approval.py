"""What a person can do to the prices. Each function returns a sentence that says what happened."""

import datetime as dt

from dp_core.data.days import date_of
from dp_core.errors import PricingError
from dp_core.operations.publication import current_table, publishing, run_file, stored_csv
from dp_core.store import events
from dp_core.store.ledger import Run
from dp_core.store.price_files import price_csv
from dp_core.store.workspace import Workspace


def _named(run: Run) -> str:
    return f"the prices of {date_of(run.day)}, revision {run.revision}"


def _waiting(workspace: Workspace, date: dt.date | None) -> Run:
    if not (run := events.waiting(workspace.ledger)):
        raise PricingError("No run waits for approval. See maxrev status.")
    if date and date != date_of(run.day):
        raise PricingError(f"What waits is {_named(run)}, not those of {date}. Look at them first.")
    return run


def approve(workspace: Workspace, who: str = "", note: str = "", date: dt.date | None = None) -> str:
    with workspace.locked():
        run = _waiting(workspace, date)
        if pause := events.pause_in_force(workspace.ledger):
            raise PricingError(f"Nothing can be published, as {pause}. First: maxrev resume")
        places = [run_file(workspace, run.day, run.revision, True, "approve"), workspace.latest_prices]
        with publishing(workspace, stored_csv(workspace, run), places) as connection:
            events.record(connection, "approve", run.id, who, note)
            connection.execute(
                "UPDATE runs SET trusted_from = coalesce(trusted_from, (SELECT max(id) + 1 FROM runs)) WHERE id = ?",
                [run.id],
            )
    return f"Published {_named(run)}."


def reject(workspace: Workspace, who: str = "", note: str = "", date: dt.date | None = None) -> str:
    with workspace.locked(), workspace.ledger.transaction() as connection:
        run = _waiting(workspace, date)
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
