"""What one run hands to the next: anchors, advice and when prices last changed."""

from dataclasses import dataclass, fields, replace

import numpy as np
import pandas as pd

from dp_core.arrays import ItemArrays, Keys, PerItem, gather, locate, per_item
from dp_core.data.pricing_day import PricingDay
from dp_core.shelf.assortment import Assortment


@dataclass
class Memory(ItemArrays):
    """The columns of a run's memory file that hold one number per item; NaN where there is none."""

    anchor: PerItem = per_item(np.nan)
    shelf_price: PerItem = per_item(np.nan)
    advised_price: PerItem = per_item(np.nan)
    advised_on: PerItem = per_item(np.nan)
    changed_on: PerItem = per_item(np.nan)
    override_price: PerItem = per_item(np.nan)
    posterior_mean: PerItem = per_item(np.nan)
    posterior_sd: PerItem = per_item(np.nan)
    anchor_cost: PerItem = per_item(np.nan)


def recall(day: PricingDay, keys: Keys) -> Memory:
    """What the last run remembered of these items."""
    if (stored := day.last_memory) is None:
        return Memory.joined([Memory.empty()], keys[:0], keys)
    columns = stored.reindex(columns=[spec.name for spec in fields(Memory)])  # an earlier release kept fewer
    memory = Memory(**{name: values.to_numpy(float) for name, values in columns.items()})
    return Memory.joined([memory], stored["key"].to_numpy(), keys)


def with_memory(day: PricingDay, items: Assortment) -> Assortment:
    last = recall(day, items.key)
    regular = np.where(items.promoted, np.nan, items.price)
    band = day.settings.rules.anchor_band
    from_advice = np.abs(regular / last.advised_price - 1)
    # Only the shop moves an anchor: by a price far outside the band and far from anything we advised.
    repriced = (np.abs(regular / last.anchor - 1) > band) & (from_advice > band)
    repriced &= (np.abs(regular / last.shelf_price - 1) > band) & (day.catalog is not None)
    moved = np.abs(regular - last.shelf_price) > 1e-9
    changed_on = np.where(moved, np.where(from_advice < 1e-9, last.advised_on, day.day - 1), last.changed_on)
    jump = np.fmin(np.abs(np.log(regular / last.shelf_price)), np.abs(np.log(regular / last.advised_price)))
    return replace(
        items,
        price_jump=np.fmax(items.price_jump, jump),
        anchor=np.where(np.isnan(last.anchor) | repriced, regular, last.anchor),
        anchor_cost=np.where(np.isnan(last.anchor * last.anchor_cost) | repriced, items.cost, last.anchor_cost),
        days_unchanged=np.where(np.isnan(changed_on), items.days_unchanged, day.day - changed_on),
        left_by_override=items.price == last.override_price,
    )


def with_recent_prices(day: PricingDay, items: Assortment) -> Assortment:
    settings = day.settings
    if all(rules.max_cumulative_change is None for rules in map(settings.rules_for, ["", *settings.baskets])):
        return items
    window = np.zeros(len(items))
    for basket, rows in items.baskets():
        window[rows] = settings.rules_for(basket).cumulative_days
    low = items.price
    high = items.price
    for run_day, run in day.earlier_runs:
        if (recent := day.day - run_day < window).any():
            past = day.history.decision(run, ["key", "previous_price", "promoted"])
            at, found = locate(past["key"].to_numpy(), items.key)
            regular = past["previous_price"].mask(past["promoted"]).to_numpy()
            price = gather(regular, at, found & recent, np.nan)
            low = np.fmin(low, price)
            high = np.fmax(high, price)
    return replace(items, recent_low=low, recent_high=high)


def remember(day: PricingDay, items: Assortment, decided: pd.DataFrame) -> pd.DataFrame:
    """What later runs need. Items that are absent today, or not at a regular price, keep what was remembered."""
    today = Memory(
        anchor=items.anchor,
        anchor_cost=items.anchor_cost,
        shelf_price=items.price,
        advised_price=decided["price"].to_numpy(),
        advised_on=np.full(len(items), day.day),
        changed_on=day.day - items.days_unchanged,
        override_price=np.where(items.left_by_override & np.isnan(items.override), items.price, items.override),
        posterior_mean=decided["elasticity"].to_numpy(),
        posterior_sd=decided["elasticity_sd"].to_numpy(),
    )
    passing = items.promoted | items.price_missing
    earlier = recall(day, items.key)
    memory = decided[["key", "experiment", "held_out"]].assign(
        **{name: np.where(passing, getattr(earlier, name), values) for name, values in vars(today).items()}
    )
    before = day.last_memory
    if before is not None and (absent := ~locate(items.key, before["key"].to_numpy())[1]).any():
        memory = pd.concat([memory, before[absent]]).sort_values("key", ignore_index=True)
    return memory
