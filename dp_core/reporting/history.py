"""The runs of a workspace, and who decided what."""

from typing import Any

from dp_core.data.days import date_of
from dp_core.store import events
from dp_core.store.ledger import Ledger

CHANGES_OF_TERMS = ("settings", "columns", "undo")
_RUNS = """SELECT id, day, revision, created_at, json_extract(inputs, '$.flow_run') AS flow_run,
               json_extract(summary, '$.raised') AS raised, json_extract(summary, '$.cut') AS cut
           FROM runs WHERE json_extract(inputs, '$.revises') IS NULL ORDER BY id DESC LIMIT ?"""
_LAST_REVISION = "SELECT max(id) FROM runs WHERE id = ?1 OR json_extract(inputs, '$.revises') = ?1"
_EVENTS = """SELECT at, who, action, day, note FROM events LEFT JOIN runs ON run = runs.id
             WHERE action NOT IN ('export', 'alert') ORDER BY events.id DESC LIMIT ?"""


def event_records(ledger: Ledger, most: int) -> list[dict[str, Any]]:
    """Newest first."""
    return [dict(each) | {"day": each["day"] and str(date_of(each["day"]))} for each in ledger.rows(_EVENTS, most)]


def run_records(ledger: Ledger, most: int) -> list[dict[str, Any]]:
    """The runs that the engine made, newest first. Each has the `action` that became of its last revision."""
    records = []
    for each in ledger.rows(_RUNS, most):
        last = ledger.runs("id = ?", [ledger.value(_LAST_REVISION, each["id"])])[0]
        records.append(dict(each) | {"day": str(date_of(each["day"])), "action": events.last_action(ledger, last)})
    return records


def is_outdated(ledger: Ledger) -> bool:
    """Whether files have come, or terms have changed, since the engine made the latest run."""
    if not (run := ledger.run()):
        return False
    query = f"""SELECT 1 FROM events WHERE action IN {CHANGES_OF_TERMS}
                AND id > (SELECT min(id) FROM events WHERE run = ?)"""
    return ledger.last_arrival() > run.arrival or bool(ledger.value(query, run.proposal))
