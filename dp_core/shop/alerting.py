"""Tells the shop's channels of work that failed with no one watching."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from dp_core.operations.alerts import send_alert
from dp_core.shop.executor import Executor


@contextmanager
def alerting(folder: Path | str, executor: Executor, lead: str = "") -> Iterator[None]:
    try:
        yield
    except Exception as error:
        send_alert(folder, "failed", [f"{lead}{error}"], executor.send)
        raise
