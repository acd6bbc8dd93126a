"""Approval, rollback and pause from the Prefect UI."""

import datetime as dt
from collections.abc import Callable

from prefect import flow

from dp_core.errors import PricingError
from dp_core.operations import approval
from dp_core.store.workspace import Workspace
from flows.chain import Chain
from flows.exports import export_what_is_owed
from tasks.alerts import alert
from tasks.controls import decide

Items = str | list[str] | None


def _listed(item: Items) -> list[str]:
    return [each for each in ([item] if isinstance(item, str) else item or []) if each]


def _decide_and_export(action: Callable[..., str], workspace: str, who: str, note: str, **details: object) -> str:
    decided = decide(action, workspace, who, note, **details)
    if decided.needs_export:
        shop = Workspace.open(workspace)
        try:
            with shop.locked():
                export_what_is_owed(shop, Chain())
        except PricingError as error:
            alert(workspace, "failed", [str(error)])
            raise
    return decided.said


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
    return _decide_and_export(approval.approve, workspace, who, note, date=date, items=_listed(item), store=store)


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
    return _decide_and_export(approval.reject, workspace, who, note, date=date, items=_listed(item), store=store)


@flow(name="rollback", flow_run_name="roll back")
def rollback(workspace: str, who: str = "", note: str = "") -> str:
    """Go back to the prices published before the current ones."""
    return _decide_and_export(approval.rollback, workspace, who, note)


@flow(name="pause", flow_run_name="pause")
def pause(workspace: str, who: str = "", note: str = "") -> str:
    """Freeze all prices, whatever the schedule does."""
    return _decide_and_export(approval.pause, workspace, who, note)


@flow(name="resume", flow_run_name="resume")
def resume(workspace: str, who: str = "", note: str = "") -> str:
    """Let runs publish again."""
    return _decide_and_export(approval.resume, workspace, who, note)
