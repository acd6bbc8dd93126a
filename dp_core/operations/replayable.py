"""Which days cannot be worked out again: those of another method, and those that learned from days since deleted."""

from dp_core.config.settings import Retention, parse_settings
from dp_core.data.days import NEVER, date_of
from dp_core.errors import PartError
from dp_core.parts.loading import fingerprints
from dp_core.pipeline.method import METHOD
from dp_core.store.events import horizon
from dp_core.store.ledger import Ledger, Run


def other_method(run: Run) -> str:
    """Why today's code is not what priced that run; empty if it is."""
    if run.method != METHOD:
        return f"another version of maxrev's method priced them (version {run.method}, and this is {METHOD})"
    try:
        now = fingerprints(parse_settings(run.settings, stored=True))
    except PartError:
        return f"a part that priced them can no longer be imported ({', '.join(run.inputs['parts'])})"
    changed = [path for path, then in run.inputs.get("parts", {}).items() if now[path] != then]
    return f"the code of {', '.join(changed)} has changed since" if changed else ""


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
