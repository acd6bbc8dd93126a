"""Keeps a workspace from growing without need. The caller holds its lock."""

from dp_core.store.history import StoredHistory
from dp_core.store.runs import OpenRun, reopen
from dp_core.store.workspace import Workspace


def tidy(opened: OpenRun) -> None:
    workspace, timelines = opened.workspace, [opened.day.timeline]
    if not opened.latest and (latest := workspace.ledger.run()):
        timelines.append(reopen(workspace, latest).day.timeline)
    StoredHistory(workspace).cache.keep_only(lambda name: any(timeline.wants(name) for timeline in timelines))
    _remove_leftovers(workspace)


def _remove_leftovers(workspace: Workspace) -> None:
    """Drafts, and the files of runs and deliveries that were cut off before their commit."""
    for draft in workspace.store.glob("*/.*.partial"):
        draft.unlink()
    runs = {name for (name,) in workspace.ledger.rows("SELECT name FROM runs")}
    sales = {name for (name,) in workspace.ledger.rows("SELECT name FROM sales_files")}
    for path in workspace.store.glob("runs/*.parquet"):
        if path.name.partition(".")[0] not in runs:
            path.unlink()
    for path in workspace.store.glob("sales/*.parquet"):
        if path.name not in sales:
            path.unlink()
