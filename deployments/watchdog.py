"""Ends a command whose Prefect server has gone. Prefect itself would go on trying for many minutes, and tell no one."""

import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from deployments.server import SILENCE_SECONDS, answers
from dp_core.operations.alerts import send_alert
from dp_core.store.workspace import Workspace

SERVER_GONE = "The Prefect server stopped answering. See what was done with: maxrev status"
WATCH_SECONDS = 5
GRACE_SECONDS = 30  # for the alerts that follow a run's prices
_SHOW_CURSOR = "\x1b[?25h"  # a progress line hides it


@contextmanager
def watching(api: str, workspace: Workspace) -> Iterator[None]:
    ended = threading.Event()
    threading.Thread(target=_watch, args=(api, workspace, ended), daemon=True).start()
    try:
        yield
    finally:
        ended.set()


def _watch(api: str, workspace: Workspace, ended: threading.Event) -> None:
    last_answer = time.monotonic()
    while not ended.wait(WATCH_SECONDS):
        if answers(api):
            last_answer = time.monotonic()
        elif time.monotonic() - last_answer > SILENCE_SECONDS:
            with workspace.locked():  # a day that is under way needs no server, and is published first
                if not ended.wait(GRACE_SECONDS) and not answers(api):
                    _give_up(workspace)


def _give_up(workspace: Workspace) -> None:
    unsent = send_alert(workspace.root, "failed", [SERVER_GONE])
    print(_SHOW_CURSOR * sys.stderr.isatty() + "\nError:", SERVER_GONE, *unsent, file=sys.stderr, flush=True)
    os._exit(1)  # an exception would go to Prefect, which would try to record it
