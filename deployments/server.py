"""Starts, finds and stops Prefect servers. Nothing here imports Prefect, so a server can start while that loads."""

import os
import socket
import ssl
import subprocess
import sys
import urllib.error
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from http.client import HTTPException
from pathlib import Path
from urllib.parse import urlsplit

from dp_core.errors import PricingError
from dp_core.outside import bypass_proxy_on_loopback, within

START_SECONDS = 180
STOP_SECONDS = 30
ANSWER_SECONDS = 15
SILENCE_SECONDS = 60  # that a server may keep, as when it is restarted


class PrefectDown(PricingError):
    """No flow can report this, so whoever catches it sends the alert."""


def answers(api: str) -> bool:
    bypass_proxy_on_loopback()
    try:
        with urllib.request.build_opener().open(f"{api.rstrip('/')}/health", timeout=ANSWER_SECONDS):
            return True
    except urllib.error.HTTPError as refusal:
        return refusal.code in (401, 403)  # up, and wants the key that Prefect's own client will send
    except (OSError, ValueError, HTTPException) as error:
        # Prefect may have been given a certificate to trust.
        return isinstance(getattr(error, "reason", None), ssl.SSLCertVerificationError)


def require_answer(api: str) -> None:
    if not answers(api):
        place = urlsplit(api).netloc.rpartition("@")[2]
        raise PrefectDown(f"No Prefect server answers at {place}. Start it, or unset PREFECT_API_URL.")


@dataclass(frozen=True)
class OwnServer:
    process: subprocess.Popen[str]
    api: str
    log: Path

    def wait_until_ready(self) -> None:
        try:
            ready = within(START_SECONDS, "Starting", lambda _: _next_line(self.process)) == "ready"
        except ConnectionError:
            ready = False
        if not ready:
            raise PrefectDown(f"The Prefect server did not start. See {self.log}")


def _next_line(process: subprocess.Popen[str]) -> str:
    return process.stdout.readline().strip() if process.stdout else ""


@contextmanager
def own_server(folder: Path, port: int | None = None) -> Iterator[OwnServer]:
    """Yields before it is ready. Without a port it is temporary: it has no UI, and runs no schedules."""
    if port:
        try:
            socket.create_server(("127.0.0.1", port)).close()
        except OSError:
            raise PricingError(f"Port {port} is in use. Choose another with --port.") from None
    folder.mkdir(exist_ok=True)
    log = folder / ("server.log" if port else "temporary-server.log")
    command = [
        sys.executable,
        "-P",
        "-m",
        "deployments.server_process",
        str(port or 0),
        "full" if port else "temporary",
    ]
    with log.open("w") as errors:
        process = subprocess.Popen(
            command,
            env=os.environ | {"PREFECT_UI_STATIC_DIRECTORY": str(folder / "ui")},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=errors,
            text=True,
            start_new_session=True,  # Ctrl+C must leave it time to record how the run ended
        )
    try:
        yield OwnServer(process, f"http://127.0.0.1:{_next_line(process)}/api", log)
    finally:
        try:
            process.communicate(timeout=STOP_SECONDS)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()
