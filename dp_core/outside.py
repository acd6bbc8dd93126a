"""What all calls to other systems share: a time limit, and no proxy on the way to this machine."""

import os
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait

StillWanted = Callable[[], None]
"""Raises once the time is up. Work that changes something calls it just before it commits."""
LOOPBACK = ("127.0.0.1", "localhost", "::1")


def within[Result](seconds: float, what: str, work: Callable[[StillWanted], Result]) -> Result:
    """Not every driver or disk can be given a time limit, so the work runs in a thread that can be left behind."""
    late = ConnectionError(f"{what} took more than {seconds:g} s, and was given up.")
    given_up = threading.Event()
    future: Future[Result] = Future()

    def still_wanted() -> None:
        if given_up.is_set():
            raise late

    def run() -> None:
        try:
            future.set_result(work(still_wanted))
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    try:
        if not wait([future], seconds).done:
            raise late
    finally:
        given_up.set()
    return future.result()


def bypass_proxy_on_loopback() -> None:
    """For this process and those it starts. HTTP clients would send even these calls to `HTTP_PROXY`."""
    if not any(name.lower() in ("http_proxy", "https_proxy", "all_proxy") for name in os.environ):
        return
    listed = os.environ.get("no_proxy") or os.environ.get("NO_PROXY", "")
    hosts = [host.strip() for host in listed.split(",") if host.strip()]
    if "*" not in hosts:
        os.environ.update(dict.fromkeys(("no_proxy", "NO_PROXY"), ",".join(dict.fromkeys([*hosts, *LOOPBACK]))))
