"""Decides which prices are too doubtful to move today, and what the others aim at."""

from dataclasses import dataclass

import numpy as np

from dp_core.arrays import Mask, Texts, first_reason
from dp_core.config.settings import Objective
from dp_core.data.pricing_day import PricingDay
from dp_core.elasticity.joint.response import Response
from dp_core.elasticity.pooling import INTERVAL_90, ElasticitySource, Estimate
from dp_core.forecast.blend import Forecast
from dp_core.partition.groups import Partition
from dp_core.partition.notes import override_notes, renaming_notes, settings_notes, shelf_notes, store_notes
from dp_core.partition.reach import PriceRange, direction_z_score, earned_reach
from dp_core.shelf.assortment import NEW_ITEM_DAYS, Assortment
from dp_core.shelf.limits import UNIT_MISTAKE

NO_DEMAND = 0.01  # units a day: under four sales a year


@dataclass(frozen=True)
class Holds:
    objective: Objective  # the one set, unless the shop's data cannot support it
    doubt: Texts  # why an item is held unless a rule moves it; empty for the others
    reach: PriceRange  # where a price may go, unless a rule takes it further
    everything: str  # why nothing may move today, whatever the rules say; empty on an ordinary day
    notes: tuple[str, ...]


def decide_holds(
    day: PricingDay, items: Assortment, groups: Partition, forecast: Forecast, estimate: Estimate, response: Response
) -> Holds:
    """Find each item's first cause for doubt, and any cause to hold the whole shop."""
    settings = day.settings
    costless = np.isnan(items.cost)
    objective = "revenue" if settings.objective == "profit" and costless.all() else settings.objective
    # With no cost, revenue drives a price to the end of its band, so the sales must show the way.
    unclear = (np.abs(estimate.mean + 1) < INTERVAL_90 * estimate.sd) | (estimate.source != ElasticitySource.OWN_SALES)
    for_revenue_alone = costless & (objective == "revenue")
    reach = PriceRange.unlimited(len(items))
    if (joint := groups.joint).any():
        z_score = direction_z_score(objective, items, forecast.units, response)
        unclear = np.where(
            joint, (np.abs(z_score) < INTERVAL_90) | (response.source == ElasticitySource.DEFAULT), unclear
        )
        exploring = groups.exploring & (settings.sampling.exploration > 0)
        earned = earned_reach(items, response, z_score, exploring, for_revenue_alone)
        reach = PriceRange(*np.where(joint, earned, reach))
    # Stock with a deadline has a plan of its own, for which cost and a slow pace are no cause to wait.
    ordinary = ~items.has_deadline
    reach = PriceRange(*np.where(ordinary, reach, PriceRange.unlimited(len(items))))
    reach = PriceRange(*np.where(groups.returning, items.own_price, reach))
    undecided = for_revenue_alone & unclear & ordinary
    doubt = first_reason(
        {
            f"under {NEW_ITEM_DAYS} days of sales at a regular price": items.days_seen < NEW_ITEM_DAYS,
            "its price is finer than currency_decimals, and is shown rounded": items.too_fine,
            "its store has sent no sales lately": items.store_silent,
            "its stores charge very different prices": items.stores_apart > 1 + settings.safety.large_move,
            "it is likely out of stock, as its sales have stopped": items.stock_out_age == 0,
            "its cost has changed too much to be trusted yet": items.cost_in_doubt & ordinary,
            "next to no demand to price for": (forecast.units < NO_DEMAND) & ordinary,
            "its cost is unknown, so its profit is too": costless & (objective == "profit") & ordinary,
            "its family or ladder spans baskets": items.spans_baskets,
            "not yet clear whether a cut or a rise adds revenue": undecided & ~groups.exploring,
        }
    )
    doubt[groups.fixed | groups.returning] = ""
    notes = (
        *(_cost_notes(day, costless[ordinary], objective) if ordinary.any() else ()),
        *shelf_notes(items),
        *renaming_notes(day, items),
        *settings_notes(settings, items, forecast.units),
    )
    if (undecided | groups.fixed).all() and not groups.exploring.any() and (joint & ~groups.fixed).any():
        notes += (
            "The sales do not show which way any price should move, and no item is being tested, so that may last. "
            "Add costs, or lower forecast_threshold so that slower items are tested.",
        )
    if day.catalog is None:
        notes += ("There is no catalog, so the shelf prices are worked out from the sales.",)
    notes += (*override_notes(day, items), *store_notes(day, items))
    return Holds(objective, doubt, reach, day.pause or unit_mistake(day, items) or _stale(day), notes)


def unit_mistake(day: PricingDay, items: Assortment) -> str:
    """Says so if too many prices have jumped for it to be the shop's doing."""
    safety = day.settings.safety
    slips = items.jumped
    if not safety.breaker or slips.sum() <= max(safety.max_jumped_share * len(items), 1):
        return ""
    return (
        f"{slips.sum():,} of {len(items):,} prices are over {UNIT_MISTAKE:g} times away from their recent ones, "
        f"such as that of '{items.item_id[slips][0]}'; a file may be in cents instead of units"
    )


def _stale(day: PricingDay) -> str:
    limit = day.settings.max_sales_age_days
    if day.sales_age is not None and day.sales_age > limit:
        return f"the newest sales are stale: {day.sales_age:,} days old, and max_sales_age_days is {limit}"
    return ""


def _cost_notes(day: PricingDay, costless: Mask, objective: str) -> tuple[str, ...]:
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
