"""Which exports are owed: those with no event since the current prices last changed."""

import hashlib
from collections.abc import Iterable

from dp_core.config import Export
from dp_core.store import events
from dp_core.store.ledger import Ledger


def _identity(target: Export) -> str:
    identity = target.model_dump_json(exclude_defaults=True, exclude={"timeout_seconds"})
    # A destination's parameters may be secrets.
    return hashlib.sha256(identity.encode()).hexdigest() if target.parameters else identity


def record_made(ledger: Ledger, target: Export) -> None:
    with ledger.transaction() as connection:
        events.record(connection, "export", None, note=_identity(target))


def owed(ledger: Ledger, targets: Iterable[Export]) -> list[Export]:
    """A pause holds new prices back, but not a rollback or a restore."""
    query = """SELECT id, action FROM events WHERE action IN ('publish', 'approve', 'rollback', 'restore')
               ORDER BY id DESC LIMIT 1"""
    changes = ledger.rows(query)
    if not changes or (changes[0]["action"] in ("publish", "approve") and events.pause_in_force(ledger)):
        return []
    made = {
        note for (note,) in ledger.rows("SELECT note FROM events WHERE action = 'export' AND id > ?", changes[0]["id"])
    }
    return [target for target in targets if _identity(target) not in made]
