"""Running a flow in this process, with no server started by hand."""

import os
import urllib.error
import urllib.request
from pathlib import Path

from dp_core.store.workspace import Workspace


def address_file(workspace: Workspace) -> Path:
    """Where a running `maxrev serve` leaves its API's address."""
    return workspace.root / ".prefect" / "api-url"


def answers(api: str) -> bool:
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({} if "//127.0.0.1" in api else None))
    try:
        with direct.open(f"{api.rstrip('/')}/health", timeout=5):
            return True
    except urllib.error.HTTPError as refusal:
        return refusal.code in (401, 403)  # up, and wants the key that Prefect's own client will send
    except (OSError, ValueError):
        return False


def configure_prefect(workspace: Workspace, *, verbose: bool = False) -> None:
    """Call before Prefect is imported. Runs are recorded in the workspace, unless the environment says otherwise."""
    served = address_file(workspace)
    os.environ.setdefault("PREFECT_HOME", str(served.parent))
    if "PREFECT_API_URL" not in os.environ and served.exists() and answers(api := served.read_text()):
        os.environ["PREFECT_API_URL"] = api
    if not verbose:
        os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
