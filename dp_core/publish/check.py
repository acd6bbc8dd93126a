"""Checks final prices against the rules. Nothing here relies on how the optimiser found them."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from dp_core.arrays import Array
from dp_core.optimise.plan import BasketPlan, hold_basket
from dp_core.rules.book import rules_of


@dataclass(frozen=True)
class CheckedPlan:
    plan: BasketPlan
    relaxed: Mapping[str, Array]  # by rule, the items whose price does not meet it


def check_plan(plan: BasketPlan) -> CheckedPlan:
    """A basket that breaks a rule which the optimiser did not declare relaxed is held whole."""
    basket = plan.request.basket
    broken = {rule.label: rule.broken(plan.price, plan.expected_units) for rule in rules_of(basket)}
    broken = {name: items for name, items in broken.items() if items.any()}
    if plan.held:
        return CheckedPlan(plan, broken)
    ticks = plan.price * basket.scale
    faults = {name: items & ~basket.fixed & ~plan.excused.get(name, np.False_) for name, items in broken.items()}
    faults["whole minor units"] = ~basket.fixed & ~((ticks > 0.5) & np.isclose(ticks, ticks.round(), 1e-14, 1e-6))
    faults["fixed prices"] = basket.fixed & (np.abs(plan.price - basket.given_price) > 0)
    for name, items in faults.items():
        if items.any():
            why = f"the optimiser's price for '{basket.items.item_id[items][0]}' failed the check of {name}"
            return check_plan(hold_basket(plan.request, why, failed=True))
    return CheckedPlan(plan, broken)
