"""Approval, rollback, restore and pause from the Prefect UI."""

import datetime as dt

from prefect import flow

from dp_core.shop import wording
from dp_core.shop.shop import Shop
from dp_core.store.workspace import Workspace
from flows.executor import PrefectExecutor

Items = str | list[str] | None
NAMELESS = "Prefect UI"


def _shop(workspace: str) -> Shop:
    return Shop(Workspace.open(workspace), PrefectExecutor())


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
    run_id: int | None = None,
) -> str:
    """Publish the prices that wait for approval.

    Args:
        workspace: Absolute path of the shop's folder.
        who: Your name, for the ledger.
        note: Why, for the ledger.
        date: The day you reviewed. Nothing happens if another day is waiting.
        item: The id of an item whose large move waits, or several. Only those are decided on.
        store: Only the large moves of this store or zone.
        run_id: The run you reviewed, as its `publish` artifact names it. Nothing happens if a newer one exists.
    """
    run = _shop(workspace).approve(run_id, by=who or NAMELESS, note=note, date=date, items=_listed(item), store=store)
    return wording.approved(run)


@flow(name="reject", flow_run_name="reject")
def reject(
    workspace: str,
    who: str = "",
    note: str = "",
    date: dt.date | None = None,
    item: Items = None,
    store: str | None = None,
    run_id: int | None = None,
) -> str:
    """Discard the prices that wait for approval.

    Args:
        workspace: Absolute path of the shop's folder.
        who: Your name, for the ledger.
        note: Why, for the ledger.
        date: The day you reviewed. Nothing happens if another day is waiting.
        item: The id of an item whose large move waits, or several. Only those are decided on.
        store: Only the large moves of this store or zone.
        run_id: The run you reviewed, as its `publish` artifact names it. Nothing happens if a newer one exists.
    """
    run = _shop(workspace).reject(run_id, by=who or NAMELESS, note=note, date=date, items=_listed(item), store=store)
    return wording.rejected(run)


@flow(name="rollback", flow_run_name="roll back")
def rollback(workspace: str, who: str = "", note: str = "") -> str:
    """Go back to the prices published before the current ones.

    Args:
        workspace: Absolute path of the shop's folder.
        who: Your name, for the ledger.
        note: Why, for the ledger.
    """
    return wording.rolled_back(_shop(workspace).rollback(by=who or NAMELESS, note=note))


@flow(name="restore", flow_run_name="restore the shop's own prices")
def restore(workspace: str, who: str = "", note: str = "") -> str:
    """Pause, and give back the shop's own prices.

    Args:
        workspace: Absolute path of the shop's folder.
        who: Your name, for the ledger.
        note: Why, for the ledger.
    """
    return wording.restored(_shop(workspace).restore(by=who or NAMELESS, note=note))


@flow(name="pause", flow_run_name="pause")
def pause(workspace: str, who: str = "", note: str = "") -> str:
    """Freeze all prices, whatever the schedule does.

    Args:
        workspace: Absolute path of the shop's folder.
        who: Your name, for the ledger.
        note: Why, for the ledger.
    """
    _shop(workspace).pause(by=who or NAMELESS, note=note)
    return wording.PAUSED


@flow(name="resume", flow_run_name="resume")
def resume(workspace: str, who: str = "", note: str = "") -> str:
    """Let runs publish again.

    Args:
        workspace: Absolute path of the shop's folder.
        who: Your name, for the ledger.
        note: Why, for the ledger.
    """
    return wording.resumed(_shop(workspace).resume(by=who or NAMELESS, note=note))
