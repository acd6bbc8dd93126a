"""Decides which prices are too doubtful to move today, and what the others aim at."""

from dataclasses import dataclass

import numpy as np

from dp_core.arrays import Mask, PerItem, Texts, first_reason
from dp_core.config.settings import Objective
from dp_core.data.days import date_of
from dp_core.data.pricing_day import PricingDay
from dp_core.demand.stock_outs import LONGEST_DAYS
from dp_core.elasticity.joint.response import Response
from dp_core.elasticity.pooling import INTERVAL_90, ElasticitySource, Estimate
from dp_core.forecast.blend import Forecast
from dp_core.partition.calendar import holdout_notes
from dp_core.partition.groups import Partition
from dp_core.partition.notes import override_notes, renaming_notes, settings_notes, shelf_notes, store_notes
from dp_core.partition.reach import (
    LONG_STAND,
    SURPRISE_DAYS,
    Reach,
    days_to_judge,
    days_to_stand,
    direction_z_score,
    earned_reach,
)
from dp_core.partition.selection_notes import promotion_notes, selection_notes
from dp_core.shelf.assortment import NEW_ITEM_DAYS, Assortment
from dp_core.shelf.costs import starting_price
from dp_core.shelf.limits import UNIT_MISTAKE

NO_DEMAND = 0.01  # units a day: under four sales a year


@dataclass(frozen=True)
class Holds:
    objective: Objective  # the one set, unless the shop's data cannot support it
    doubt: Texts  # why an item is held unless a rule moves it; empty for the others
    reach: Reach  # where a price may go, unless a rule takes it further
    days_to_judge: PerItem  # of sales at a new price; NaN where a price need not stand for that
    everything: str  # why nothing may move today, whatever the rules say; empty on an ordinary day
    notes: tuple[str, ...]


def decide_holds(
    day: PricingDay, items: Assortment, groups: Partition, forecast: Forecast, estimate: Estimate, response: Response
) -> Holds:
    """Find each item's first cause for doubt, and any cause to hold the whole shop."""
    settings = day.settings
    costless = np.isnan(items.planning_cost)
    objective = "revenue" if settings.objective == "profit" and costless.all() else settings.objective
    # With no cost, revenue drives a price to the end of its band, so the sales must show the way.
    unclear = (np.abs(estimate.mean + 1) < INTERVAL_90 * estimate.sd) | (estimate.source != ElasticitySource.OWN_SALES)
    for_revenue_alone = costless & (objective == "revenue")
    reach = Reach.unlimited(items)
    # Stock with a deadline has a plan of its own, for which cost and a slow pace are no cause to wait.
    ordinary = ~items.has_deadline
    joint = groups.joint
    if joint.any():
        z_score = direction_z_score(objective, items, forecast.units, response)
        unclear = np.where(
            joint, (np.abs(z_score) < INTERVAL_90) | (response.source == ElasticitySource.DEFAULT), unclear
        )
        exploring = groups.exploring & (settings.sampling.exploration > 0)
        reach = earned_reach(day, objective, items, response, z_score, exploring).where(joint & ordinary, reach)
    reach = Reach.only(starting_price(items)).where(groups.returning, reach)
    to_judge = np.full(len(items), days_to_judge(forecast.ordinary_units.sum() / settings.period_days))
    to_judge[~joint | ~ordinary | groups.fixed | groups.returning] = np.nan
    to_stand = days_to_stand(settings, items, to_judge)
    # A price that could not stand for long enough before its turn in the holdout would be late for that turn.
    too_late = day.day + to_stand > groups.holdout.next_turn
    # Where prices stand for long, one that joined its group's halfway would follow a response that has not settled.
    moves_with_group = groups.sampled & (to_stand >= LONG_STAND) & ~items.terms.gives("min_days_between_changes")
    group_stands = response.groups.total(moves_with_group & reach.stands) > 0
    reach = reach._replace(stands=reach.stands | too_late | (moves_with_group & group_stands))
    silent = (items.silent_days > 0) & (items.silent_days <= LONGEST_DAYS) & ordinary
    undecided = for_revenue_alone & unclear & ordinary
    doubt = first_reason(
        {
            f"under {NEW_ITEM_DAYS} days of sales at a regular price": items.days_seen < NEW_ITEM_DAYS,
            "its price is finer than currency_decimals, and is shown rounded": items.too_fine,
            "its store has sent no sales lately": items.store_silent,
            "its stores charge very different prices": items.stores_apart > 1 + settings.safety.large_move,
            "it is likely out of stock, as its sales have stopped": items.stock_out_age == 0,
            "it has not sold for unusually long, so its shelf may be empty": silent,
            "its cost has changed too much to be trusted yet": items.cost_in_doubt & ordinary,
            "next to no demand to price for": (forecast.units < NO_DEMAND) & ordinary,
            "its cost is unknown, so its profit is too": costless & (objective == "profit") & ordinary,
            "a promotion selects it, and until that is over a cut could not be taken back": items.promotion_is_near
            & ordinary,
            "its family or ladder spans baskets": items.spans_baskets,
            "not yet clear whether a cut or a rise adds revenue": undecided & ~groups.exploring,
        }
    )
    doubt[groups.fixed | groups.returning] = ""
    notes = (
        *(_cost_notes(day, costless[ordinary], objective) if ordinary.any() else ()),
        *_assumed_cost_notes(items, objective),
        *_surprise_notes(day, response),
        *holdout_notes(day, items, groups.holdout),
        *shelf_notes(items),
        *renaming_notes(day, items),
        *selection_notes(day, items),
        *promotion_notes(day, items),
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
    return Holds(objective, doubt, reach, to_judge, day.pause or unit_mistake(day, items) or _stale(day), notes)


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


def _surprise_notes(day: PricingDay, response: Response) -> tuple[str, ...]:
    if response.surprise > SURPRISE_DAYS:
        return ()
    return (
        f"Since about {date_of(day.day - int(response.surprise) - 1)}, sales have not been what earlier ones foretold. "
        "Shoppers may mind prices more than they did, so prices go back toward your own until sales show the way.",
    )


def _assumed_cost_notes(items: Assortment, objective: str) -> tuple[str, ...]:
    assumed = ~np.isnan(items.assumed_cost) & ~items.not_a_product
    if objective != "profit" or not assumed.any():
        return ()
    return (
        f"{assumed.sum():,} item(s) have no cost, so their profit rests on assumed_margin, and no margin rule covers "
        "them. Give their costs in the catalog.",
    )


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
