"""The last guard: whatever its cause, a large move waits for a person, and the other prices go out."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from dp_core.arrays import Mask, PerItem, Texts
from dp_core.data.pricing_day import PricingDay
from dp_core.publish.headline import margins
from dp_core.shelf.assortment import Assortment
from dp_core.shelf.limits import ShelfLimits, same

FROM_THE_CATALOG = "Set by the catalog"


@dataclass(frozen=True)
class Guarded:
    proposed_price: PerItem  # the move that was stopped; NaN for the prices that pass
    waits: Mask  # the others of those were rejected before

    @property
    def stopped(self) -> Mask:
        return ~np.isnan(self.proposed_price)


def guard(day: PricingDay, items: Assortment, price: PerItem, by_a_step: Mask) -> Guarded:
    """`price` is the checked optimum. A catalog price that looks mistyped is proposed as it stands."""
    by_hand = ~np.isnan(items.override)
    # Going back from an override or from a corrected cost restores a price that was trusted.
    going_back = items.left_by_override | (price == items.price_before_cost)
    large = ShelfLimits.of(day.settings).is_large(price, items.price)
    large &= ~by_hand & ~(by_a_step & (price < items.price)) & ~going_back & ~same(price, items.approved_price)
    stopped = _with_those_tied(items, large) & (price != items.price) & ~by_hand
    listed = ~np.isnan(items.doubted_listing) & ~by_hand
    proposed = np.select([listed, stopped], [items.doubted_listing, price], np.nan)
    return Guarded(proposed, ~np.isnan(proposed) & ~same(proposed, items.rejected_price))


def _with_those_tied(items: Assortment, found: Mask) -> Mask:
    """A family or a ladder waits whole, or its rule would break."""
    while found.any():
        spread = found.copy()
        for labels in (items.family, items.ladder):
            tied = pd.Series(labels, dtype=object)
            spread |= (tied.notna() & tied.isin(labels[found])).to_numpy()
        if spread.sum() == found.sum():
            break
        found = spread
    return found


def held_reasons(proposed: PerItem, reasons: Texts, waits: Mask, decimals: int) -> Texts:
    """For stopped moves, whose own `reasons` these are."""
    return np.array(
        [
            f"Held: a large move, to {price:.{decimals}f}, {'waits for approval' if waiting else 'was rejected'} "
            f"({reason[0].lower()}{reason[1:]})"
            for price, reason, waiting in zip(proposed, reasons, waits, strict=True)
        ],
        dtype=object,
    )


def named(row: Any) -> str:
    """A row of the table, in a message."""
    return f"'{row.item_id}'" + (f" in '{row.store}'" if hasattr(row, "store") else "")


def waiting_note(table: pd.DataFrame, decimals: int) -> str:
    """Empty if no price waits."""
    if "waits" not in table or not table["waits"].any():
        return ""
    waiting = table[table["waits"]]
    moves = [
        f"{named(row)} from {row.previous_price:.{decimals}f} to {row.proposed_price:.{decimals}f}"
        for row in waiting.head(3).itertuples()
    ]
    more = ", ..." if len(waiting) > len(moves) else ""
    return f"{len(waiting):,} large move(s) wait for approval, and those prices are held: {', '.join(moves)}{more}."


def decided(
    table: pd.DataFrame, approved_keys: Sequence[int], rejected_keys: Sequence[int], decimals: int
) -> pd.DataFrame:
    """A run's table after a person has decided on some of the moves that wait."""
    table = table.copy()
    approved = table["key"].isin(np.array(approved_keys, np.uint64))
    rejected = table["key"].isin(np.array(rejected_keys, np.uint64))
    chosen = table[approved]
    spread = chosen["proposed_units"] / chosen["expected_units"].where(chosen["expected_units"] > 0)
    for name in ("expected_units", "expected_units_low", "expected_units_high", "lasting_units"):
        table.loc[approved, name] = chosen[name] * spread.fillna(1.0)
    table.loc[approved, "price"] = chosen["proposed_price"]
    table.loc[approved, "disputed"] = False
    table.loc[approved, "reason"] = chosen["proposed_reason"] + "; approved"
    table["margin"] = margins(table)
    refused = table[rejected]
    table.loc[rejected, "reason"] = held_reasons(
        refused["proposed_price"].to_numpy(),
        refused["proposed_reason"].to_numpy(),
        np.zeros(len(refused), bool),
        decimals,
    )
    table["waits"] &= ~approved & ~rejected
    return table


def decided_memory(memory: pd.DataFrame, before: pd.DataFrame, after: pd.DataFrame) -> pd.DataFrame:
    """A run's memory, once its table has been `decided`."""
    memory = memory.set_index("key")
    moves = after[before["waits"] & ~after["waits"]].set_index("key")
    approved = moves["price"] == moves["proposed_price"]
    memory.loc[moves.index[~approved], "rejected_price"] = moves.loc[~approved, "proposed_price"]
    for name in ("approved_price", "advised_price"):
        memory.loc[moves.index[approved], name] = moves.loc[approved, "price"]
    # The shop has set that price itself, so the next run anchors there.
    memory.loc[moves.index[approved & moves["doubted_listing"].notna()], ["anchor", "owners_price"]] = np.nan
    return memory.reset_index()
