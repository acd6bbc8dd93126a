"""Notifications. One that cannot be sent shows as a failed task, and stops nothing."""

from typing import Any

from dp_core.operations.alerts import send_alert
from dp_core.operations.channels import Alert, Channel
from tasks.base import retried_task


@retried_task("notify")
def notify(channel: Channel, alert: Alert) -> None:
    channel.send(alert)


def alert_on_crash(flow: Any, flow_run: Any, state: Any) -> None:
    send_alert(flow_run.parameters["workspace"], "failed", [f"The run {flow_run.name} crashed: {state.message}"])
