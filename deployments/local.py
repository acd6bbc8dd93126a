"""Running flows in this process, with no server started by hand."""

import gc
import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from deployments.server import OwnServer, PrefectDown, answers, own_server, require_answer
from deployments.watchdog import SERVER_GONE, watching
from dp_core import progress
from dp_core.errors import PricingError
from dp_core.store.workspace import Workspace

RECORDING_SECONDS = 60


def address_file(workspace: Workspace) -> Path:
    """Where a running `maxrev serve` leaves its API's address."""
    return workspace.root / ".prefect" / "api-url"


def configure_prefect(workspace: Workspace, *, verbose: bool = False) -> None:
    """Call before Prefect is imported. Runs are recorded in the workspace, unless the environment says otherwise."""
    served = address_file(workspace)
    os.environ.setdefault("PREFECT_HOME", str(served.parent))
    if "PREFECT_API_URL" not in os.environ and served.exists() and answers(api := served.read_text()):
        os.environ["PREFECT_API_URL"] = api
    if not verbose:
        os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")


@contextmanager
def prefect_for(
    workspace: Workspace, *, verbose: bool = False, meanwhile: Callable[[], object] = lambda: None
) -> Iterator[None]:
    """Flows called in the block are recorded: by the server in use, or else by a temporary one.

    That one starts while Prefect and the flows are imported, and `meanwhile` is called.
    """
    configure_prefect(workspace, verbose=verbose)
    with ExitStack() as stack:
        server = None
        if api := os.environ.get("PREFECT_API_URL"):
            require_answer(api)
        elif "prefect" not in sys.modules:  # else the calling program has set Prefect up its own way
            server = stack.enter_context(own_server(address_file(workspace).parent))
        with progress.stage("start Prefect"):
            _import_flows()
            from prefect.settings import PREFECT_API_URL, temporary_settings

            if server and not PREFECT_API_URL.value():  # a profile may name a server too
                meanwhile()
                server.wait_until_ready()
                stack.enter_context(temporary_settings({PREFECT_API_URL: server.api}))
                stack.callback(_wait_until_recorded, server)
        if api := PREFECT_API_URL.value():
            stack.enter_context(watching(api, workspace))
        try:
            yield
        except Exception as error:
            if not isinstance(error, PricingError) and api and not answers(api):
                raise PrefectDown(SERVER_GONE) from error
            raise


def _import_flows() -> None:
    if "flows.daily" in sys.modules:
        return
    gc.disable()  # imports make many objects and little garbage
    try:
        import flows.daily  # noqa: F401
    finally:
        gc.freeze()
        gc.enable()


def _wait_until_recorded(server: OwnServer) -> None:
    """Logs and task states reach the server after the flow has returned, and it stores them later still."""
    from prefect import get_client
    from prefect.events.worker import EventsWorker
    from prefect.exceptions import ObjectNotFound
    from prefect.logging.handlers import APILogWorker

    from tasks.base import LAST_ENDED

    if server.process.poll() is not None:
        return
    deadline = time.monotonic() + RECORDING_SECONDS
    for worker in (APILogWorker, EventsWorker):
        worker.drain_all(timeout=RECORDING_SECONDS)
    with get_client(sync_client=True) as client:
        while LAST_ENDED and time.monotonic() < deadline:
            with suppress(ObjectNotFound):
                if (state := client.read_task_run(LAST_ENDED[0]).state) and state.is_final():
                    return
            time.sleep(0.05)
