"""The exports of the settings, which follow every change of the current prices. The caller holds the lock."""

from collections.abc import Sequence

from dp_core.config import Export, Settings
from dp_core.errors import PricingError
from dp_core.export.pushing import Pushed, push, require_connection
from dp_core.export.targets import Exported, exports_failed
from dp_core.export.wanted import promotions_to_end
from dp_core.shop.alerting import alerting
from dp_core.shop.executor import Executor
from dp_core.shop.steps.connection import push_prices
from dp_core.shop.steps.exports import export_prices
from dp_core.store.exports import PUSH, is_owed, owed
from dp_core.store.workspace import Workspace


def export_what_is_owed(workspace: Workspace, executor: Executor) -> list[Exported]:
    """A file that cannot be written does not keep the prices from the connected shop."""
    settings = workspace.settings()
    try:
        exported = export_to(workspace, executor, owed(workspace.ledger, settings.exports))
    except PricingError:
        _push_if_due(workspace, executor, settings)
        raise
    return exported + _push_if_due(workspace, executor, settings)


def _push_if_due(workspace: Workspace, executor: Executor, settings: Settings) -> list[Exported]:
    is_on = settings.connection and settings.connection.push
    if is_on and (is_owed(workspace.ledger, PUSH) or promotions_to_end(workspace, settings)):
        return [push_to_the_shop(workspace, executor).as_export()]
    return []


def push_on_request(workspace: Workspace, executor: Executor, dry_run: bool) -> Pushed:
    """It takes the lock itself."""
    settings = workspace.settings()
    require_connection(settings, to_write=not dry_run)
    if dry_run:
        with workspace.steady():
            return push(workspace, settings, dry_run=True)
    with alerting(workspace.root, executor), workspace.locked():
        return push_to_the_shop(workspace, executor)


def push_to_the_shop(workspace: Workspace, executor: Executor) -> Pushed:
    try:
        pushed = executor.call(push_prices, workspace).result
    except (PricingError, OSError) as error:
        raise PricingError(
            f"The prices are published, but the push failed. {error} Repeat it with: maxrev push"
        ) from error
    if pushed.refusals:
        raise PricingError(f"{pushed.refusals} The other prices were pushed. Try those again with: maxrev push")
    return pushed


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
