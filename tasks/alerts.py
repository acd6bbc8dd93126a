"""Notifications. One that cannot be sent shows as a failed task, and stops nothing."""

from collections.abc import Sequence
from typing import Any

from dp_core.operations.alerts import send_alert
from dp_core.operations.channels import Alert, Channel
from tasks.base import retried_task


@retried_task("notify")
def _notify(channel: Channel, alert: Alert) -> None:
    channel.send(alert)


def alert(folder: str, event: str, details: Sequence[str]) -> list[str]:
    """Returns why it could not be sent, for each channel that failed."""
    return send_alert(folder, event, details, _notify)


def alert_on_crash(flow: Any, flow_run: Any, state: Any) -> None:
    send_alert(flow_run.parameters["workspace"], "failed", [f"The run {flow_run.name} crashed: {state.message}"])
