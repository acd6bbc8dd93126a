"""Commands that only read."""

import datetime as dt
import json
from typing import Annotated

import typer

from maxrev import output
from maxrev.options import HERE, Folder, Json, date_option

Day = Annotated[dt.date | None, date_option(help="A day already priced; the latest by default.")]


def status(
    workspace: Folder = HERE,
    date: Day = None,
    full: Annotated[bool, typer.Option("--full", help="Show every table, and every row.")] = False,
    as_json: Json = False,
) -> None:
    """Show the latest run and what is waiting."""
    from dp_core.reporting.status import workspace_status
    from dp_core.store.workspace import Workspace

    state = workspace_status(Workspace.open(workspace), date)
    if as_json:
        print(json.dumps(state, indent=2))
        return
    current, run = state["current"], state["run"]
    output.say(
        f"Current prices: {current['date']}, revision {current['revision']}"
        if current
        else "Nothing is published yet.",
        style="bold",
    )
    output.say(f"Sales through {state['sales_through']}; {len(state['inbox'])} file(s) wait in the inbox.")
    if not run:
        return
    output.say(f"Run of {run['date']}: {run['policy']}, for {run['objective']}, made {run['created_at']}.")
    output.note(run["notes"])
    for section in run["sections"]:
        if full or section["key"] not in ("market", "sampling"):
            output.say("", section["title"], style="bold cyan")
            tables = {name: rows for name, rows in section["tables"].items() if full or name in _AT_A_GLANCE}
            output.section(section | {"tables": tables}, None if full else 5)
    output.table(state["events"][: None if full else 3], "Ledger")


_AT_A_GLANCE = ("Ensemble", "Groups", "Binding rules", "Relaxed rules", "The day ahead", "Largest moves")
