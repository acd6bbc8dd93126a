"""Notifications. One that cannot be sent shows as a failed task, and changes nothing else."""

from collections.abc import Sequence
from typing import Any

from dp_core.operations.alerts import post, webhook_of
from tasks.base import retried_task

_notify = retried_task("notify")(post)


def alert(folder: str, event: str, details: Sequence[str]) -> None:
    if webhook_of(folder):
        _notify(folder, event, details, return_state=True)


def alert_on_crash(flow: Any, flow_run: Any, state: Any) -> None:
    if webhook_of(folder := flow_run.parameters["workspace"]):
        post(folder, "failed", [f"The run {flow_run.name} crashed: {state.message}"])
