"""Puts the checked baskets together: the day's prices with all that explains them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from dp_core.data.pricing_day import PricingDay
from dp_core.optimise.beliefs import Beliefs
from dp_core.optimise.plan import BasketPlan
from dp_core.partition.holds import Holds
from dp_core.partition.reach import unit_worth
from dp_core.publish.breaker import moves_trip, trips
from dp_core.publish.check import check_plan
from dp_core.publish.editing import broken_by_edits
from dp_core.publish.guard import guard, waiting_note
from dp_core.publish.outlook import Outlook, outlook_of_the_day
from dp_core.publish.planned import Planned, broken_across_baskets, floors_missed, name_rule
from dp_core.publish.table import day_table
from dp_core.shelf.anchors import remember

WORTH_A_NOTE = 0.002  # of the objective


@dataclass(frozen=True)
class Decision:
    table: pd.DataFrame  # one row per item, sorted by key
    memory: pd.DataFrame
    edits: pd.DataFrame | None  # those that later days inherit
    objective: str
    notes: tuple[str, ...]
    holds: dict[str, str]  # by basket, why it was held
    failures: dict[str, str]  # those of the holds that were faults
    trips: tuple[str, ...]  # what the circuit breaker found
    plans: tuple[BasketPlan, ...]  # as they came out of the check
    outlook: Outlook
    tripped_by_moves: bool  # so that to approve the run is to approve them


def check_prices(day: PricingDay, known: Beliefs, plans: Sequence[BasketPlan]) -> Decision:
    """Test each basket's prices against its rules, stop the large moves, word the reasons and run the breaker."""
    items = known.items
    checked = [check_plan(plan) for plan in plans]
    planned = Planned.of_shop(checked)
    guarded = guard(day, items, planned.price, known.clearance.by_a_step)
    stopped = guarded.stopped
    price = np.where(stopped, items.price, planned.price)
    planned_units = np.where(known.groups.joint | stopped, np.nan, planned.expected_units)
    expected = outlook_of_the_day(items, known.forecast, known.posterior.response, price, planned_units)
    missed = broken_across_baskets(day, known, planned.price) | floors_missed(checked, price, expected.units)
    by_edits = broken_by_edits(day.settings, known, items.edited, price, expected.units)
    for rule, broken in (*missed.items(), *by_edits.items()):
        name_rule(planned.relaxed, rule, broken)

    table = day_table(day, known, planned, guarded, expected)
    holds = {each.plan.request.basket.name: each.plan.held for each in checked if each.plan.held}
    failures = {each.plan.request.basket.name: each.plan.held for each in checked if each.plan.failed}
    tripped = trips(day, items, table)
    notes = (
        *filter(None, [waiting_note(table, day.settings.currency_decimals)]),
        *known.holds.notes,
        *known.forecast.notes,
        *known.draw.notes,
        *_notes(known.holds, table, failures),
        *_held_back_notes(day, known, [each.plan for each in checked]),
        *(f"The circuit breaker tripped: {why}." for why in tripped),
    )
    return Decision(
        table=table,
        memory=remember(day, items, table),
        edits=None if day.edits is None else day.edits[~day.edits["key"].isin(items.key[items.edit_overruled])],
        objective=known.holds.objective,
        notes=notes,
        holds=holds,
        failures=failures,
        trips=tripped,
        plans=tuple(each.plan for each in checked),
        outlook=expected,
        tripped_by_moves=bool(moves_trip(day, items, table)),
    )


def _notes(holds: Holds, table: pd.DataFrame, failures: dict[str, str]) -> list[str]:
    if holds.everything:
        return [f"Every price is held: {holds.everything}."]
    relaxed = table.loc[table["relaxed"] != "", "relaxed"].str.split(", ").explode().value_counts(sort=False)
    return [
        *(f"Basket '{name}' is held: {why}." for name, why in failures.items()),
        *(f"Rule {name} could not be met for {count:,} item(s)." for name, count in relaxed.items()),
    ]


def _held_back_notes(day: PricingDay, known: Beliefs, plans: Sequence[BasketPlan]) -> list[str]:
    items, objective = known.items, known.holds.objective
    total = abs(np.nansum(known.forecast.units * unit_worth(objective, items, items.price, items.profit_cost)))
    gains = pd.DataFrame([plan.held_back for plan in plans]).sum()
    return [
        f"rules.{rule} holds back about {gain / total:.1%} of {objective}, or "
        f"{gain:,.{day.settings.currency_decimals}f} a {day.settings.period}, by today's estimates. "
        "These cannot see shoppers who leave over months."
        for rule, gain in gains.items()
        if gain > WORTH_A_NOTE * total > 0
    ]
