"""Which exports are owed: those with no event since the current prices last changed."""

import hashlib
from collections.abc import Iterable

from dp_core.config import Export
from dp_core.store import events
from dp_core.store.ledger import Ledger

PUSH = "push"  # the identity of the connection


def _identity(target: Export) -> str:
    identity = target.model_dump_json(exclude_defaults=True, exclude={"timeout_seconds"})
    # A destination's parameters may be secrets.
    return hashlib.sha256(identity.encode()).hexdigest() if target.parameters else identity


def record_made(ledger: Ledger, target: Export) -> None:
    with ledger.transaction() as connection:
        events.record(connection, "export", None, note=_identity(target))


def record_pushed(ledger: Ledger) -> None:
    with ledger.transaction() as connection:
        events.record(connection, "export", None, note=PUSH)


def last_change(ledger: Ledger) -> int | None:
    """The event that made the prices current, if they may go out. A pause stops all but a way back."""
    query = """SELECT id, action FROM events WHERE action IN ('publish', 'approve', 'rollback', 'restore')
               ORDER BY id DESC LIMIT 1"""
    changes = ledger.rows(query)
    if not changes or (changes[0]["action"] in ("publish", "approve") and events.pause_in_force(ledger)):
        return None
    return int(changes[0]["id"])


def owed(ledger: Ledger, targets: Iterable[Export]) -> list[Export]:
    return [target for target in targets if is_owed(ledger, _identity(target))]


def is_owed(ledger: Ledger, identity: str) -> bool:
    query = "SELECT 1 FROM events WHERE action = 'export' AND id > ? AND note = ?"
    return (change := last_change(ledger)) is not None and not ledger.value(query, change, identity)
