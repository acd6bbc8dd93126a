"""Bounds a workspace, if [retention] is set."""

import datetime as dt
import re
from itertools import takewhile

from dp_core.config import Settings
from dp_core.data.days import date_of, day_of, today
from dp_core.store import events
from dp_core.store.forgetting import forget_before
from dp_core.store.ledger import Ledger
from dp_core.store.workspace import Workspace

MARGIN_DAYS = 14  # the first day learned may begin with an older catalog or price list
HOLDOUT_BASELINE_DAYS = 378  # a holdout is compared with up to a year before it


def apply_retention(workspace: Workspace, settings: Settings, day: int) -> None:
    """After the latest day's run. The caller holds the workspace's lock."""
    retention = settings.retention
    if not retention.history_days:
        return
    # A day priced ahead of its time, by a slip of the date, must not take the real ones with it.
    day = min(day, day_of(today(settings.timezone)), workspace.arrivals.trading_through() or day)
    first = min([retention.first_day(day - retention.replay_days) - MARGIN_DAYS, *_days_in_use(workspace.ledger)])
    if forget_before(workspace, first):
        _delete_copies(workspace, date_of(first))


def _days_in_use(ledger: Ledger) -> list[int]:
    """The current prices, those a rollback would return to, the anchors, and a holdout that is still running."""
    published = [ledger.run("id = ?", number) for number in events.publications(ledger)[-2:]]
    current = events.current(ledger)
    runs = [*published, current and current.run, ledger.run("stands AND trusted_from IS NOT NULL")]
    days = [run.day for run in runs if run]
    holdouts = ledger.rows(
        """SELECT day, json_extract(settings, '$.holdout.share'), json_extract(settings, '$.holdout.seed')
           FROM runs WHERE stands ORDER BY day DESC, id DESC"""
    )
    if holdouts and holdouts[0][1]:
        *_, opening = takewhile(lambda each: each[1:] == holdouts[0][1:], holdouts)
        days.append(opening["day"] - HOLDOUT_BASELINE_DAYS)
    return days


def _delete_copies(workspace: Workspace, first: dt.date) -> None:
    for path in [*workspace.prices.glob("*.csv"), *workspace.prices.glob("unpublished/*.csv")]:
        if re.fullmatch(r"\d{4}-\d\d-\d\d(\.r\d+)?\.csv", path.name) and path.name < str(first):
            path.unlink()
    for path in workspace.inbox.glob("done/*"):
        if path.is_file() and dt.date.fromtimestamp(path.stat().st_mtime) < first:
            path.unlink()
