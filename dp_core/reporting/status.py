"""A workspace at a glance, read from the ledger alone."""

import datetime as dt
from typing import Any

from dp_core.data.days import date_of
from dp_core.errors import PricingError
from dp_core.operations.large_moves import waiting_moves
from dp_core.operations.runs import standing_run
from dp_core.store import events
from dp_core.store.ledger import Run
from dp_core.store.workspace import Workspace


def _named(run: Run) -> dict[str, Any]:
    return {"date": str(date_of(run.day)), "revision": run.revision}


def workspace_status(workspace: Workspace, date: dt.date | None = None) -> dict[str, Any]:
    ledger = workspace.ledger
    run = standing_run(workspace, date) if date else ledger.run()
    if date and not run:
        raise PricingError(f"{date} has not been priced. Price it with: maxrev run --date {date}")
    current = events.current(ledger)
    waiting = events.waiting(ledger)
    through = workspace.arrivals.sales_through()
    recent = ledger.rows(
        "SELECT at, who, action, day, note FROM events LEFT JOIN runs ON run = runs.id ORDER BY events.id DESC LIMIT 10"
    )
    return {
        "workspace": str(workspace.root),
        "current": current and _named(current.run) | ({"rolled_back": True} if current.undone else {}),
        "waiting": waiting and _named(waiting),
        "waiting_items": [
            {"item": row.item_id}
            | ({"store": row.store} if hasattr(row, "store") else {})
            | {"held at": row.price, "proposed": row.proposed_price, "why": row.proposed_reason}
            for row in waiting_moves(workspace).itertuples()
        ],
        "paused": events.pause_in_force(ledger) or None,
        "sales_through": through and str(date_of(through)),
        "inbox": sorted(path.name for path in workspace.inbox.glob("[!.]*") if path.is_file()),
        "run": run and {"revision": run.revision, "created_at": run.created_at, **run.summary},
        "events": [dict(event) | {"day": event["day"] and str(date_of(event["day"]))} for event in recent],
    }
