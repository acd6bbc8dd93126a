"""Which days retention has put out of reach. A run that learned from days since deleted cannot be replayed."""

from dp_core.config.settings import Retention
from dp_core.data.days import NEVER, date_of
from dp_core.store.events import horizon
from dp_core.store.ledger import Ledger, Run


def can_replay(ledger: Ledger, run: Run) -> bool:
    deleted_before = horizon(ledger, after=run)
    learned_from = Retention.model_validate(run.settings.get("retention", {})).first_day(run.day)
    return deleted_before == NEVER or deleted_before <= learned_from


def what_is_gone(ledger: Ledger) -> str:
    """Empty if nothing was ever deleted."""
    if (first := horizon(ledger)) == NEVER:
        return ""
    last_lost = _last_lost(ledger) or first - 1
    return (
        f"Retention has deleted all before {date_of(first)}. Days up to {date_of(last_lost)} can no longer be replayed."
    )


def _last_lost(ledger: Ledger) -> int | None:
    before_deletion = "id IN (SELECT run FROM events WHERE id < (SELECT max(id) FROM events WHERE action = 'forget'))"
    return next((run.day for run in ledger.runs(f"stands AND {before_deletion}") if not can_replay(ledger, run)), None)
