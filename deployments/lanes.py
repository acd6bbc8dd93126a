"""Registers a shop's deployments and starts their runs, until it gets SIGTERM."""

import asyncio
import signal
from collections.abc import Callable
from typing import Any

from prefect import Flow
from prefect.runner import Runner
from prefect.schedules import Cron
from prefect.types.entrypoint import EntrypointType

from deployments.names import claim_name
from dp_core.config import Settings
from dp_core.store.workspace import Workspace
from flows import controls
from flows.daily import daily_pricing
from flows.weekly import weekly_evaluation

POLL_SECONDS = 3


def lanes(settings: Settings) -> dict[str, dict[Flow[Any, Any], str | None]]:
    """The flows, with their schedules. A lane makes one run at a time, which keeps its runs in order.

    Decisions wait for the workspace while a day is priced. A pause waits for nothing.
    """
    return {
        "pricing": {daily_pricing: settings.schedule.daily, weekly_evaluation: settings.schedule.weekly},
        "decisions": dict.fromkeys((controls.approve, controls.reject, controls.rollback, controls.restore)),
        "switch": dict.fromkeys((controls.pause, controls.resume)),
    }


def run_lanes(workspace: Workspace, settings: Settings, plain_name: str, announce: Callable[[str], None]) -> None:
    """`announce` gets the deployments' name once they are registered."""
    name = claim_name(workspace, plain_name)
    runners = []
    for lane, timetable in lanes(settings).items():
        # Unpaused schedules let overdue days run after a restart.
        runner = Runner(name=f"maxrev-{name}-{lane}", limit=1, pause_on_shutdown=False, query_seconds=POLL_SECONDS)
        for flow, cron in timetable.items():
            # Given the flow itself, the runner does not look for it, and so not in the current folder either.
            runner.add_flow(
                flow,
                name=name,
                parameters={"workspace": str(workspace.root)},
                schedules=[Cron(cron, timezone=settings.timezone, slug="regular")] if cron else [],
                entrypoint_type=EntrypointType.MODULE_PATH,
            )
        runners.append(runner)
    asyncio.run(_run_all(runners, lambda: announce(name)))


async def _run_all(runners: list[Runner], announce: Callable[[], None]) -> None:
    def stop_all(*_: object) -> None:
        for runner in runners:
            runner.handle_sigterm()

    async with asyncio.TaskGroup() as group:
        for runner in runners:
            group.create_task(runner.start())
        while not all(runner.started for runner in runners):
            await asyncio.sleep(0.1)
        signal.signal(signal.SIGTERM, stop_all)  # each runner has just set a handler for itself alone
        announce()
