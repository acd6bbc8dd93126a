"""A Prefect server on 127.0.0.1, as a process of its own: python -m deployments.server_process PORT temporary|full

It prints its port at once, then "ready". It ends when its input closes, so it never outlives what started it.
"""

import gc
import os
import socket
import sys
import threading
from collections.abc import Awaitable, Callable, Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

App = Callable[[Any, Any, Any], Awaitable[None]]
SHUTDOWN_SECONDS = 20
# A temporary server only records one command's runs. These services watch for automations, which it has none of.
_ONLY_RECORDING = {"PREFECT_UI_ENABLED": "false", "PREFECT_SERVER_SERVICES_TRIGGERS_ENABLED": "false"}


def only_from(origins: list[str], app: App) -> App:
    """The server has no login, so other sites open in the browser must not be able to call it.

    CORS would only hide the answers from them, and does not apply to web sockets.
    """

    async def guarded(scope: Mapping[str, Any], receive: Any, send: Any) -> None:
        origin = dict(scope.get("headers", ())).get(b"origin")
        if origin is None or origin.decode("latin-1") in origins:
            await app(scope, receive, send)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close"})
        else:
            await send({"type": "http.response.start", "status": 403})
            await send({"type": "http.response.body", "body": b"This server answers only its own pages."})

    return guarded


def _own_origins(port: int) -> list[str]:
    """And those at which the user has said that the UI is reached."""
    named = [urlsplit(os.environ[name]) for name in ("PREFECT_UI_URL", "PREFECT_UI_API_URL") if name in os.environ]
    return [
        *(f"http://{host}:{port}" for host in ("127.0.0.1", "localhost")),
        *(f"{each.scheme}://{each.netloc}" for each in named),
        *filter(None, os.environ.get("PREFECT_SERVER_CORS_ALLOWED_ORIGINS", "").split(",")),
    ]


def _is_migrated(home: Path) -> bool:
    """Whether this Prefect has already set up the database in its home. Asking the database takes a second."""
    marker = home / "migrated"
    if any("DATABASE" in name for name in os.environ if name.startswith("PREFECT_")):
        return False
    if not (home / "prefect.db").exists():
        marker.unlink(missing_ok=True)
    return marker.exists() and marker.read_text() == version("prefect")


def main(port: int, temporary: bool) -> None:
    listener = socket.create_server(("127.0.0.1", port))
    port = listener.getsockname()[1]
    print(port, flush=True)
    report = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # all else that is printed goes to the log
    gc.disable()  # imports make many objects and little garbage

    from filelock import FileLock

    origins = _own_origins(port)
    home = Path(os.environ["PREFECT_HOME"]).expanduser()
    starting = FileLock(home / "starting.lock")  # two servers must not migrate one database at once
    starting.acquire()
    os.environ.update(_ONLY_RECORDING if temporary else {}, PREFECT_SERVER_CORS_ALLOWED_ORIGINS=",".join(origins))
    os.environ["PREFECT_API_URL"] = f"http://127.0.0.1:{port}/api"
    if _is_migrated(home):
        os.environ["PREFECT_SERVER_DATABASE_MIGRATE_ON_START"] = "false"

    import uvicorn
    from prefect.server.api.server import create_app

    class Server(uvicorn.Server):
        async def startup(self, sockets: list[socket.socket] | None = None) -> None:
            await super().startup(sockets)
            if self.started:
                if (home / "prefect.db").exists():
                    (home / "migrated").write_text(version("prefect"))
                starting.release()
                gc.freeze()
                gc.enable()
                print("ready", file=report, flush=True)

    app = only_from(origins, create_app(ephemeral=temporary, final=True))
    server = Server(
        uvicorn.Config(app, interface="asgi3", lifespan="on", log_level="warning", timeout_graceful_shutdown=5)
    )

    def end_with_input() -> None:
        sys.stdin.read()
        server.should_exit = True
        threading.Event().wait(SHUTDOWN_SECONDS)
        os._exit(1)

    threading.Thread(target=end_with_input, daemon=True).start()
    server.run([listener])
    os._exit(0 if server.started else 1)  # taking Prefect's modules down takes a second, and saves nothing


if __name__ == "__main__":
    main(int(sys.argv[1]), sys.argv[2] == "temporary")
