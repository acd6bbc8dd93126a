"""A run's prices, with what a person needs beside each to sign it."""

import numpy as np
import pandas as pd

from dp_core.operations.revisions import OPEN_TO_DECISIONS
from dp_core.publish.headline import margins
from dp_core.store import events
from dp_core.store.history import StoredHistory
from dp_core.store.ledger import Run
from dp_core.store.workspace import Workspace

_ALWAYS_KEPT = ["item_id", "store", "name", "basket", "previous_price", "price", "cost", "forecast", "expected_units"]
_ALWAYS_KEPT += ["elasticity", "elasticity_sd", "reason", "bound_by", "relaxed", "exploring"]
# What a run may lack: it had no use for it, or was of an earlier release.
_DEFAULTS = {
    **dict.fromkeys(("proposed_price", "edited_until", "stands_until"), np.nan),
    **dict.fromkeys(("tax_rate", "fee_share", "fee_per_unit"), 0.0),
    **{"waits": False, "disputed": False, "category": pd.NA},
}


def review_table(workspace: Workspace, run: Run) -> pd.DataFrame:
    """In the order of the public prices."""
    history = StoredHistory(workspace)
    table = history.decision(run.name, [*_ALWAYS_KEPT, *_DEFAULTS])
    table = table.assign(**{name: value for name, value in _DEFAULTS.items() if name not in table})
    proposal = workspace.ledger.run("id = ?", run.proposal)
    proposed = table
    if proposal and proposal.id != run.id:
        proposed = history.decision(proposal.name, ["price", "proposed_price"])
    is_open = events.last_action(workspace.ledger, run) in OPEN_TO_DECISIONS
    table = table.assign(
        category=table["category"].astype("str"),
        margin=margins(table),
        advised=proposed.get("proposed_price", proposed["price"]).fillna(proposed["price"]),
        waits=table["waits"] & is_open,
        in_doubt=table["disputed"],
        edited_until=_as_dates(table["edited_until"]),
        tested_until=_as_dates(table["stands_until"].fillna(run.day).where(table["exploring"])),
    )
    helpers = ["proposed_price", "stands_until", "disputed", "exploring", "tax_rate", "fee_share", "fee_per_unit"]
    order = [name for name in ("item_id", "store") if name in table]
    return table.drop(columns=helpers).sort_values(order, ignore_index=True)


def _as_dates(days: pd.Series) -> pd.Series:
    return pd.to_datetime(days, unit="D")
