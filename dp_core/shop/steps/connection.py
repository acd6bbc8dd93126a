"""To and from a connected shop."""

from dp_core.config import Settings
from dp_core.export.pushing import Pushed, push
from dp_core.operations.pulling import Pulled, pull
from dp_core.reporting.learning import MOST_ROWS
from dp_core.reporting.section import Section
from dp_core.shop import wording
from dp_core.shop.executor import Reported, reported
from dp_core.store.workspace import Workspace


def pull_orders(workspace: Workspace, settings: Settings) -> Reported[Pulled]:
    pulled = pull(workspace, settings)
    lines = [f"{pulled.orders:,} order(s) were new or changed, or are read again to be sure.", *pulled.notes]
    rows = [
        {"table": each.parcel.describe(), "has news": "yes" if each.stored.news else "no"} for each in pulled.loaded
    ]
    return reported(pulled, Section("pull", "Pull", lines, {"Stored": rows}))


def push_prices(workspace: Workspace) -> Reported[Pushed]:
    pushed = push(workspace, workspace.settings())
    items = pushed.items.sort_values("outcome").head(MOST_ROWS).astype(object)
    rows = items.where(items.notna(), None).to_dict("records")
    lines = [wording.exported(pushed.as_export()), *filter(None, [pushed.refusals])]
    return reported(pushed, Section("push", "Push", lines, {"Items": rows}))
