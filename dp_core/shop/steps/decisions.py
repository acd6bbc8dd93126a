"""A person's decisions."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from dp_core.operations import approval, restoring
from dp_core.operations.publication import current_table, outcome_of
from dp_core.reporting.section import Section
from dp_core.shop import wording
from dp_core.shop.executor import Reported, reported
from dp_core.shop.results import PricingRun
from dp_core.store import events
from dp_core.store.workspace import Workspace


def approve(workspace: Workspace, details: dict[str, Any]) -> Reported[PricingRun]:
    return _said(_as_run(workspace, approval.approve(workspace, **details)), wording.approved)


def reject(workspace: Workspace, details: dict[str, Any]) -> Reported[PricingRun]:
    return _said(_as_run(workspace, approval.reject(workspace, **details)), wording.rejected)


def rollback(workspace: Workspace, details: dict[str, Any]) -> Reported[PricingRun]:
    return _said(_as_run(workspace, approval.rollback(workspace, **details)), wording.rolled_back)


def restore(workspace: Workspace, details: dict[str, Any]) -> Reported[PricingRun]:
    return _said(_as_run(workspace, restoring.restore(workspace, **details)), wording.restored)


def pause(workspace: Workspace, who: str, note: str) -> Reported[None]:
    approval.pause(workspace, who, note)
    return _said(None, lambda _: wording.PAUSED)


def resume(workspace: Workspace, who: str, note: str) -> Reported[bool]:
    return _said(approval.resume(workspace, who, note), wording.resumed)


def _as_run(workspace: Workspace, decided: approval.Decided) -> PricingRun:
    run = PricingRun(workspace, outcome_of(workspace, decided.run), decided_moves=decided.moves)
    if not (current := events.current(workspace.ledger)) or current.run.id != run.id:
        return run
    table = current_table(workspace, current)
    left = table[table["left_alone"] != ""].filter(["item_id", "store", "price", "left_alone"])
    return replace(run, left_alone=left.rename(columns={"left_alone": "why"}).sort_values("item_id", ignore_index=True))


def _said[Result](result: Result, say: Callable[[Result], str]) -> Reported[Result]:
    return reported(result, Section("decision", "Decision", [say(result)]))
