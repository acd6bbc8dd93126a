"""Puts the checked baskets together: the day's prices with all that explains them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from dp_core.arrays import Array
from dp_core.assortment.items import Assortment
from dp_core.assortment.memory import remember
from dp_core.day import PricingDay
from dp_core.elasticity.passive import PassiveElasticity
from dp_core.elasticity.pooling import SOURCES
from dp_core.forecast.blend import Forecast
from dp_core.optimise.plan import as_problem
from dp_core.optimise.requests import Requests, spans_baskets
from dp_core.partition import GROUPS, Partition, first_reason
from dp_core.policies.beliefs import Draw, Posterior
from dp_core.publish.breaker import trips
from dp_core.publish.check import CheckedPlan
from dp_core.publish.reasons import reasons
from dp_core.rules.base import Basket
from dp_core.rules.ranges import CompetitorBand
from dp_core.rules.structure import PriceFamily, PriceLadder

PUBLIC_COLUMNS = [
    "date",
    "item_id",
    "basket",
    "previous_price",
    "price",
    "group",
    "forecast",
    "elasticity",
    "elasticity_sd",
    "sampled_elasticity",
    "expected_units",
    "reason",
]


@dataclass(frozen=True)
class Knowledge:
    """What the steps before optimisation found."""

    items: Assortment
    forecast: Forecast
    passive: PassiveElasticity
    groups: Partition
    posterior: Posterior
    draw: Draw


@dataclass(frozen=True)
class Decision:
    table: pd.DataFrame  # one row per item, sorted by key
    memory: pd.DataFrame
    objective: str
    notes: tuple[str, ...]
    holds: dict[str, str]  # by basket, why it was held
    failures: dict[str, str]  # those of the holds that were faults
    trips: tuple[str, ...]  # what the circuit breaker found


def public_prices(table: pd.DataFrame) -> pd.DataFrame:
    return table[PUBLIC_COLUMNS].sort_values("item_id", ignore_index=True)


def decide(day: PricingDay, known: Knowledge, requests: Requests, checked: Sequence[CheckedPlan]) -> Decision:
    items, estimate = known.items, known.posterior.estimate
    by_basket = [_basket_columns(each) for each in checked]
    order = np.argsort(np.concatenate([each.plan.request.rows for each in checked]), kind="stable")
    planned = {name: np.concatenate([part[name] for part in by_basket])[order] for name in by_basket[0]}
    price = planned["price"]
    for rule, broken in _broken_across_baskets(day, known, price).items():
        _name_rule(planned["relaxed"], rule, broken)
    move = np.sign(np.nan_to_num(price - items.price))
    used = np.where(move > 0, known.draw.for_rises, known.draw.for_cuts)
    used, holdout = np.where(known.groups.under("robust") & (move == 0), estimate.mean, used), known.groups.holdout
    reason = reasons(
        requests.objective,
        move=move,
        wish=np.sign(np.nan_to_num(planned["unruled_price"] - items.price)),
        overshot=np.sign(price - planned["unruled_price"]) == move,
        held_because=np.where(known.groups.fixed, known.groups.why_fixed, planned["held"]),
        doubt=requests.doubt,
        source=SOURCES[estimate.source],
        **{name: planned[name] for name in ("bound_by", "exploring", "relaxed", "aside")},
    )
    columns: dict[str, Any] = {
        "date": np.full(len(items), day.day, "datetime64[D]").astype("datetime64[us]"),
        "item_id": items.item_id,
        "basket": items.basket,
        "previous_price": items.price,
        "price": price,
        "group": GROUPS[known.groups.group],
        "forecast": known.forecast.units,
        "elasticity": estimate.mean,
        "elasticity_sd": estimate.sd,
        "sampled_elasticity": used,
        "expected_units": planned["expected_units"],
        "reason": reason,
        "objective": np.full(len(items), requests.objective, object),
        "experiment": np.full(len(items), holdout.experiment, object),
        "held_out": holdout.held_out,
        "cluster": holdout.cluster,
        "passive_elasticity": known.passive.estimate.mean,
        "elasticity_source": SOURCES[estimate.source],
        **{name: getattr(items, name) for name in ("key", "name", "category", "cost", "anchor", "promoted")},
        **{name: planned[name] for name in ("unruled_price", "bound_by", "relaxed", "exploring")},
    }
    table = pd.DataFrame(
        {name: pd.array(values, "str") if values.dtype == object else values for name, values in columns.items()}
    )
    holds = {each.plan.request.basket.name: each.plan.held for each in checked if each.plan.held}
    failures = {each.plan.request.basket.name: each.plan.held for each in checked if each.plan.failed}
    notes = (*requests.notes, *known.forecast.notes, *known.draw.notes, *_notes(requests, checked, failures))
    tripped = trips(day, items, table)
    notes += tuple(f"The circuit breaker tripped: {why}." for why in tripped)
    memory = remember(day, items, table)
    return Decision(table, memory, requests.objective, notes, holds, failures, tripped)


def _name_rule(relaxed: Array, rule: str, items: Array) -> None:
    named = relaxed[items]
    known = pd.Series(named, dtype="str").str.contains(rf"\b{rule}\b").to_numpy(bool)
    relaxed[items] = np.select([known, named == ""], [named, rule], named + f", {rule}")


def _broken_across_baskets(day: PricingDay, known: Knowledge, price: Array) -> dict[str, Array]:
    """No basket's own check can see a family or ladder that reaches into another."""
    if not (spanning := spans_baskets(known.items)).any():
        return {}
    shop = Basket("", known.items, known.groups.fixed, day.settings.rules, day.settings.currency_decimals)
    return {kind.name: spanning & kind(shop).broken(price, known.forecast.units) for kind in (PriceFamily, PriceLadder)}


def _basket_columns(checked: CheckedPlan) -> dict[str, Array]:
    plan, basket = checked.plan, checked.plan.request.basket
    relaxed = np.full(len(plan.price), "", object)
    for name, items in checked.relaxed.items():
        _name_rule(relaxed, name, items)
    implausible, stale = CompetitorBand(basket).set_aside()
    # A move explores when the expected elasticity would not have made it.
    request, ratio = plan.request, np.nan_to_num(plan.price / basket.items.price, nan=1.0)
    problem = as_problem(request)
    gain = (problem.on_price * ratio + problem.offset) * problem.demand(ratio, request.elasticity)
    return {
        "price": plan.price,
        "expected_units": plan.expected_units,
        "unruled_price": plan.unruled_price,
        "bound_by": plan.bound_by,
        "held": np.full(len(ratio), plan.held, object),
        "relaxed": relaxed,
        "exploring": request.drawn
        & (gain < problem.on_price + problem.offset)
        & ((plan.unruled_price > basket.items.price) == (ratio > 1)),
        "aside": first_reason(
            {"competitor price set aside as implausible": implausible, "competitor price set aside as stale": stale}
        ),
    }


def _notes(requests: Requests, checked: Sequence[CheckedPlan], failures: dict[str, str]) -> list[str]:
    if requests.hold_all:
        return [f"Every price is held: {requests.hold_all}."]
    notes = [f"Basket '{name}' is held: {why}." for name, why in failures.items()]
    relaxed: dict[str, int] = {}
    for each in checked:
        for name, items in each.relaxed.items():
            relaxed[name] = relaxed.get(name, 0) + int(items.sum())
    return notes + [f"Rule {name} could not be met for {count:,} item(s)." for name, count in relaxed.items()]
