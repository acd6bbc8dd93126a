"""Adds to the day's items what earlier runs knew, and says what later ones must."""

from dataclasses import replace

import numpy as np
import pandas as pd

from dp_core.arrays import Mask, PerItem, locate, with_text
from dp_core.data.days import NEVER
from dp_core.data.pricing_day import PricingDay
from dp_core.shelf.assortment import Assortment
from dp_core.shelf.belief import ADVICE_DAYS, Source
from dp_core.shelf.costs import costs_to_remember, with_costs
from dp_core.shelf.gaps import LEAST_GAP
from dp_core.shelf.limits import exactly, same
from dp_core.shelf.memory import Memory, recall
from dp_core.shelf.standing import LOOKS_FAR, LOOKS_STALE
from dp_core.shelf.till import LEAST_WITNESSES

ROUNDING = 0.05  # in logs: how far a shop rounds the prices that it has all raised by one share


def with_memory(day: PricingDay, items: Assortment) -> Assortment:
    last = recall(day, items.price_key, items.started_on)
    last.anchor = last.anchor * (general := _general_change(items, last))
    last.anchor_cost = np.where(general == 1, last.anchor_cost, np.nan)
    doubt = with_text(items.shelf_doubt, (general != 1) & np.isin(items.shelf_doubt, [LOOKS_STALE, LOOKS_FAR]), "")
    regular = np.where(items.promoted | (doubt != ""), np.nan, items.price)
    band = items.terms.values("anchor_band", day.settings.rules.anchor_band)
    from_advice = np.abs(regular / last.advised_price - 1)
    # Only the shop moves an anchor: by a price far outside the band and far from anything we advised.
    repriced = (np.abs(regular / last.anchor - 1) > band) & (from_advice > band)
    repriced &= (np.abs(regular / last.shelf_price - 1) > band) & (day.catalog is not None)
    moved = np.abs(regular - last.shelf_price) > 1e-9
    changed_on = np.where(moved, np.where(from_advice < 1e-9, last.advised_on, day.day - 1), last.changed_on)
    reanchored = np.isnan(last.anchor) | repriced
    # The shelf may have been followed for less long than we have priced it, as old sales can be deleted.
    remembered = np.where(np.isnan(last.owners_price), last.anchor, last.owners_price)
    is_remembered = (items.owner_changed_on == NEVER) & ~np.isnan(remembered)
    items = replace(
        items,
        shelf_doubt=doubt,
        owners_price=np.where(is_remembered, remembered, items.owners_price),
        anchor=np.where(reanchored, np.where(items.our_promotion, items.regular_price, regular), last.anchor),
        # An approval serves until its price is up.
        approved_price=np.where(
            same(items.lowest, last.approved_price) & same(items.highest, last.approved_price),
            np.nan,
            last.approved_price,
        ),
        rejected_price=last.rejected_price,
        days_unchanged=np.where(np.isnan(changed_on), items.days_unchanged, day.day - changed_on),
        stands_until=np.where(exactly(items.price, last.advised_price), last.stands_until, np.nan),
        heading=last.heading,
        is_test=exactly(items.price, last.tested_price),
        left_by_override=items.price == last.override_price,
    )
    moved_on = np.where(items.has_our_price, day.day - items.days_unchanged, np.nan)
    return with_costs(day, replace(items, first_moved_on=np.fmin(last.first_moved_on, moved_on)), last, reanchored)


def _general_change(items: Assortment, last: Memory) -> PerItem:
    """By what factor the shop has repriced an item with the others: for a new rate of tax, or across the board."""
    by_the_shop = (items.origin != Source.OURS) & ~items.promoted & ~items.jumped
    moves = [np.where(by_the_shop, items.price / before, np.nan) for before in (last.shelf_price, last.advised_price)]
    moved = (np.abs(np.log(moves)) > LEAST_GAP).all(axis=0)

    def follows(factor: PerItem | float) -> Mask:
        return np.asarray(moved & (np.abs(np.log(np.divide(moves, factor))) < ROUNDING).any(axis=0))

    tax = (1 + items.tax_rate) / (1 + last.tax_rate)
    change = np.where((tax != 1) & follows(tax), tax, 1.0)
    # An old catalog also moves many prices at once, but back to where they were.
    unheard_of = moved & (items.shelf_doubt != LOOKS_STALE)
    if unheard_of.sum() >= max(len(items) / 2, LEAST_WITNESSES):
        usual = float(np.median(moves[1][unheard_of]))
        if 2 * follows(usual).sum() > len(items):
            change = np.where((change == 1) & follows(usual), usual, change)
    return change


def remember(day: PricingDay, items: Assortment, decided: pd.DataFrame) -> pd.DataFrame:
    """What later runs need. Items that are absent today, or not at a regular price, keep what was remembered."""
    earlier = recall(day, items.key, items.started_on)
    wanted = decided["proposed_price"].fillna(decided["price"]).to_numpy()
    by_cost = (decided["forced_by"] == "min_item_margin").to_numpy()
    # When an edit ends, its price is left by the usual steps. An override's is left at once.
    override = np.where(items.edited | items.ends_promotion, np.nan, items.override)
    may_be_taken_back = items.owner_changed_on > day.day - ADVICE_DAYS
    today = Memory(
        **costs_to_remember(day.day, items, earlier, np.where(by_cost, wanted, np.nan)),
        anchor=items.anchor,
        owners_price=np.where(may_be_taken_back, earlier.owners_price, items.owners_price),
        first_moved_on=items.first_moved_on,
        turn=np.asarray(decided.get("turn", np.full(len(items), np.nan))),
        tax_rate=items.tax_rate,
        # A decision lapses once its cause is gone.
        approved_price=np.where(same(wanted, items.approved_price), items.approved_price, np.nan),
        rejected_price=np.where(same(wanted, items.rejected_price), items.rejected_price, np.nan),
        shelf_price=items.price,
        advised_price=decided["price"].to_numpy(),
        advised_on=np.full(len(items), day.day),
        changed_on=day.day - items.days_unchanged,
        stands_until=decided["stands_until"].to_numpy(),
        heading=decided["heading"].to_numpy(),
        tested_price=decided["price"].where(decided["exploring"]).to_numpy(),
        override_price=np.where(items.left_by_override & np.isnan(items.override), items.price, override),
        posterior_mean=decided["elasticity"].to_numpy(),
        posterior_sd=decided["elasticity_sd"].to_numpy(),
    )
    passing = items.promoted | (items.promotion >= 0) | items.price_missing
    passing |= items.in_doubt & np.isnan(items.doubted_listing)
    numbers = {name: np.where(passing, getattr(earlier, name), values) for name, values in vars(today).items()}
    numbers["turn"] = today.turn
    memory = pd.DataFrame({name: decided[name] for name in ("key", "experiment", "held_out")} | numbers, copy=False)
    before = day.last_memory
    if before is not None and (absent := ~locate(items.key, before["key"].to_numpy())[1]).any():
        memory = pd.concat([memory, before[absent]]).sort_values("key", ignore_index=True)
    return memory
