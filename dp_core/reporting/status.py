"""A workspace at a glance, read from the ledger alone."""

import datetime as dt
from typing import Any

from dp_core.data.days import date_of, day_of
from dp_core.errors import PricingError
from dp_core.store.workspace import Workspace


def workspace_status(workspace: Workspace, date: dt.date | None = None) -> dict[str, Any]:
    ledger = workspace.ledger
    run = ledger.run("stands AND day = ?", day_of(date)) if date else ledger.run()
    if date and not run:
        raise PricingError(f"{date} has not been priced. Price it with: maxrev run --date {date}")
    current, through = ledger.current_run(), ledger.sales_through()
    events = ledger.rows(
        "SELECT at, who, action, day, note FROM events LEFT JOIN runs ON run = runs.id ORDER BY events.id DESC LIMIT 10"
    )
    return {
        "workspace": str(workspace.root),
        "current": current and {"date": str(date_of(current.day)), "revision": current.revision},
        "sales_through": through and str(date_of(through)),
        "inbox": sorted(path.name for path in workspace.inbox.glob("[!.]*") if path.is_file()),
        "run": run and {"revision": run.revision, "created_at": run.created_at, **run.summary},
        "events": [dict(event) | {"day": event["day"] and str(date_of(event["day"]))} for event in events],
    }
