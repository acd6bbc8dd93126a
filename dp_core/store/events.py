"""Who did what and when. What is current, waiting or paused follows from these events alone."""

import datetime as dt
import getpass
import sqlite3
from typing import NamedTuple

from dp_core.data.days import NEVER, day_of
from dp_core.store.ledger import Ledger, Run, insert, now


class Current(NamedTuple):
    run: Run
    undone: bool  # the first publication was rolled back, so its shelf prices are in force


def current_user() -> str:
    try:
        return getpass.getuser()
    except KeyError, OSError:  # a container's user may have no name
        return "unknown"


def record(connection: sqlite3.Connection, action: str, run: int | None, who: str = "", note: str = "") -> None:
    insert(connection, "events", at=now(), who=who or current_user(), action=action, run=run, note=note)


def trust(connection: sqlite3.Connection, run: int) -> None:
    """Let the runs still to come build on one that tripped the breaker."""
    query = "UPDATE runs SET trusted_from = coalesce(trusted_from, (SELECT max(id) + 1 FROM runs)) WHERE id = ?"
    connection.execute(query, [run])


def publications(ledger: Ledger) -> list[int]:
    """The ids of the runs published and not rolled back, oldest first."""
    stack: list[int] = []
    query = "SELECT action, run FROM events WHERE action IN ('publish', 'approve', 'rollback') ORDER BY id"
    for action, run in ledger.rows(query):
        stack = stack[:-1] if action == "rollback" else [*stack, run]
    return stack


def current(ledger: Ledger) -> Current | None:
    stack = publications(ledger)
    number = stack[-1] if stack else ledger.value("SELECT run FROM events WHERE action = 'rollback' ORDER BY id DESC")
    run = ledger.run("id = ?", number)
    return Current(run, not stack) if run else None


def last_action(ledger: Ledger, run: Run) -> str:
    """What became of the run. One that waited until a newer one was made has been replaced."""
    action = ledger.value("SELECT action FROM events WHERE run = ? ORDER BY id DESC", run.id)
    if action == "wait" and run.id != ledger.value("SELECT id FROM runs WHERE stands ORDER BY day DESC, id DESC"):
        return "replace"
    return action


def standing(ledger: Ledger, date: dt.date) -> Run | None:
    """The day's latest revision, passing over any that was rejected, replaced or rolled back if there is another."""
    its_week = "json_extract(settings, '$.period') = 'week' AND ?1 BETWEEN day AND day + 6"
    runs = ledger.runs(f"stands AND day BETWEEN ?1 - 6 AND ?1 AND (day = ?1 OR {its_week})", [day_of(date)])
    return min(runs, key=lambda run: last_action(ledger, run) in ("reject", "replace", "rollback"), default=None)


def waiting(ledger: Ledger) -> Run | None:
    run = ledger.run()
    return run if run and last_action(ledger, run) == "wait" else None


def undecided(ledger: Ledger) -> Run | None:
    """The latest run, if it waits or was made in a pause, and nothing has been rolled back since."""
    run = ledger.run()
    if not run or last_action(ledger, run) not in ("wait", "freeze"):
        return None
    query = "SELECT 1 FROM events WHERE action = 'rollback' AND id > (SELECT max(id) FROM events WHERE run = ?)"
    return None if ledger.value(query, run.id) else run


def pause_in_force(ledger: Ledger) -> str:
    """Who paused pricing and why; empty if it is not paused."""
    events = ledger.rows("SELECT * FROM events WHERE action IN ('pause', 'resume') ORDER BY id DESC LIMIT 1")
    if not events or events[0]["action"] == "resume":
        return ""
    return f"pricing was paused by {events[0]['who']}" + (f" ({events[0]['note']})" if events[0]["note"] else "")


def unsent_alert(ledger: Ledger, since: str = "") -> str:
    """Why the latest alert did not reach every channel; empty if it did, or was before that time."""
    events = ledger.rows("SELECT at, note FROM events WHERE action = 'alert' ORDER BY id DESC LIMIT 1")
    return events[0]["note"] if events and events[0]["at"] >= since else ""


def horizon(ledger: Ledger, after: Run | None = None) -> int:
    """The first day that is kept; with a run, by the deletions made since."""
    query = """SELECT max(note) FROM events WHERE action = 'forget'
               AND id > coalesce((SELECT min(id) FROM events WHERE run = ?), 0)"""
    date = ledger.value(query, after and after.id)
    return day_of(date) if date else NEVER
