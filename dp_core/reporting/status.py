"""A workspace at a glance, read from the ledger alone unless large moves wait."""

import datetime as dt
from typing import Any

from dp_core.data.days import date_of, day_of
from dp_core.errors import ConfigError, PricingError
from dp_core.operations.replayable import what_is_gone
from dp_core.reporting.history import event_records, is_outdated
from dp_core.store import events
from dp_core.store.events import horizon
from dp_core.store.exports import PUSH, is_owed, owed
from dp_core.store.ledger import Run
from dp_core.store.workspace import Workspace

RECENT_EVENTS = 10


def _named(run: Run) -> dict[str, Any]:
    return {"date": str(date_of(run.day)), "revision": run.revision}


def _waiting_items(workspace: Workspace) -> list[dict[str, Any]]:
    if not (run := workspace.ledger.run()) or not run.summary.get("large_moves"):
        return []
    from dp_core.operations.large_moves import waiting_moves  # it needs pandas, which is slow to import

    names = {
        "item_id": "item",
        "store": "store",
        "previous_price": "held at",
        "proposed_price": "proposed",
        "proposed_reason": "why",
    }
    return waiting_moves(workspace).filter(names).rename(columns=names).to_dict("records")


def _owed_exports(workspace: Workspace) -> list[str] | None:
    """None if the settings cannot be read: the rest is worth knowing all the more."""
    try:
        return [target.name for target in owed(workspace.ledger, workspace.settings().exports)]
    except ConfigError:
        return None


def _connection(workspace: Workspace) -> dict[str, Any] | None:
    try:
        connection = workspace.settings().connection
    except ConfigError:
        return None
    if not connection:
        return None
    is_push_owed = connection.push and is_owed(workspace.ledger, PUSH)
    return {"to": connection.name, "url": connection.url, "push": connection.push, "push_owed": is_push_owed}


def workspace_status(workspace: Workspace, date: dt.date | None = None) -> dict[str, Any]:
    ledger = workspace.ledger
    run = events.standing(ledger, date) if date else ledger.run()
    if date and not run:
        if day_of(date) < horizon(ledger):
            raise PricingError(what_is_gone(ledger))
        raise PricingError(f"{date} has not been priced. Price it with: maxrev run --date {date}")
    current = events.current(ledger)
    waiting = events.waiting(ledger)
    through = workspace.arrivals.sales_through()
    catalog = workspace.arrivals.newest_catalog()
    return {
        "workspace": str(workspace.root),
        "current": current and _named(current.run) | ({"rolled_back": True} if current.undone else {}),
        "waiting": waiting and _named(waiting),
        "waiting_items": _waiting_items(workspace),
        "paused": events.pause_in_force(ledger) or None,
        "sales_through": through and str(date_of(through)),
        "inbox": sorted(path.name for path in workspace.inbox.glob("[!.]*") if path.is_file()),
        "run": run
        and {"id": run.id, "method": run.method, "revision": run.revision, "created_at": run.created_at, **run.summary},
        "events": event_records(ledger, RECENT_EVENTS),
        "owed_exports": _owed_exports(workspace),
        "unsent_alert": events.unsent_alert(ledger) or None,
        "retention": what_is_gone(ledger) or None,
        "catalog_loaded": catalog and catalog["received_at"],
        "connection": _connection(workspace),
        "outdated": is_outdated(ledger),
    }
