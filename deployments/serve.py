"""Runs a shop unattended: a Prefect server with its UI, and a process that starts the runs.

This process only watches those two, and imports no Prefect, so it is there to tell when they fail.
"""

import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from pathlib import Path
from typing import NoReturn

from deployments.local import address_file, configure_prefect
from deployments.server import (
    SILENCE_SECONDS,
    START_SECONDS,
    STOP_SECONDS,
    OwnServer,
    PrefectDown,
    answers,
    own_server,
    require_answer,
)
from dp_core.config import Settings
from dp_core.errors import PricingError
from dp_core.operations.alerts import send_alert
from dp_core.operations.timetable import require_valid_schedule
from dp_core.store.workspace import Workspace

WATCH_SECONDS = 2
_CONSEQUENCE = "No prices are made until maxrev serve is started again."


def serve_shop(
    workspace: Workspace, settings: Settings, port: int, announce: Callable[[str, str], None], verbose: bool
) -> None:
    """Blocks until interrupted. `announce` gets the UI's address and the deployments' name when all is ready."""
    require_valid_schedule(settings)
    served = address_file(workspace)
    if "PREFECT_API_URL" not in os.environ and served.exists() and answers(served.read_text()):
        raise PricingError(f"This shop is served already, at {served.read_text().removesuffix('/api')}")
    configure_prefect(workspace, verbose=verbose)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    served.parent.mkdir(exist_ok=True)
    log = served.with_name("runs.log")
    with ExitStack() as stack:
        try:
            server = None
            if api := os.environ.get("PREFECT_API_URL"):
                require_answer(api)
            else:
                server = stack.enter_context(own_server(served.parent, port))
                server.wait_until_ready()
                api = os.environ["PREFECT_API_URL"] = server.api
                served.write_text(api)
                stack.callback(served.unlink, missing_ok=True)
            lanes, names = stack.enter_context(_lanes_process(workspace, settings, api, None if verbose else log))
            with suppress(EOFError):  # it has died, as the watch will say
                if not names.poll(START_SECONDS):
                    raise PrefectDown(f"The shop's deployments could not be registered. See {log}")
                announce(os.environ.get("PREFECT_UI_URL") or api.rstrip("/").removesuffix("/api"), names.recv())
            _watch(api, server, lanes, log)
        except PrefectDown as error:
            raise PrefectDown(" ".join([str(error), *send_alert(workspace.root, "failed", [str(error)])])) from None


def plain_name(workspace: Workspace) -> str:
    return workspace.root.name.translate(str.maketrans("/%&><", "-----"))


def _watch(api: str, server: OwnServer | None, lanes: BaseProcess, log: Path) -> NoReturn:
    last_answer = time.monotonic()
    while True:
        lanes.join(WATCH_SECONDS)
        if server and server.process.poll() is not None:
            raise PrefectDown(f"The Prefect server has stopped. {_CONSEQUENCE} See {server.log}")
        if answers(api):
            last_answer = time.monotonic()
        elif not lanes.is_alive() or time.monotonic() - last_answer > SILENCE_SECONDS:
            raise PrefectDown(f"The Prefect server no longer answers. {_CONSEQUENCE}")
        if not lanes.is_alive():
            raise PrefectDown(f"The process that starts the runs has stopped. {_CONSEQUENCE} See {log}")


@contextmanager
def _lanes_process(
    workspace: Workspace, settings: Settings, api: str, log: Path | None
) -> Iterator[tuple[BaseProcess, Connection]]:
    os.environ["PYTHONSAFEPATH"] = "1"  # no file in the current folder may stand in for a module
    context = multiprocessing.get_context("spawn")
    names, sender = context.Pipe(duplex=False)
    process = context.Process(target=_run_lanes, args=(workspace, settings, sender, log))
    process.start()
    sender.close()
    try:
        yield process, names
    finally:
        if process.is_alive() and answers(api):  # else it could only fail to report its runs as cancelled
            process.terminate()
            process.join(STOP_SECONDS)
        if os.name == "posix" and process.pid:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)  # with any run that it started
        process.kill()
        process.join()


def _run_lanes(workspace: Workspace, settings: Settings, names: Connection, log: Path | None) -> None:
    if os.name == "posix":
        os.setsid()
    if log:
        with log.open("w") as file:
            os.dup2(file.fileno(), 1)
            os.dup2(file.fileno(), 2)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    from deployments.lanes import run_lanes

    run_lanes(workspace, settings, plain_name(workspace), names.send)


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        wait([parent.sentinel])
        if os.name == "posix":
            os.killpg(0, signal.SIGKILL)
        os._exit(1)
