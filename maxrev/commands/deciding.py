"""Commands by which a person overrules the schedule."""

import datetime as dt
from pathlib import Path
from typing import Annotated

import typer

from maxrev import output
from maxrev.options import HERE, Folder, Note, Store, Who, date_option

Reviewed = Annotated[dt.date | None, date_option(help="The day you reviewed; nothing happens if another is waiting.")]
Items = Annotated[
    list[str] | None, typer.Option("--item", metavar="ID", help="Only this item's large move. May be repeated.")
]


def _decide(action: str, folder: Path, *details: object) -> None:
    from dp_core.export.targets import export_all
    from dp_core.operations import approval
    from dp_core.store.workspace import Workspace

    shop = Workspace.open(folder)
    decided = approval.carry_out(getattr(approval, action), shop, *details)
    output.say(decided.said)
    if decided.needs_export:
        output.say(*export_all(shop))


def approve(
    workspace: Folder = HERE,
    who: Who = "",
    note: Note = "",
    date: Reviewed = None,
    items: Items = None,
    store: Store = None,
) -> None:
    """Publish the prices that wait for approval."""
    _decide("approve", workspace, who, note, date, items or (), store)


def reject(
    workspace: Folder = HERE,
    who: Who = "",
    note: Note = "",
    date: Reviewed = None,
    items: Items = None,
    store: Store = None,
) -> None:
    """Discard the prices that wait for approval."""
    _decide("reject", workspace, who, note, date, items or (), store)


def rollback(workspace: Folder = HERE, who: Who = "", note: Note = "") -> None:
    """Go back to the prices published before the current ones."""
    _decide("rollback", workspace, who, note)


def pause(workspace: Folder = HERE, who: Who = "", note: Note = "") -> None:
    """Freeze all prices, whatever the schedule does."""
    _decide("pause", workspace, who, note)


def resume(workspace: Folder = HERE, who: Who = "", note: Note = "") -> None:
    """Let runs publish again."""
    _decide("resume", workspace, who, note)
