"""Adds to the day's items what earlier runs knew, and says what later ones must."""

from dataclasses import replace

import numpy as np
import pandas as pd

from dp_core.arrays import gather, locate
from dp_core.data.pricing_day import PricingDay
from dp_core.shelf.assortment import Assortment
from dp_core.shelf.costs import costs_to_remember, with_costs
from dp_core.shelf.limits import same
from dp_core.shelf.memory import Memory, recall


def with_memory(day: PricingDay, items: Assortment) -> Assortment:
    last = recall(day, items.price_key)
    regular = np.where(items.promoted, np.nan, items.price)
    band = day.settings.rules.anchor_band
    from_advice = np.abs(regular / last.advised_price - 1)
    # Only the shop moves an anchor: by a price far outside the band and far from anything we advised.
    repriced = (np.abs(regular / last.anchor - 1) > band) & (from_advice > band)
    repriced &= (np.abs(regular / last.shelf_price - 1) > band) & (day.catalog is not None)
    moved = np.abs(regular - last.shelf_price) > 1e-9
    changed_on = np.where(moved, np.where(from_advice < 1e-9, last.advised_on, day.day - 1), last.changed_on)
    reanchored = np.isnan(last.anchor) | repriced
    items = replace(
        items,
        anchor=np.where(reanchored, regular, last.anchor),
        # An approval serves until its price is up.
        approved_price=np.where(
            same(items.lowest, last.approved_price) & same(items.highest, last.approved_price),
            np.nan,
            last.approved_price,
        ),
        rejected_price=last.rejected_price,
        days_unchanged=np.where(np.isnan(changed_on), items.days_unchanged, day.day - changed_on),
        left_by_override=items.price == last.override_price,
    )
    return with_costs(day, items, last, reanchored)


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
            at, found = locate(past["key"].to_numpy(), items.price_key)
            regular = past["previous_price"].mask(past["promoted"]).to_numpy()
            price = gather(regular, at, found & recent, np.nan)
            low = np.fmin(low, price)
            high = np.fmax(high, price)
    return replace(items, recent_low=low, recent_high=high)


def remember(day: PricingDay, items: Assortment, decided: pd.DataFrame) -> pd.DataFrame:
    """What later runs need. Items that are absent today, or not at a regular price, keep what was remembered."""
    earlier = recall(day, items.key)
    wanted = decided["proposed_price"].fillna(decided["price"]).to_numpy()
    by_cost = (decided["forced_by"] == "min_item_margin").to_numpy()
    # When an edit ends, its price is left by the usual steps. An override's is left at once.
    override = np.where(items.edited, np.nan, items.override)
    today = Memory(
        **costs_to_remember(day.day, items, earlier, np.where(by_cost, wanted, np.nan)),
        anchor=items.anchor,
        # A decision lapses once its cause is gone.
        approved_price=np.where(same(wanted, items.approved_price), items.approved_price, np.nan),
        rejected_price=np.where(same(wanted, items.rejected_price), items.rejected_price, np.nan),
        shelf_price=items.price,
        advised_price=decided["price"].to_numpy(),
        advised_on=np.full(len(items), day.day),
        changed_on=day.day - items.days_unchanged,
        override_price=np.where(items.left_by_override & np.isnan(items.override), items.price, override),
        posterior_mean=decided["elasticity"].to_numpy(),
        posterior_sd=decided["elasticity_sd"].to_numpy(),
    )
    passing = items.promoted | items.price_missing
    numbers = {name: np.where(passing, getattr(earlier, name), values) for name, values in vars(today).items()}
    memory = pd.DataFrame({name: decided[name] for name in ("key", "experiment", "held_out")} | numbers, copy=False)
    before = day.last_memory
    if before is not None and (absent := ~locate(items.key, before["key"].to_numpy())[1]).any():
        memory = pd.concat([memory, before[absent]]).sort_values("key", ignore_index=True)
    return memory
