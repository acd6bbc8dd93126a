"""Approval, rollback and pause from the Prefect UI."""

import datetime as dt

from prefect import flow

from dp_core.operations import approval
from dp_core.store import events
from dp_core.store.workspace import Workspace
from flows.exports import export_everywhere
from tasks.controls import decide

Items = str | list[str] | None


def _listed(item: Items) -> list[str]:
    return [each for each in ([item] if isinstance(item, str) else item or []) if each]


@flow(name="approve", flow_run_name="approve")
def approve(
    workspace: str,
    who: str = "",
    note: str = "",
    date: dt.date | None = None,
    item: Items = None,
    store: str | None = None,
) -> str:
    """Publish the prices that wait for approval.

    Args:
        workspace: Absolute path of the shop's folder.
        who: Your name, for the ledger.
        note: Why, for the ledger.
        date: The day you reviewed. Nothing happens if another day is waiting.
        item: The id of an item whose large move waits, or several. Only those are decided on.
        store: Only the large moves of this store or zone.
    """
    said = decide(approval.approve, workspace, who, note, date=date, items=_listed(item), store=store)
    if not events.waiting((shop := Workspace.open(workspace)).ledger):
        export_everywhere(shop)
    return said


@flow(name="reject", flow_run_name="reject")
def reject(
    workspace: str,
    who: str = "",
    note: str = "",
    date: dt.date | None = None,
    item: Items = None,
    store: str | None = None,
) -> str:
    """Discard the prices that wait for approval, or only the large move of `item`."""
    return decide(approval.reject, workspace, who, note, date=date, items=_listed(item), store=store)


@flow(name="rollback", flow_run_name="roll back")
def rollback(workspace: str, who: str = "", note: str = "") -> str:
    """Go back to the prices published before the current ones."""
    said = decide(approval.rollback, workspace, who, note)
    export_everywhere(Workspace.open(workspace))
    return said


@flow(name="pause", flow_run_name="pause")
def pause(workspace: str, who: str = "", note: str = "") -> str:
    """Freeze all prices, whatever the schedule does."""
    return decide(approval.pause, workspace, who, note)


@flow(name="resume", flow_run_name="resume")
def resume(workspace: str, who: str = "", note: str = "") -> str:
    """Let runs publish again."""
    return decide(approval.resume, workspace, who, note)
