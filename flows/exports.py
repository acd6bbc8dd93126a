"""The exports that follow every change of the current prices."""

from dp_core.export.targets import exports_failed
from dp_core.store.exports import owed
from dp_core.store.workspace import Workspace
from flows.chain import Chain
from tasks.exports import export_prices


def export_what_is_owed(shop: Workspace, chain: Chain) -> list[str]:
    """Says what was written. One target's failure does not keep the prices from the others.

    The caller holds the workspace's lock.
    """
    targets = owed(shop.ledger, shop.settings().exports)
    states = [chain.attempt(export_prices, shop, target, name=target.name) for target in targets]
    results = [state.result(raise_on_failure=False) for state in states]
    if failures := [
        (target, each) for target, each in zip(targets, results, strict=True) if isinstance(each, Exception)
    ]:
        raise exports_failed(failures)
    return list(map(str, results))
