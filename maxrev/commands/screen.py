"""The command that opens the app."""

import signal
import threading
import webbrowser
from contextlib import suppress
from typing import Annotated

import typer

from maxrev import output
from maxrev.options import HERE, AppHost, AppUrl, Folder


def say_next_link(link: str) -> None:
    print(f"To sign in from another browser: {link}", flush=True)


def app(
    workspace: Folder = HERE,
    port: Annotated[int | None, typer.Option(min=0, max=65535, help="4210 by default, or else a free one.")] = None,
    browser: Annotated[bool, typer.Option(help="Open it in your browser.")] = True,
    host: AppHost = "127.0.0.1",
    url: AppUrl = None,
) -> None:
    """Set a shop up, and review and sign its prices, in a browser. The folder may be empty, or not exist yet."""
    from maxrev.app.server import serving_app

    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt), serving_app(workspace, say_next_link, host=host, port=port, url=url) as served:
        print(f"Open maxrev: {served.access.link}\nPress Ctrl+C to stop.", flush=True)  # never wrapped
        if browser:
            webbrowser.open(served.access.link)
        threading.Event().wait()
    output.say("Stopped.")
