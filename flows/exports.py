"""The exports that follow every change of the current prices."""

from dp_core.errors import PricingError
from dp_core.store.workspace import Workspace
from tasks.exports import export_prices


def export_everywhere(shop: Workspace) -> None:
    """One target's failure does not keep the prices from the others."""
    with shop.locked():
        states = [export_prices(shop, target, return_state=True) for target in shop.settings().exports]
    if failures := [str(state.data) for state in states if not state.is_completed()]:
        raise PricingError(
            f"The prices are published, but an export failed: {' '.join(failures)} Repeat it: maxrev export"
        )
