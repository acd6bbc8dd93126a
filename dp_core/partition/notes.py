"""What a run says of its inputs: where they disagree, and which settings have no effect."""

import difflib

import numpy as np
import pandas as pd

from dp_core.arrays import Mask, PerItem
from dp_core.config.settings import Settings
from dp_core.data.days import NEVER, date_of
from dp_core.data.pricing_day import PricingDay
from dp_core.shelf.assortment import NEW_ITEM_DAYS, Assortment
from dp_core.shelf.gaps import LEAST_GAP
from dp_core.shelf.overrides import override_keys, overrides_in_force

RECENT_STOCK_OUT_DAYS = 7
FLOOR_DRIFT = 0.005  # what the mean of the baskets' floors moves by as their sales shift
LEAST_SHARE_WITH_A_GAP = 0.05  # of the items: fewer have discounts of their own, which `explain` shows


def such_as(items: Assortment, found: Mask) -> str:
    return f"{found.sum():,} item(s), such as '{items.item_id[found][0]}'"


def shelf_notes(items: Assortment) -> list[str]:
    notes = []
    if (gapped := (np.abs(items.sales_gap) > LEAST_GAP) & ~items.jumped).mean() >= LEAST_SHARE_WITH_A_GAP:
        ratio = float(np.exp(np.sort(items.sales_gap[gapped])[gapped.sum() // 2]))
        cause = "net of tax, or of a standing discount" if ratio > 1 else "with a tax that the shelf leaves out"
        notes.append(
            f"There is a constant gap between the shelf prices and the sales of {such_as(items, gapped)}: "
            f"the shelf is {abs(ratio - 1):.1%} {'higher' if ratio > 1 else 'lower'}, as when sales are reported "
            f"{cause}. The shelf prices are kept; if they have really changed, send a catalog."
        )
        if ratio > 1 and not items.tax_rate[gapped].any():
            notes.append("If shelf prices include tax, set tax_rate, so that margins are worked out without it.")
    for why in sorted(set(items.shelf_doubt[items.in_doubt])):
        doubted = items.in_doubt & (items.shelf_doubt == why)
        notes.append(f"No price is exported for {such_as(items, doubted)}: {why}.")
    if (anew := (items.started_on > NEVER) & (items.days_seen < NEW_ITEM_DAYS)).any():
        notes.append(
            f"The catalog seems to give the id of {such_as(items, anew)}, to a new pack or product. Each starts anew."
        )
    if (locked := items.locked_share > 0).any():
        notes.append(
            f"Some sales of {such_as(items, locked)} ({items.locked_share[locked][0]:.0%} of its units), are at a "
            "price that does not follow the shelf's. Only the others count for the elasticity."
        )
    if items.edit_overruled.any():
        notes.append(
            f"The edit of {such_as(items, items.edit_overruled)} has ended, as a newer catalog shows another price."
        )
    if items.cost_in_doubt.any():
        notes.append(f"Check the cost of {such_as(items, items.cost_in_doubt)}. It is left out of the basket's margin.")
    if (stocked_out := items.stock_out_age <= RECENT_STOCK_OUT_DAYS).any():
        notes.append(
            f"A likely stock-out stopped the sales of {such_as(items, stocked_out)} "
            f"({items.stock_out_days[stocked_out][0]:.0f} day(s)). Those days are not learned from."
        )
    return notes


def renaming_notes(day: PricingDay, items: Assortment) -> list[str]:
    """A catalog alone cannot prove a new id, as two products can share a name."""
    new = items.days_seen == 0
    if not day.earlier_runs or not (new & ~pd.isna(items.name)).any():
        return []
    last = day.history.decision(day.earlier_runs[-1][1], ["key", "item_id", "name"])
    gone = last[~last["item_id"].isin(items.item_id)].dropna(subset="name")
    twins = gone.merge(pd.DataFrame({"name": items.name[new], "new": items.item_id[new]}, dtype="str"))
    if (twins := twins.drop_duplicates("new")).empty:
        return []
    old, new_id = twins[["item_id", "new"]].iloc[0]
    return [
        f"{len(twins):,} new item(s), such as '{new_id}', have the name of one that has gone. If only the id has "
        f'changed, keep its history by saying under [same_items] that "{old}" = "{new_id}".'
    ]


def settings_notes(settings: Settings, items: Assortment, units: PerItem) -> list[str]:
    if not settings.baskets:
        return []
    present = sorted(set(items.basket))
    folded = {name.casefold(): name for name in present}
    notes = []
    for name in sorted(settings.baskets.keys() - set(present)):
        nearest = folded[difflib.get_close_matches(name.casefold(), folded, n=1, cutoff=0)[0]]
        notes.append(f"[baskets.{name}] has no effect, as no item is in a basket '{name}'. The nearest is '{nearest}'.")
    return notes + _overruled_floor(settings, items, units)


def _overruled_floor(settings: Settings, items: Assortment, units: PerItem) -> list[str]:
    """`init` gives each basket a floor, and the shop their mean. Only a shop's floor above that is a vain wish."""
    if (floor := settings.rules.min_basket_margin) is None:
        return []
    revenue = np.nan_to_num(items.price * units) + 1e-9
    own = {
        name: (settings.rules_for(name).min_basket_margin or 0.0, revenue[rows].sum()) for name, rows in items.baskets()
    }
    if sum(value * weight for value, weight in own.values()) / revenue.sum() > floor - FLOOR_DRIFT:
        return []
    lower = [f"'{name}' ({value})" for name, (value, _) in own.items() if value < floor]
    return [
        f"rules.min_basket_margin ({floor}) is overruled by a lower floor of their own in {len(lower):,} basket(s): "
        f"{', '.join(lower[:3])}. To raise those, edit or remove them under [baskets.NAME.rules]."
    ]


def override_notes(day: PricingDay, items: Assortment) -> list[str]:
    if not (overrides := overrides_in_force(day)):
        return []
    applied = ~np.isnan(items.override)
    found = np.isin(override_keys(overrides), np.r_[items.key[applied], (items.key ^ items.store_key)[applied]])
    missed = [each for each, known in zip(overrides, found, strict=True) if not known]
    names = sorted({str(each.item_id) + (f" in {each.store}" if each.store else "") for each in missed})
    cause = "no such item is listed"
    if any(each.store for each in missed):
        cause += ", or priced apart there"
    return [f"The override of {', '.join(names[:5])} was not applied: {day.pause or cause}."] if names else []


def store_notes(day: PricingDay, items: Assortment) -> list[str]:
    traded = day.timeline.stores
    known = day.timeline.first_traded.keys()
    notes = []
    if day.settings.price_by != "item" and not traded:
        notes.append(f'price_by = "{day.settings.price_by}" has no effect, as the sales have no stores.')
    elif unknown := sorted(day.settings.zone_of.keys() - known):
        notes.append(f"[zones] names {len(unknown):,} store(s) that have no sales, such as '{unknown[0]}'.")
    if day.settings.zone_of and (apart := sorted(known - day.settings.zone_of.keys())):
        notes.append(f"{len(apart):,} store(s), such as '{apart[0]}', are in no zone, and are each priced apart.")
    if traded and (missing := sorted(known - traded[max(traded)])):
        notes.append(
            f"{len(missing):,} of {len(known):,} stores, such as '{missing[0]}', have no sales for "
            f"{date_of(max(traded))}. They are taken as closed or late, not as selling nothing."
        )
    if (differ := items.stores_apart > 1 + LEAST_GAP).mean() >= LEAST_SHARE_WITH_A_GAP:
        notes.append(
            f"Stores that are to share a price charge different ones for {such_as(items, differ)}. To keep them "
            'apart, set price_by = "store".'
        )
    return notes
