"""The exports of the settings, which follow every change of the current prices. The caller holds the lock."""

from collections.abc import Sequence

from dp_core.config import Export
from dp_core.export.targets import Exported, exports_failed
from dp_core.shop.executor import Executor
from dp_core.shop.steps.exports import export_prices
from dp_core.store.exports import owed
from dp_core.store.workspace import Workspace


def export_what_is_owed(workspace: Workspace, executor: Executor) -> list[Exported]:
    return export_to(workspace, executor, owed(workspace.ledger, workspace.settings().exports))


def export_to(workspace: Workspace, executor: Executor, targets: Sequence[Export]) -> list[Exported]:
    """One target's failure does not keep the prices from the others."""
    exported = []
    failures = []
    for target in targets:
        try:
            exported.append(executor.call(export_prices, workspace, target, name=target.name).result)
        except Exception as error:
            failures.append((target, error))
    if failures:
        raise exports_failed(failures) from failures[0][1]
    return exported
