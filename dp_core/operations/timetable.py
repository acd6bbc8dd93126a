"""Whether the prices that the schedule calls for are out."""

import datetime as dt
from zoneinfo import ZoneInfo

from dp_core.config import Settings
from dp_core.data.days import date_of, today
from dp_core.errors import ConfigError
from dp_core.operations.cron import fault_in, last_before
from dp_core.store import events
from dp_core.store.exports import PUSH, is_owed, owed
from dp_core.store.workspace import Workspace

GRACE = dt.timedelta(hours=1)  # for a run to finish
_NOT_OUT = {
    "wait": "wait for approval",
    "freeze": "were made in a pause",
    "reject": "were rejected",
    "replace": "were never approved",
    "rollback": "were rolled back",
}


def require_valid_schedule(settings: Settings) -> None:
    for name, cron in settings.schedule:
        if fault := fault_in(cron):
            raise ConfigError(f"Bad [schedule] in maxrev.toml: {name} = {cron!r}: {fault}.")


def date_due(settings: Settings, now: dt.datetime) -> dt.date | None:
    """That of the latest scheduled run that has had time to finish."""
    require_valid_schedule(settings)
    last = last_before(settings.schedule.daily, (now - GRACE).astimezone(ZoneInfo(settings.timezone)))
    return last.date() if last else None


def shortfalls(workspace: Workspace, date: dt.date | None = None) -> list[str]:
    """What keeps the shop from having that day's prices; by default those that are due."""
    ledger = workspace.ledger
    settings = workspace.settings()
    run = events.standing(ledger, date) if date else None
    if not date:
        if not (date := date_due(settings, dt.datetime.now(dt.UTC))):
            return []
        # An earlier run of today may have taken the place of yesterday's.
        run = events.standing(ledger, today(settings.timezone)) or events.standing(ledger, date)
    if not run:
        return [f"The prices of {date} are missing."]
    current = events.current(ledger)
    if current and not current.undone and current.run.proposal == run.proposal:
        run = current.run  # they are out, though an edit of them may wait
    priced = f"The prices of {date_of(run.day)}"
    if why := _NOT_OUT.get(events.last_action(ledger, run)):
        return [f"{priced} {why}, and are not published."]
    held = [f"{priced} are held: {why}." for why in dict.fromkeys(run.summary["holds"].values())]
    if settings.connection and settings.connection.push and is_owed(ledger, PUSH):
        held.append(f"The push to {settings.connection.name} is owed.")
    return held + [f"The export to {target.name} is owed." for target in owed(ledger, settings.exports)]
