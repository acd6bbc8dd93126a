"""Keeps a workspace from growing without need. The caller holds its lock."""

from dp_core.feedback.checkpoints import Checkpoints
from dp_core.operations.retention import apply_retention
from dp_core.operations.runs import OpenRun, reopen
from dp_core.store.compaction import compact_sales, remove_leftovers
from dp_core.store.history import StoredHistory


def tidy(opened: OpenRun) -> None:
    workspace = opened.workspace
    in_use = [Checkpoints.of(opened.day)]
    if not opened.latest and (latest := workspace.ledger.run()):
        in_use.append(Checkpoints.of(reopen(workspace, latest).day))
    StoredHistory(workspace).cache.keep_only(lambda name: any(checkpoints.wants(name) for checkpoints in in_use))
    if opened.latest:
        apply_retention(workspace, opened.day.settings, opened.day.day)
    compact_sales(workspace)
    remove_leftovers(workspace)
