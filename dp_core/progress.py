"""Lets long work say how far it is, to whoever listens: the terminal, or a task's log."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

QUIET_SECONDS = 15


class Progress(NamedTuple):
    stage: str
    done: int = 0
    total: int = 0  # days; 0 where the stage cannot be counted

    def __str__(self) -> str:
        return self.stage + (f": day {self.done:,} of {self.total:,}" if self.total else "")


Listener = Callable[[Progress], None]
_listeners: ContextVar[tuple[Listener, ...]] = ContextVar("listeners", default=())
_stage: ContextVar[str] = ContextVar("stage", default="learn")


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    token = _listeners.set((*_listeners.get(), listener))
    try:
        yield
    finally:
        _listeners.reset(token)


def now_and_then(listener: Listener) -> Listener:
    """For a log, which should stay silent unless the work is long."""
    last = time.monotonic()

    def heard(progress: Progress) -> None:
        nonlocal last
        if time.monotonic() - last >= QUIET_SECONDS:
            last = time.monotonic()
            listener(progress)

    return heard


@contextmanager
def stage(name: str) -> Iterator[None]:
    token = _stage.set(name)
    try:
        report()
        yield
    finally:
        _stage.reset(token)


@contextmanager
def step_of(done: int, total: int) -> Iterator[None]:
    """Reports one of many like steps, and nothing from within it."""
    report(done, total)
    token = _listeners.set(())
    try:
        yield
    finally:
        _listeners.reset(token)


def report(done: int = 0, total: int = 0) -> None:
    for listener in _listeners.get():
        listener(Progress(_stage.get(), done, total))
