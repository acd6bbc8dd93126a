import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from tests.shops import DAY, later, small_shop, workspace_with


@pytest.fixture
def sales():
    return small_shop(days=45, end=later(5))[0]


@pytest.fixture
def catalog():
    return small_shop()[1]


@pytest.fixture
def shop(tmp_path, sales, catalog, prefect_server):
    return workspace_with(tmp_path / "shop", sales[sales["date"].dt.date < DAY], catalog)


@pytest.fixture
def webhook():
    """The address of a local listener, and the messages it has received."""
    received = []

    class Listener(BaseHTTPRequestHandler):
        def do_POST(self):
            received.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response(200)
            self.end_headers()

    with HTTPServer(("127.0.0.1", 0), Listener) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/secret-path", received
        server.shutdown()
