"""Puts the pages together, and serves them."""

import os
import socket
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import uvicorn
from fastapi import FastAPI, Request, Response
from fastapi.responses import RedirectResponse
from starlette.exceptions import HTTPException

from dp_core.errors import PricingError
from maxrev.app.access import PASSWORD_ENV, Access, Notice, require_guarded
from maxrev.app.gate import gate
from maxrev.app.pages import (
    connection,
    deciding,
    download,
    files,
    history,
    item,
    results,
    rules,
    running,
    setup,
    sign_in,
    static,
    today,
)
from maxrev.app.rendering import message_page
from maxrev.app.site import Site
from maxrev.app.visit import Elsewhere

USUAL_PORT = 4210
STOP_SECONDS = 5
PAGES = (sign_in, static, setup, files, running, today, deciding, item, download, connection, rules, results, history)


class Served(NamedTuple):
    site: Site
    access: Access


def make_app(site: Site, access: Access) -> FastAPI:
    app = FastAPI(openapi_url=None, redirect_slashes=False)
    app.state.site, app.state.access = site, access
    app.middleware("http")(gate)
    for page in PAGES:
        app.include_router(page.router)
    for kind in (PricingError, OSError):
        app.add_exception_handler(kind, _mendable)
    app.add_exception_handler(Elsewhere, _elsewhere)
    app.add_exception_handler(HTTPException, _no_such_page)
    app.add_exception_handler(Exception, _fault)
    return app


def _mendable(request: Request, error: Exception) -> Response:
    visitor = request.state.visitor
    if request.method == "POST":
        return visitor.back(Notice(str(error), "bad"))
    return visitor.page("message.html", 409, title="That cannot be shown", text=str(error))


def _elsewhere(_: Request, error: Exception) -> Response:
    assert isinstance(error, Elsewhere)
    return RedirectResponse(error.place, 303)


def _no_such_page(_: Request, error: Exception) -> Response:
    assert isinstance(error, HTTPException)
    return message_page("That did not work", str(error.detail), error.status_code)


def _fault(_: Request, error: Exception) -> Response:
    said = "This is a fault in maxrev. The window in which maxrev was started shows the details."
    return message_page("Something went wrong", said, 500)


@contextmanager
def serving_app(
    folder: Path,
    announce: Callable[[str], None],
    *,
    host: str = "127.0.0.1",
    port: int | None = None,
    url: str | None = None,
) -> Iterator[Served]:
    """In a thread. `announce` gets each further sign-in link. With no port, it takes the usual one or a free one."""
    password = os.environ.get(PASSWORD_ENV)
    require_guarded(host, url, password)
    site = Site(folder.expanduser().resolve())
    with _listener(host, port, may_choose=not url) as listener:
        access = Access(host, listener.getsockname()[1], url, password, announce)
        config = uvicorn.Config(
            make_app(site, access),
            log_config=None,
            access_log=False,  # it would hold the sign-in link
            lifespan="off",
            ws="none",
            timeout_graceful_shutdown=STOP_SECONDS,
        )
        server = uvicorn.Server(config)
        thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
        thread.start()
        try:
            while not server.started:
                if not thread.is_alive():
                    raise PricingError("The app did not start.")
                time.sleep(0.02)
            yield Served(site, access)
        finally:
            server.should_exit = True
            thread.join(2 * STOP_SECONDS)
            site.close()


def _listener(host: str, port: int | None, may_choose: bool) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host, USUAL_PORT if port is None else port), family=family)
    except OSError as error:
        if port is None and may_choose:
            return _listener(host, 0, may_choose=False)
        raise PricingError(f"The app cannot listen on {host}, port {port or USUAL_PORT}: {error.strerror}.") from None
