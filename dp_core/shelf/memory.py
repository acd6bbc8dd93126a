"""What one run hands to the next: anchors, costs, advice, decisions and when prices last changed."""

from dataclasses import dataclass, fields

import numpy as np
import pandas as pd

from dp_core.arrays import ItemArrays, Keys, PerItem, per_item
from dp_core.data.pricing_day import PricingDay


@dataclass
class Memory(ItemArrays):
    """The columns of a run's memory file that hold one number per item; NaN where there is none."""

    anchor: PerItem = per_item(np.nan)
    owners_price: PerItem = per_item(np.nan)
    tax_rate: PerItem = per_item(np.nan)
    shelf_price: PerItem = per_item(np.nan)
    advised_price: PerItem = per_item(np.nan)
    advised_on: PerItem = per_item(np.nan)
    changed_on: PerItem = per_item(np.nan)
    stands_until: PerItem = per_item(np.nan)  # of the advised price
    heading: PerItem = per_item(np.nan)  # 1 or -1 if the advised price is on its way to another
    tested_price: PerItem = per_item(np.nan)  # the advised one, if it is a test
    override_price: PerItem = per_item(np.nan)
    posterior_mean: PerItem = per_item(np.nan)
    posterior_sd: PerItem = per_item(np.nan)
    owners_cost: PerItem = per_item(np.nan)
    first_moved_on: PerItem = per_item(np.nan)
    turn: PerItem = per_item(np.nan)  # in the holdout
    anchor_cost: PerItem = per_item(np.nan)
    settled_cost: PerItem = per_item(np.nan)
    spell_since: PerItem = per_item(np.nan)  # of `costs.CostSpell`
    spell_cost: PerItem = per_item(np.nan)
    forced_price: PerItem = per_item(np.nan)  # by a cost that has not lasted yet
    price_before_cost: PerItem = per_item(np.nan)
    approved_price: PerItem = per_item(np.nan)
    rejected_price: PerItem = per_item(np.nan)


def recall(day: PricingDay, keys: Keys, started_on: PerItem) -> Memory:
    """What the last day's run remembered of these items, with what a person has decided today."""
    memory = _read(day.last_memory, keys)
    if (replaced := memory.advised_on < started_on).any():
        memory.rearrange(np.arange(len(keys)), ~replaced)
    if day.memory_of_today is not None:
        today = _read(day.memory_of_today, keys)
        for name in ("approved_price", "rejected_price"):
            decided = getattr(today, name)
            setattr(memory, name, np.where(np.isnan(decided), getattr(memory, name), decided))
    return memory


def _read(stored: pd.DataFrame | None, keys: Keys) -> Memory:
    if stored is None:
        return Memory.joined([Memory.empty()], keys[:0], keys)
    columns = stored.reindex(columns=[spec.name for spec in fields(Memory)])  # blank ones are not stored
    memory = Memory(**{name: values.to_numpy(float) for name, values in columns.items()})
    return Memory.joined([memory], stored["key"].to_numpy(), keys)
