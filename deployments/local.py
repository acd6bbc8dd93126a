"""Running a flow in this process, with no server started by hand."""

import os

from dp_core.store.workspace import Workspace


def configure_prefect(workspace: Workspace, *, verbose: bool = False) -> None:
    """Call before Prefect is imported. Runs are recorded in the workspace, unless the environment says otherwise."""
    os.environ.setdefault("PREFECT_HOME", str(workspace.root / ".prefect"))
    if not verbose:
        os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
        os.environ.setdefault("PREFECT_SERVER_LOGGING_LEVEL", "CRITICAL")
