"""What one run hands to the next: anchors, advice and when prices last changed."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from dp_core.arrays import Array, gather, locate
from dp_core.assortment.items import Assortment
from dp_core.day import PricingDay


def recall(day: PricingDay, keys: Array, names: Sequence[str]) -> list[Array]:
    """Columns of the last run's memory; NaN for items it does not hold."""
    if (memory := day.last_memory) is None:
        return [np.full(len(keys), np.nan) for _ in names]
    at, found = locate(memory["key"].to_numpy(), keys)
    return [gather(memory[name].to_numpy(float), at, found, np.nan) for name in names]


def with_memory(day: PricingDay, items: Assortment) -> Assortment:
    anchor, shelf, advised, advised_on, changed_on, override = recall(
        day, items.key, ("anchor", "shelf_price", "advised_price", "advised_on", "changed_on", "override_price")
    )
    regular = np.where(items.promoted, np.nan, items.price)
    # Only the shop moves an anchor: by a price far outside the band and far from anything we advised.
    band, distance = day.settings.rules.anchor_band, np.abs(regular / advised - 1)
    repriced = (np.abs(regular / anchor - 1) > band) & (distance > band) & (np.abs(regular / shelf - 1) > band)
    anchor = np.where(np.isnan(anchor) | (repriced & (day.catalog is not None)), regular, anchor)
    moved = np.abs(regular - shelf) > 1e-9
    changed_on = np.where(moved, np.where(distance < 1e-9, advised_on, day.day - 1), changed_on)
    unchanged = np.where(np.isnan(changed_on), items.days_unchanged, day.day - changed_on)
    jump = np.fmax(items.price_jump, np.fmin(np.abs(np.log(regular / shelf)), np.abs(np.log(regular / advised))))
    return replace(
        items, price_jump=jump, anchor=anchor, days_unchanged=unchanged, left_by_override=items.price == override
    )


def with_recent_prices(day: PricingDay, items: Assortment) -> Assortment:
    settings = day.settings
    if all(rules.max_cumulative_change is None for rules in map(settings.rules_for, ["", *settings.baskets])):
        return items
    window = np.zeros(len(items))
    for basket, rows in items.baskets():
        window[rows] = settings.rules_for(basket).cumulative_days
    low, high = items.price, items.price
    for run_day, run in day.earlier_runs:
        if (recent := day.day - run_day < window).any():
            past = day.history.decision(run, ["key", "previous_price", "promoted"])
            at, found = locate(past["key"].to_numpy(), items.key)
            regular = past["previous_price"].mask(past["promoted"]).to_numpy()
            price = gather(regular, at, found & recent, np.nan)
            low, high = np.fmin(low, price), np.fmax(high, price)
    return replace(items, recent_low=low, recent_high=high)


def remember(day: PricingDay, items: Assortment, decided: pd.DataFrame) -> pd.DataFrame:
    """What later runs need. Items that are absent today, or not at a regular price, keep what was remembered."""
    regular = {
        "anchor": items.anchor,
        "shelf_price": items.price,
        "advised_price": decided["price"].to_numpy(),
        "advised_on": np.full(len(items), day.day),
        "changed_on": day.day - items.days_unchanged,
        "override_price": np.where(items.left_by_override & np.isnan(items.override), items.price, items.override),
        "posterior_mean": decided["elasticity"].to_numpy(),
        "posterior_sd": decided["elasticity_sd"].to_numpy(),
    }
    passing, earlier = items.promoted | items.price_missing, recall(day, items.key, list(regular))
    memory = decided[["key", "experiment", "held_out"]].assign(
        **{name: np.where(passing, old, new) for (name, new), old in zip(regular.items(), earlier, strict=True)}
    )
    before = day.last_memory
    if before is not None and (absent := ~locate(items.key, before["key"].to_numpy())[1]).any():
        memory = pd.concat([memory, before[absent]]).sort_values("key", ignore_index=True)
    return memory
