"""Tells a lasting change of cost from a slip."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from dp_core.arrays import Mask, PerItem
from dp_core.config import Settings
from dp_core.data.days import NEVER
from dp_core.data.pricing_day import PricingDay
from dp_core.shelf.assortment import Assortment
from dp_core.shelf.limits import SAME_PRICE, ShelfLimits, same
from dp_core.shelf.memory import Memory

NOTICEABLE = 1.05  # times the settled cost, either way
LASTING_DAYS = 7
COLLAPSE = 0.5  # of the earlier cost: a lower one is likelier a lost digit than a bargain
LOWEST_FOLLOWED = 0.6  # of the anchor's cost: the band does not follow a slip down, however long it stands


class CostSpell(NamedTuple):
    """A run of days with the cost away from the settled one, on one side. NaN where there is none."""

    since: PerItem
    cost: PerItem  # of those days', the nearest to the settled one


def cost_spell(day: int, items: Assortment, last: Memory) -> CostSpell:
    risen = items.cost > last.settled_cost * NOTICEABLE
    fallen = items.cost < last.settled_cost / NOTICEABLE
    # A cost that the price does not cover has not been accepted yet.
    away = (risen & (items.fixed | (items.gross_cost <= items.price * (1 + SAME_PRICE)))) | fallen
    goes_on = away & np.where(risen, last.spell_cost > last.settled_cost, last.spell_cost < last.settled_cost)
    nearest = np.where(risen, np.fmin(items.cost, last.spell_cost), np.fmax(items.cost, last.spell_cost))
    return CostSpell(
        since=np.select([goes_on, away], [last.spell_since, day], np.nan),
        cost=np.select([goes_on, away], [nearest, items.cost], np.nan),
    )


def with_costs(day: PricingDay, items: Assortment, last: Memory, reanchored: Mask) -> Assortment:
    """`items` have their anchors. `reanchored` are those whose anchor is new today."""
    covered = items.proceeds(items.own_price)
    # A cost above the shop's own price is not what that price was set for, so it is read anew until it is under.
    anew = reanchored | np.isnan(last.anchor_cost) | ((last.anchor_cost >= covered) & ~items.fixed)
    anchor_cost = np.where(anew, np.where(items.fixed, items.cost, np.minimum(items.cost, covered)), last.anchor_cost)
    restarted = reanchored | np.isnan(last.settled_cost) | (anchor_cost < last.anchor_cost)
    spell = cost_spell(day.day, items, last)
    lasted = day.day - spell.since >= LASTING_DAYS - 1
    settled = np.select([restarted, lasted], [anchor_cost, spell.cost], last.settled_cost)

    risen = items.cost > settled * NOTICEABLE
    highest = np.fmax(np.fmax(items.price, items.own_price), items.approved_price)
    leapt = risen & (items.gross_cost > highest * (1 + ShelfLimits.of(day.settings).large_move))
    collapsed = items.cost < COLLAPSE * np.minimum(settled, anchor_cost)
    corrected = ~risen & ~lasted & ~np.isnan(items.cost) & same(items.highest, last.forced_price)
    return replace(
        items,
        assumed_cost=_assumed_costs(day.settings, items),
        owners_cost=np.where(
            (items.owners_price == last.owners_price) & (last.owners_cost < items.proceeds(items.owners_price)),
            last.owners_cost,
            items.cost,
        ),
        anchor_cost=anchor_cost,
        settled_cost=settled,
        cost_in_doubt=(leapt | collapsed) & day.settings.safety.breaker,
        price_before_cost=np.where(corrected, last.price_before_cost, np.nan),
    )


def _assumed_costs(settings: Settings, items: Assortment) -> PerItem:
    """From the shop's own price, so that they do not follow ours."""
    margin = np.full(len(items), np.nan if settings.assumed_margin is None else settings.assumed_margin)
    if settings.assumed_margins:
        margin = pd.Series(items.category).map(settings.assumed_margins).fillna(pd.Series(margin)).to_numpy(float)
    margin = items.terms.values("assumed_margin", margin)
    return np.where(np.isnan(items.cost), items.net(items.own_price) * (1 - margin), np.nan)


def costs_to_remember(day: int, items: Assortment, last: Memory, forced_price: PerItem) -> dict[str, PerItem]:
    """`forced_price` is where today's cost forces the price, and NaN elsewhere."""
    spell = cost_spell(day, items, last)
    unsettled = items.settled_cost == last.settled_cost
    risen = items.cost > items.settled_cost * NOTICEABLE
    forced = risen & ~np.isnan(forced_price)
    kept = risen | ~np.isnan(items.price_before_cost)
    before = np.where(kept, last.price_before_cost, np.nan)
    return {
        "anchor_cost": items.anchor_cost,
        "owners_cost": items.owners_cost,
        "settled_cost": items.settled_cost,
        "spell_since": np.where(unsettled, spell.since, np.nan),
        "spell_cost": np.where(unsettled, spell.cost, np.nan),
        "forced_price": np.select([forced, kept], [forced_price, last.forced_price], np.nan),
        "price_before_cost": np.where(forced & np.isnan(before), items.price, before),
    }


def band_shift(items: Assortment) -> PerItem:
    """By how much lasting changes of cost have moved the anchor's band: as much as keeps the margin on a unit."""
    followed = items.settled_cost >= LOWEST_FOLLOWED * items.anchor_cost
    return np.where(followed, (items.settled_cost - items.anchor_cost) * (1 + items.tax_rate) / items.kept, 0)


def _rise_in_cost(items: Assortment, since: PerItem) -> PerItem:
    """It counts at once, as it may force a price up before it has lasted. 0 unless it is noticeable."""
    cost = items.trusted_cost
    return np.where(cost > since * NOTICEABLE, (cost - since) * (1 + items.tax_rate) / items.kept, 0)


def anchor_with_cost(items: Assortment) -> PerItem:
    """The shop's first price, moved by as much as its cost has."""
    rise = _rise_in_cost(items, items.anchor_cost)
    return items.own_price + np.where(rise > 0, rise, band_shift(items))


def starting_price(items: Assortment) -> PerItem:
    """What the owner would charge today: their newest price, moved along with the cost."""
    changed = (items.owner_changed_on > NEVER) & ~np.isnan(items.owners_price)
    return np.where(changed, items.owners_price + _rise_in_cost(items, items.owners_cost), anchor_with_cost(items))
