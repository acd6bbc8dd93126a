"""One process that runs a shop unattended: a Prefect server, its UI, and the schedules."""

import asyncio
import os
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from deployments.local import address_file, answers, configure_prefect
from dp_core.config import Settings
from dp_core.errors import PricingError
from dp_core.store.workspace import Workspace

START_SECONDS = 180


def serve_shop(
    workspace: Workspace, settings: Settings, port: int, announce: Callable[[str], None], verbose: bool
) -> None:
    """Blocks until interrupted. `announce` gets the UI's address once the deployments are registered."""
    external = os.environ.get("PREFECT_API_URL")
    configure_prefect(workspace, verbose=verbose)
    import tasks  # noqa: F401  (telemetry off, for the server too)

    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with ExitStack() as stack:
        if external and not answers(external):
            raise PricingError("No Prefect server answers at PREFECT_API_URL. Start it, or unset the variable.")
        # A server of this workspace may have outlived a killed `serve`; it is then used again.
        api = os.environ.get("PREFECT_API_URL") or stack.enter_context(_server(workspace, port))
        os.environ["PREFECT_API_URL"] = api
        from prefect.runner import Runner

        # One run at a time keeps overdue days in order. Unpaused schedules let them run after a restart.
        runner = Runner(name=f"maxrev-{workspace.root.name}", limit=1, pause_on_shutdown=False, query_seconds=5)
        for deployment in shop_deployments(workspace, settings):
            runner.add_deployment(deployment)
        announce(os.environ.get("PREFECT_UI_URL") or api.rstrip("/").removesuffix("/api"))
        asyncio.run(runner.start())


def shop_deployments(workspace: Workspace, settings: Settings) -> list[Any]:
    from prefect.schedules import Cron
    from prefect.types.entrypoint import EntrypointType

    from flows import controls
    from flows.daily import daily_pricing
    from flows.weekly import weekly_evaluation

    timetable: list[tuple[Any, str | None]] = [
        (daily_pricing, settings.schedule.daily),
        (weekly_evaluation, settings.schedule.weekly),
    ]
    timetable += [
        (flow, None) for flow in (controls.approve, controls.reject, controls.rollback, controls.pause, controls.resume)
    ]
    try:
        return [
            flow.to_deployment(
                name=workspace.root.name.translate(str.maketrans("/%&><", "-----")),
                parameters={"workspace": str(workspace.root)},
                schedules=[Cron(cron, timezone=settings.timezone, slug="regular")] if cron else [],
                entrypoint_type=EntrypointType.MODULE_PATH,
            )
            for flow, cron in timetable
        ]
    except ValueError as error:
        raise PricingError(f"Bad [schedule] in maxrev.toml: {error}") from None


@contextmanager
def _server(workspace: Workspace, port: int) -> Iterator[str]:
    address = f"http://127.0.0.1:{port}"
    with socket.socket() as probe:
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind(("127.0.0.1", port))
        except OSError:
            raise PricingError(f"Port {port} is in use. Choose another with --port.") from None
    folder = address_file(workspace).parent
    folder.mkdir(exist_ok=True)
    environment = os.environ | {
        "PREFECT_API_URL": f"{address}/api",
        "PREFECT_UI_STATIC_DIRECTORY": str(folder / "ui"),
        # The server has no login, so other sites open in the browser must not be able to call it.
        "PREFECT_SERVER_CORS_ALLOWED_ORIGINS": f"{address},http://localhost:{port}",
    }
    command = [sys.executable, "-P", "-m", "prefect", "server", "start", "--host", "127.0.0.1", "--port", str(port)]
    with (folder / "server.log").open("w") as log:
        server = subprocess.Popen(
            command, env=environment, stdin=subprocess.DEVNULL, stdout=log, stderr=log, start_new_session=True
        )
    try:
        deadline = time.monotonic() + START_SECONDS
        while not answers(f"{address}/api"):
            if server.poll() is not None or time.monotonic() > deadline:
                raise PricingError(f"The Prefect server did not start. See {log.name}")
            time.sleep(0.3)
        address_file(workspace).write_text(f"{address}/api")
        yield f"{address}/api"
    finally:
        address_file(workspace).unlink(missing_ok=True)
        server.terminate()
        try:
            server.wait(30)
        except subprocess.TimeoutExpired:
            server.kill()
