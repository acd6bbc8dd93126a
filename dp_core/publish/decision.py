"""Puts the checked baskets together: the day's prices with all that explains them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from dp_core.arrays import Array, Mask, PerItem, Texts, first_reason, repeated
from dp_core.data.pricing_day import PricingDay
from dp_core.elasticity.pooling import SOURCE_NAMES
from dp_core.optimise.plan import BasketPlan
from dp_core.partition.groups import GROUP_NAMES
from dp_core.partition.holds import Holds
from dp_core.policies.knowledge import Knowledge
from dp_core.publish.breaker import trips
from dp_core.publish.check import CheckedPlan, check_plan
from dp_core.publish.outlook import Outlook, outlook
from dp_core.publish.reasons import reasons
from dp_core.rules.base import Basket
from dp_core.rules.kinds.competitor_index import CompetitorBand
from dp_core.rules.kinds.family import PriceFamily
from dp_core.rules.kinds.ladder import PriceLadder
from dp_core.rules.kinds.min_basket_margin import MarginFloor
from dp_core.shelf.memory import remember

PRICE_COLUMNS = [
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
RANGE_COLUMNS = ["expected_units_low", "expected_units_high"]
PUBLIC_COLUMNS = PRICE_COLUMNS + RANGE_COLUMNS


@dataclass(frozen=True)
class Decision:
    table: pd.DataFrame  # one row per item, sorted by key
    memory: pd.DataFrame
    objective: str
    notes: tuple[str, ...]
    holds: dict[str, str]  # by basket, why it was held
    failures: dict[str, str]  # those of the holds that were faults
    trips: tuple[str, ...]  # what the circuit breaker found
    plans: tuple[BasketPlan, ...]  # as they came out of the check
    outlook: Outlook


@dataclass
class _Planned:
    """The checked plans, item by item."""

    price: PerItem
    expected_units: PerItem
    unruled_price: PerItem
    bound_by: Texts
    held: Texts  # why its whole basket is held
    relaxed: Texts
    exploring: Mask
    alone_price: PerItem
    aside: Texts  # input that a rule did not believe

    @classmethod
    def of_shop(cls, checked: Sequence[CheckedPlan]) -> "_Planned":
        baskets = [cls._of_basket(each) for each in checked]
        order = np.argsort(np.concatenate([each.plan.request.rows for each in checked]), kind="stable")
        return cls(**{name: np.concatenate([vars(part)[name] for part in baskets])[order] for name in vars(baskets[0])})

    @classmethod
    def _of_basket(cls, checked: CheckedPlan) -> "_Planned":
        plan = checked.plan
        basket = checked.plan.request.basket
        relaxed = repeated("", len(plan.price))
        for name, items in checked.relaxed.items():
            _name_rule(relaxed, name, items)
        implausible, stale = CompetitorBand(basket).set_aside()
        return cls(
            price=plan.price,
            expected_units=plan.expected_units,
            unruled_price=plan.unruled_price,
            bound_by=plan.bound_by,
            held=repeated(plan.held, len(plan.price)),
            relaxed=relaxed,
            exploring=np.broadcast_to(plan.exploring, len(plan.price)),
            alone_price=np.broadcast_to(plan.alone_price, len(plan.price)),
            aside=first_reason(
                {"competitor price set aside as implausible": implausible, "competitor price set aside as stale": stale}
            ),
        )


def public_prices(table: pd.DataFrame) -> pd.DataFrame:
    return table[PUBLIC_COLUMNS].sort_values("item_id", ignore_index=True)


def check_prices(day: PricingDay, known: Knowledge, plans: Sequence[BasketPlan]) -> Decision:
    """Test each basket's prices against its rules, then word the reasons and run the circuit breaker."""
    items = known.items
    estimate = known.posterior.estimate
    objective = known.holds.objective
    checked = [check_plan(plan) for plan in plans]
    planned = _Planned.of_shop(checked)
    price = planned.price
    response = known.posterior.response
    planned_units = np.where(known.groups.joint, np.nan, planned.expected_units)
    expected = outlook(items, known.forecast, response, price, planned_units=planned_units)
    for rule, broken in (_broken_across_baskets(day, known, price) | _floors_missed(checked, expected.units)).items():
        _name_rule(planned.relaxed, rule, broken)
    move = np.sign(np.nan_to_num(price - items.price))
    used = np.where(move > 0, known.draw.for_rises, known.draw.for_cuts)
    used = np.where(known.groups.under("robust") & (move == 0), estimate.mean, used)
    holdout = known.groups.holdout
    # Alone, it would not have been raised; it is because what it loses goes to its substitutes.
    for_neighbours = (move > 0) & (planned.alone_price <= items.price) & (planned.unruled_price > items.price)
    reason = reasons(
        objective,
        move=move,
        wish=np.sign(np.nan_to_num(planned.unruled_price - items.price)),
        overshot=np.sign(price - planned.unruled_price) == move,
        held_because=np.where(known.groups.fixed, known.groups.why_fixed, planned.held),
        doubt=known.holds.doubt,
        source=SOURCE_NAMES[estimate.source],
        bound_by=planned.bound_by,
        exploring=planned.exploring,
        relaxed=planned.relaxed,
        aside=planned.aside,
        for_neighbours=for_neighbours,
        holdout=holdout.held_out & ~known.groups.fixed & (not day.independent_items),
        returning=known.groups.returning,
    )
    columns: dict[str, Any] = {
        "date": np.full(len(items), day.day, "datetime64[D]").astype("datetime64[us]"),
        "item_id": items.item_id,
        "basket": items.basket,
        "previous_price": items.price,
        "price": price,
        "group": GROUP_NAMES[known.groups.group],
        "forecast": known.forecast.units,
        "elasticity": estimate.mean,
        "elasticity_sd": estimate.sd,
        "sampled_elasticity": used,
        "expected_units": expected.units,
        "reason": reason,
        "expected_units_low": expected.low,
        "expected_units_high": expected.high,
        "lasting_units": expected.lasting_units,
        "objective": repeated(objective, len(items)),
        "experiment": repeated(holdout.experiment, len(items)),
        "holdout_unit": repeated(holdout.unit, len(items)),
        "held_out": holdout.held_out,
        "cluster": holdout.cluster,
        "passive_elasticity": known.passive.estimate.mean,
        "elasticity_source": SOURCE_NAMES[estimate.source],
        **{name: getattr(items, name) for name in ("key", "name", "category", "cost", "anchor", "promoted")},
        "unruled_price": planned.unruled_price,
        "bound_by": planned.bound_by,
        "relaxed": planned.relaxed,
        "exploring": planned.exploring,
        "alone_price": planned.alone_price,
        "diversion": response.diversion * known.groups.joint,
        "substitutes": (np.bincount(response.groups.group)[response.groups.group] - 1) * known.groups.joint,
    }
    table = pd.DataFrame({name: _as_column(values) for name, values in columns.items()}, copy=False)
    holds = {each.plan.request.basket.name: each.plan.held for each in checked if each.plan.held}
    failures = {each.plan.request.basket.name: each.plan.held for each in checked if each.plan.failed}
    notes = (*known.holds.notes, *known.forecast.notes, *known.draw.notes, *_notes(known.holds, checked, failures))
    tripped = trips(day, items, table)
    notes += tuple(f"The circuit breaker tripped: {why}." for why in tripped)
    memory = remember(day, items, table)
    return Decision(
        table, memory, objective, notes, holds, failures, tripped, tuple(each.plan for each in checked), expected
    )


def _as_column(values: Array) -> Any:
    return pd.array(pa.array(values, pa.large_string()), "str") if values.dtype == object else values


def _name_rule(relaxed: Texts, rule: str, items: Mask) -> None:
    named = relaxed[items]
    known = pd.Series(named, dtype="str").str.contains(rf"\b{rule}\b").to_numpy(bool)
    relaxed[items] = np.select([known, named == ""], [named, rule], named + f", {rule}")


def _broken_across_baskets(day: PricingDay, known: Knowledge, price: PerItem) -> dict[str, Mask]:
    """No basket's own check can see a family or ladder that reaches into another."""
    if not (spanning := known.items.spans_baskets).any():
        return {}
    shop = Basket("", known.items, known.groups.fixed, day.settings.rules, day.settings.currency_decimals)
    return {kind.name: spanning & kind(shop).broken(price, known.forecast.units) for kind in (PriceFamily, PriceLadder)}


def _floors_missed(checked: Sequence[CheckedPlan], units: PerItem) -> dict[str, Mask]:
    """Nor can it see what other baskets' prices do to its sales, and so to its margin."""
    missed = np.zeros(len(units), bool)
    for each in checked:
        request = each.plan.request
        missed[request.rows] = MarginFloor(request.basket).broken(each.plan.price, units[request.rows])
    return {MarginFloor.name: missed} if missed.any() else {}


def _notes(holds: Holds, checked: Sequence[CheckedPlan], failures: dict[str, str]) -> list[str]:
    if holds.everything:
        return [f"Every price is held: {holds.everything}."]
    notes = [f"Basket '{name}' is held: {why}." for name, why in failures.items()]
    relaxed: dict[str, int] = {}
    for each in checked:
        for name, items in each.relaxed.items():
            relaxed[name] = relaxed.get(name, 0) + int(items.sum())
    return notes + [f"Rule {name} could not be met for {count:,} item(s)." for name, count in relaxed.items()]
