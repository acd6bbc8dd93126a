"""Who did what and when. What is current, waiting or paused follows from these events alone."""

import getpass
import json
import sqlite3
from typing import NamedTuple

from dp_core.data.days import NEVER
from dp_core.data.history import Publication
from dp_core.store.ledger import Ledger, Run, insert, now

# Conditions for queries whose first value is the id of a run, before which an event must have happened to count.
_BEFORE_RUN = "events.id < coalesce((SELECT min(id) FROM events WHERE run >= ?1), events.id + 1)"
ROLLED_BACK_DECISION = f"""(json_extract(inputs, '$.revises') IS NOT NULL AND runs.id IN
    (SELECT run FROM events WHERE action = 'rollback' AND {_BEFORE_RUN}))"""


ZONES = "CASE json_extract(settings, '$.price_by') WHEN 'zone' THEN json_extract(settings, '$.zones') END"


def zones_in(text: str | None) -> tuple[tuple[str, str], ...]:
    """Each store with its zone, from what `ZONES` selects of a run."""
    return tuple((store, zone) for zone, stores in json.loads(text or "{}").items() for store in stores)


class Current(NamedTuple):
    run: Run
    undone: bool  # the first publication was rolled back, so its shelf prices are in force


def current_user() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # a container's user may have no name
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
    return ledger.value("SELECT action FROM events WHERE run = ? ORDER BY id DESC", run.id)


def waiting(ledger: Ledger) -> Run | None:
    """Only the latest run can wait for approval: a newer one replaces it."""
    run = ledger.run()
    return run if run and last_action(ledger, run) == "wait" else None


def pause_in_force(ledger: Ledger) -> str:
    """Who paused pricing and why; empty if it is not paused."""
    events = ledger.rows("SELECT * FROM events WHERE action IN ('pause', 'resume') ORDER BY id DESC LIMIT 1")
    if not events or events[0]["action"] == "resume":
        return ""
    return f"pricing was paused by {events[0]['who']}" + (f" ({events[0]['note']})" if events[0]["note"] else "")


def publications_by_day(ledger: Ledger, before_run: int) -> dict[int, tuple[Publication, ...]]:
    """The price lists that the shop was given before that run began. A rollback counts to the latest day priced."""
    query = f"""SELECT action, day, name, {ZONES} FROM events JOIN runs ON run = runs.id
                WHERE stands AND {_BEFORE_RUN} ORDER BY events.id"""
    lists: dict[int, tuple[Publication, ...]] = {}
    stack: list[Publication] = []
    today = NEVER
    for action, day, name, zones in ledger.rows(query, before_run):
        today = max(today, day)
        given = Publication(name, zone_of=zones_in(zones))
        if action in ("publish", "approve"):
            stack.append(given)
        elif action == "rollback":
            del stack[-1:]
            given = stack[-1] if stack else given._replace(undone=True)
        else:
            continue
        lists[today] = (*lists.get(today, ()), given)
    return lists
