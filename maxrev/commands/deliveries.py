"""Commands that look at what was loaded, and take it back."""

import json
from typing import Annotated

import typer

from maxrev import output
from maxrev.options import HERE, Folder, Json, Note, Who

LISTED = 20


def deliveries(
    workspace: Folder = HERE,
    everything: Annotated[bool, typer.Option("--all", help=f"List every one, not the last {LISTED}.")] = False,
    as_json: Json = False,
) -> None:
    """List what was loaded, when, and what it changed."""
    from dp_core.reporting.deliveries import delivery_rows
    from dp_core.store.workspace import Workspace

    rows = delivery_rows(Workspace.open(workspace), None if everything else LISTED)
    if as_json:
        print(json.dumps(rows, indent=2))
        return
    output.table([row | {"id": str(row["id"]), "loaded": str(row["loaded"])[:16].replace("T", " ")} for row in rows])
    output.say("Times are UTC. To take one back: maxrev undo ID" if rows else "Nothing has been loaded.")


def undo(
    delivery: Annotated[int | None, typer.Argument(metavar="[ID]", help="As listed; the last by default.")] = None,
    workspace: Folder = HERE,
    who: Who = "",
    note: Note = "",
) -> None:
    """Take a delivery back. Nothing is deleted, and past runs still replay."""
    from dp_core.operations import receipts
    from dp_core.store.workspace import Workspace

    output.say(receipts.undo(Workspace.open(workspace), who, note, delivery))
