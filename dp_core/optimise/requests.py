"""Cuts the day into one request per basket, and decides which prices are too doubtful to move."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from dp_core.arrays import Array
from dp_core.assortment.items import NEW_ITEM_DAYS, Assortment
from dp_core.assortment.reading import overrides_in_force
from dp_core.day import PricingDay
from dp_core.elasticity.pooling import INTERVAL_90, OWN_SALES, Estimate
from dp_core.optimise.plan import BasketRequest
from dp_core.partition import Partition, first_reason
from dp_core.policies.beliefs import Draw
from dp_core.publish.breaker import jumped, unit_mistake
from dp_core.rules.base import Basket

NO_DEMAND = 0.01  # units a day
INERTIA = 0.004  # share of revenue that a change must gain, per unit of sd: smaller gains are noise


@dataclass(frozen=True)
class Requests:
    baskets: tuple[BasketRequest, ...]
    objective: str
    doubt: Array  # why an item is held unless a rule moves it; empty for the others
    hold_all: str  # why nothing may move today, if so
    notes: tuple[str, ...]


def make_requests(
    day: PricingDay,
    items: Assortment,
    groups: Partition,
    forecast: Array,
    estimate: Estimate,
    draw: Draw,
    curvature: float,
) -> Requests:
    settings, costless = day.settings, np.isnan(items.cost)
    objective = "revenue" if settings.objective == "profit" and costless.all() else settings.objective
    exploring = groups.sampled & groups.under("thompson", "paper-ts")
    # With no cost, revenue drives a price to the end of its band, so the item's own sales must show the way.
    unclear = (np.abs(estimate.mean + 1) < INTERVAL_90 * estimate.sd) | (estimate.source != OWN_SALES)
    undecided = costless & (objective == "revenue") & unclear
    doubt = first_reason(
        {
            f"under {NEW_ITEM_DAYS} days of sales at a regular price": items.days_seen < NEW_ITEM_DAYS,
            "its price is finer than currency_decimals, and is shown rounded": items.too_fine,
            "its last sale was at an unusual price, so the shelf price is in doubt": items.one_off_price,
            "its shelf price is many times away from its recent ones": jumped(items) & settings.safety.breaker,
            "next to no demand to price for": forecast < NO_DEMAND,
            "its cost is unknown, so its profit is too": costless & (objective == "profit"),
            "its family or ladder spans baskets": spans_baskets(items),
            "not yet clear whether a cut or a rise adds revenue": undecided & ~exploring,
        }
    )
    doubt[groups.fixed] = ""
    # Averaged over the posterior, demand is more convex than at its mean: this is that curve's slope here.
    averaged = np.minimum(draw.for_cuts + estimate.sd**2 * np.clip(items.price_gap, -0.5, 0.5), -1e-6)
    hold = day.pause or unit_mistake(day, items) or _stale(day)
    requests = []
    for basket, policy, rows in _parts(day, items, groups):
        curved = policy == "thompson"
        for_cuts = (averaged if curved else draw.for_cuts)[rows]
        requests.append(
            BasketRequest(
                basket,
                rows,
                objective,
                curved,
                forecast[rows],
                estimate.mean[rows],
                for_cuts,
                for_rises=draw.for_rises[rows] if policy == "robust" else for_cuts,
                drawn=exploring[rows] & (draw.for_cuts[rows] != estimate.mean[rows]),
                in_doubt=doubt[rows] != "",
                inertia=INERTIA * estimate.sd[rows] * curved,
                solver=settings.compute.solver,
                curvature=curvature * curved,
                hold=day.failed_then.get(basket.name, hold),
                failed=basket.name in day.failed_then,
            )
        )
    notes = _notes(day, costless, objective)
    if day.catalog is None:
        notes += ("There is no catalog, so each item's last sale stands for its shelf price.",)
    if unknown := sorted(set(overrides_in_force(day)) - set(items.item_id[~np.isnan(items.override)])):
        notes += (
            f"The override of {', '.join(unknown[:5])} was not applied: {day.pause or 'no such item is listed'}.",
        )
    return Requests(tuple(requests), objective, doubt, hold, notes)


def _parts(day: PricingDay, items: Assortment, groups: Partition) -> Iterator[tuple[Basket, str, Array]]:
    """Each basket, policy by policy. Two policies in one basket each meet the floor, and share the cap."""
    for name, members in items.baskets():
        for policy, arm in groups.arms:
            rows, rules = members[arm[members]], day.settings.rules_for(name)
            if rules.max_changes is not None:
                rules = rules.model_copy(update={"max_changes": rules.max_changes * len(rows) // len(members)})
            if len(rows):
                own = items if len(rows) == len(items) else items.take(rows)
                yield Basket(name, own, groups.fixed[rows], rules, day.settings.currency_decimals), policy, rows


def spans_baskets(items: Assortment) -> Array:
    """Baskets are solved apart, so a tie between two of them cannot be kept."""
    spans = np.zeros(len(items), bool)
    for labels in (items.family, items.ladder):
        if (tied := ~pd.isna(labels)).any():
            spans[tied] |= pd.Series(items.basket[tied]).groupby(labels[tied]).transform("nunique") > 1
    return spans


def _stale(day: PricingDay) -> str:
    limit = day.settings.max_sales_age_days
    if day.sales_age is not None and day.sales_age > limit:
        return f"the newest sales are stale: {day.sales_age:,} days old, and max_sales_age_days is {limit}"
    return ""


def _notes(day: PricingDay, costless: Array, objective: str) -> tuple[str, ...]:
    rules = day.settings.rules
    if costless.all():
        instead = ", not profit as set" if objective != day.settings.objective else ""
        return (
            f"No costs are known, so prices aim at {objective}{instead}, within each item's bounds or "
            f"{rules.anchor_band:.0%} of its anchor price. More {objective} can mean less profit, and no margin "
            "is guarded: add a cost column to the catalog.",
        )
    notes = []
    if costless.any():
        notes.append(f"{costless.sum():,} item(s) have no cost, so no margin rule covers them.")
    floors = [day.settings.rules_for(name).min_basket_margin for name in ("", *day.settings.baskets)]
    if objective != "profit" and all(floor is None for floor in floors):
        notes.append(f"Prices aim at {objective} with no rules.min_basket_margin, so margin may fall.")
    return tuple(notes)
