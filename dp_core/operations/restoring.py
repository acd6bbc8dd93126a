"""The way out: pauses, and gives every item the shop's own price back."""

from dataclasses import replace

import numpy as np
import pandas as pd

from dp_core.arrays import first_reason
from dp_core.config import parse_settings
from dp_core.data.aliases import in_ids_of, with_one_id_each
from dp_core.errors import PricingError
from dp_core.operations.approval import Decided, pause
from dp_core.operations.leaving_alone import UNDER_COST
from dp_core.operations.publication import listed_table
from dp_core.operations.revisions import Revision, storing
from dp_core.operations.shelf_now import latest_sound_run, shelf_now
from dp_core.publish.headline import margins, proceeds
from dp_core.publish.table import RANGE_COLUMNS, off_promotion
from dp_core.shelf.belief import Source
from dp_core.store import events
from dp_core.store.history import StoredHistory
from dp_core.store.workspace import Workspace

RESTORED = "Restored: the shop's own price"


def restore(workspace: Workspace, who: str = "", note: str = "") -> Decided:
    """As a new revision of the latest run, so that exports, rollback and the next runs follow it."""
    if not events.pause_in_force(workspace.ledger):  # first, so that a run under way publishes nothing
        pause(workspace, who, note or "to restore the shop's own prices")
    with workspace.locked():
        if not (current := events.current(workspace.ledger)):
            raise PricingError("Pricing is paused. No price has been published, so there is none to restore.")
        history = StoredHistory(workspace)
        run = latest_sound_run(workspace, current.run)
        memory = history.memory(run.name)
        published = in_ids_of(
            with_one_id_each(history, parse_settings(run.settings, stored=True), run.catalog),
            listed_table(workspace, current),
        )
        decided = history.decision(run.name)
        decided = _brought_up_to_date(decided, shelf_now(workspace, run, decided).beside(decided))
        table = _at_own_prices(decided, memory, published.drop_duplicates("key"))
        memory["advised_price"] = memory["key"].map(table.set_index("key")["price"]).fillna(memory["advised_price"])
        revision = Revision(replace(run, inputs=run.inputs | {"edited": ""}), table, memory, history.edits(run))
        with storing(workspace, revision, "publish") as (connection, number):
            events.record(connection, "publish", number, who)
            events.record(connection, "restore", None, who, note)
    return Decided(workspace.ledger.runs("id = ?", [number])[0])


def _brought_up_to_date(table: pd.DataFrame, shelf: pd.DataFrame) -> pd.DataFrame:
    """A newer catalog may have settled the run's doubts, or show that a sale of the shop's is over."""
    if "regular_price" in table:
        is_over = table["promoted"] & ~shelf["promoted"] & ~shelf["our_promotion"]
        newer = ("promoted", "previous_price", "regular_price", "owners_price")
        table = table.assign(**{name: table[name].mask(is_over, shelf[name]) for name in newer})
    return table.assign(disputed=table["disputed"] & shelf["disputed"]) if "disputed" in table else table


def _at_own_prices(table: pd.DataFrame, memory: pd.DataFrame, published: pd.DataFrame) -> pd.DataFrame:
    """`left_alone` says why an item does not get its own price, or is empty.

    `restored_price` is the regular price that it is to have, which some shops can take while a sale is on.
    """
    own = _own_prices(table, memory)
    on_sale = table["promoted"] & ~table.get("our_promotion", pd.Series(False, table.index))
    published = published.set_index("key").reindex(table["key"]).set_axis(table.index)
    by_hand = (published["price"] == published.get("override", np.nan)) & (published["price"] != own)
    net = proceeds(table.assign(price=own))
    # What the shop itself sold under cost from the start is its own choice.
    overtaken = (net < table["cost"]) & ~(table.get("anchor_cost", np.nan) >= net - 1e-9)
    has_ours = (table["previous_price"] != own) | (published["price"].fillna(own) != own)
    in_doubt = table.get("disputed", False) & own.notna()
    why = first_reason(
        {
            "its shelf price is in doubt; restore it again when that is settled": in_doubt,
            "it is on promotion; restore it again when that is over": on_sale,
            "its price was set by hand": by_hand,
            UNDER_COST: overtaken & has_ours,
        }
    )
    stays = published["price"].where(~table["promoted"] & ~table.get("disputed", pd.Series(False, table.index)))
    price = own.where((why == "") & own.notna(), stays.fillna(table["previous_price"]))
    why = pd.Series(why, table.index, dtype="str")
    if "our_promotion" in table:  # it ends, even where the shop's own price cannot come back
        price = price.mask(table["our_promotion"] & (why != "") & ~by_hand, table["regular_price"])
    table = off_promotion(table, np.ones(len(table), bool)).assign(
        price=price,
        group="fixed",
        expected_units=table["forecast"],
        reason=("Left alone: " + why).where(why != "", RESTORED),
        left_alone=why,
        restored_price=own.mask(in_doubt | by_hand | overtaken),
        **{name: np.nan for name in (*RANGE_COLUMNS, "proposed_price", "edited_until") if name in table},
        **{name: False for name in ("waits", "exploring") if name in table},
        **{name: "" for name in ("relaxed", "forced_by", "bound_by") if name in table},
    )
    if "override" in table:
        table["override"] = price.where(by_hand)
    return table.assign(margin=margins(table)) if "margin" in table else table


def _own_prices(table: pd.DataFrame, memory: pd.DataFrame) -> pd.Series:
    """The runs of earlier releases kept only the anchor, and at most whose price was on the shelf."""
    if "owners_price" in table:
        return table["owners_price"]
    anchor = table["key"].map(memory.set_index("key")["anchor"])
    is_theirs = table.get("origin", pd.Series(Source.NONE, table.index)).isin([Source.CATALOG, Source.SALES])
    return table["previous_price"].where(is_theirs, anchor)
