"""The checked baskets, side by side."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from dp_core.arrays import Mask, PerItem, Texts, first_reason, repeated
from dp_core.data.pricing_day import PricingDay
from dp_core.optimise.beliefs import Beliefs
from dp_core.publish.check import CheckedPlan
from dp_core.rules.base import Basket
from dp_core.rules.kinds.competitor_index import CompetitorBand
from dp_core.rules.kinds.family import PriceFamily
from dp_core.rules.kinds.ladder import PriceLadder
from dp_core.rules.kinds.max_store_spread import StoreSpread
from dp_core.rules.kinds.min_basket_margin import MarginFloor
from dp_core.rules.kinds.pack_size import PackSize


@dataclass
class Planned:
    """The checked plans, item by item."""

    price: PerItem
    expected_units: PerItem
    unruled_price: PerItem
    forced_by: Texts
    went_further: Mask
    bound_by: Texts
    held: Texts  # why its whole basket is held
    relaxed: Texts
    exploring: Mask
    alone_price: PerItem
    aside: Texts  # input that a rule did not believe

    @classmethod
    def of_shop(cls, checked: Sequence[CheckedPlan]) -> Self:
        baskets = [cls._of_basket(each) for each in checked]
        order = np.argsort(np.concatenate([each.plan.request.rows for each in checked]), kind="stable")
        return cls(**{name: np.concatenate([vars(part)[name] for part in baskets])[order] for name in vars(baskets[0])})

    @classmethod
    def _of_basket(cls, checked: CheckedPlan) -> Self:
        plan = checked.plan
        basket = checked.plan.request.basket
        relaxed = repeated("", len(plan.price))
        for name, items in checked.relaxed.items():
            name_rule(relaxed, name, items)
        implausible, stale = CompetitorBand(basket).set_aside()
        return cls(
            price=plan.price,
            expected_units=plan.expected_units,
            unruled_price=plan.unruled_price,
            forced_by=np.where(basket.fixed, "", np.asarray(plan.forced_by, object)),
            went_further=np.broadcast_to(plan.went_further, len(plan.price)),
            bound_by=plan.bound_by,
            held=repeated(plan.held, len(plan.price)),
            relaxed=relaxed,
            exploring=np.broadcast_to(plan.exploring, len(plan.price)),
            alone_price=np.broadcast_to(plan.alone_price, len(plan.price)),
            aside=first_reason(
                {"competitor price set aside as implausible": implausible, "competitor price set aside as stale": stale}
            ),
        )


def name_rule(relaxed: Texts, rule: str, items: Mask) -> None:
    named = relaxed[items]
    known = pd.Series(named, dtype="str").str.contains(rf"\b{rule}\b").to_numpy(bool)
    relaxed[items] = np.select([known, named == ""], [named, rule], named + f", {rule}")


def broken_across_baskets(day: PricingDay, known: Beliefs, price: PerItem) -> dict[str, Mask]:
    """No basket's own check can see a family, a ladder or an item's stores that reach into another."""
    shop = Basket("", known.items, known.groups.fixed, day.settings.rules, day.settings.currency_decimals)
    units = known.forecast.units
    broken = {StoreSpread.name: StoreSpread(shop).broken(price, units)}
    if (spanning := known.items.spans_baskets).any():
        broken |= {
            kind.name: spanning & kind(shop).broken(price, units) for kind in (PriceFamily, PriceLadder, PackSize)
        }
    return {name: items for name, items in broken.items() if items.any()}


def floors_missed(checked: Sequence[CheckedPlan], price: PerItem, units: PerItem) -> dict[str, Mask]:
    """Nor can it see what other baskets' prices do to its sales, and so to its margin."""
    missed = np.zeros(len(units), bool)
    for each in checked:
        request = each.plan.request
        missed[request.rows] = MarginFloor(request.basket).broken(price[request.rows], units[request.rows])
    return {MarginFloor.name: missed} if missed.any() else {}
