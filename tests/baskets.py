"""Optimiser requests with known forecasts and elasticities."""

from dataclasses import fields

import numpy as np

from dp_core.arrays import Mask, Texts
from dp_core.config import Rules
from dp_core.optimise.plan import optimise_basket
from dp_core.optimise.requests import BasketRequest
from dp_core.publish.check import check_plan
from dp_core.rules.base import Basket
from dp_core.shelf.assortment import Assortment
from dp_core.shelf.labels import Labels
from dp_core.shelf.terms import Terms

_BLANKS = {Texts: None, Mask: False}
_DEFAULTS = {spec.name: _BLANKS.get(spec.type, np.nan) for spec in fields(Assortment)[2:]}
_DEFAULTS |= dict.fromkeys(("competitor_age", "price_gap", "tax_rate", "store_key", "fee_share", "fee_per_unit"), 0)
_DEFAULTS |= {"in_stock": True, "published": True, "days_seen": 99, "days_unchanged": 99, "basket": "all"}
_DEFAULTS |= {"shelf_doubt": "", "promotion": -1}


def request(
    price,
    elasticity,
    forecast=10.0,
    objective="revenue",
    curved=False,
    solver="auto",
    rules=None,
    decimals=2,
    **columns,
):
    price = np.array(price, float)
    count = len(price)

    def spread(value, dtype=None):
        return np.array(np.broadcast_to(np.array(value, dtype), count))

    values = _DEFAULTS | dict.fromkeys(("price", "anchor", "recent_low", "recent_high"), price) | columns
    texts = ("name", "category", "family", "ladder", "basket")
    values = {name: spread(value, object if name in texts else None) for name, value in values.items()}
    values["terms"] = Terms(Labels(count))
    items = Assortment(key=np.arange(count), item_id=np.arange(count).astype(str).astype(object), **values)
    basket = Basket(
        "all", items, items.fixed | items.promoted | ~np.isnan(items.override), Rules(**(rules or {})), decimals
    )
    belief, sure = spread(elasticity, float), np.zeros(count, bool)
    return BasketRequest(
        basket,
        items.key,
        objective,
        curved,
        spread(forecast, float),
        belief,
        belief,
        belief,
        sure,
        sure,
        np.zeros(count),
        solver,
    )


def solved(*arguments, **keywords):
    """The checked prices, and the names of the rules relaxed."""
    checked = check_plan(optimise_basket(request(*arguments, **keywords)))
    assert not checked.plan.held, checked.plan.held
    return checked.plan.price.tolist(), set(checked.relaxed)
