"""Blends the members by each item's past out-of-sample error, and restates the result to today's price."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dp_core.arrays import Array, Joined, ratio
from dp_core.assortment.items import NEW_ITEM_DAYS, Assortment
from dp_core.day import PricingDay
from dp_core.feedback.demand_filter import LARGEST_EFFECT
from dp_core.feedback.items import Items
from dp_core.feedback.learning import MarketView
from dp_core.feedback.traffic import CROWD
from dp_core.forecast.members import ERROR_MEMORY, MEMBERS

SHARPNESS = 10.0  # a member with 7% more squared error than the best gets half its weight
NEWCOMER_CEILING = 3.0  # times the best seller


@dataclass(frozen=True)
class Forecast:
    units: Array  # expected today at the shelf price
    members: Array  # members x items; NaN where a member was not used
    weights: Array
    errors: Array  # recent root mean squared error of each member, on an ordinary day
    notes: tuple[str, ...]


def blend_weights(errors: Array, usable: Array) -> Array:
    errors = np.where(usable, errors + 1e-12, np.inf)
    weights = ratio(np.broadcast_to(errors.min(axis=0, initial=1e300), errors.shape), errors) ** SHARPNESS
    return ratio(weights, weights.sum(axis=0))


def forecast_shard(day: PricingDay, market: MarketView, state: str) -> str:
    """Each member's forecast for an item at its usual price. Returns the cache name of the result."""
    items = Items.restore(day.history.cache.get(state), to_change=False)
    shop, fit = market.latest
    members = items.members
    predictions = members.predict(fit, np.exp(items.demand.level))
    serving, sound = members.serving() & (members.days > 0), members.sound(predictions)
    scored_days = (1 - ERROR_MEMORY ** np.maximum(members.days - 1, 0)) / (1 - ERROR_MEMORY)
    only_promoted = (members.days == 0) & (items.demand.usual_log_price != 0)
    serving[-1] |= only_promoted
    sound[-1] |= only_promoted
    scale = market.traffic.expected(day.day) * items.calendar.weekday(day.day)
    name = f"forecast-{day.day}-{state}"
    day.history.cache.put(
        name,
        {
            "keys": items.keys,
            "members": np.where(serving & sound, predictions * scale, np.nan),
            "weights": blend_weights(members.errors, serving & sound),
            "errors": np.sqrt(ratio(members.errors, scored_days, np.nan)),
            "dropped": serving & ~sound,
            "usual_log_price": items.demand.usual_log_price,
            "list_price": items.shelf.list_price,
            "elasticity": items.demand.estimate(shop.elasticity, shop.elasticity_variance)[0],
            "lift": np.where(only_promoted, 1.0, items.calendar.promotion_lift(shop.promotion_lift)),
        },
        lasting=False,
    )
    return name


def blend_forecast(day: PricingDay, market: MarketView, items: Assortment, shards: Sequence[str]) -> Forecast:
    learned = Joined([day.history.cache.get(name) for name in shards], items.key)
    price = np.where(items.off_list, learned.get("list_price", np.nan), items.price)
    gap = np.nan_to_num(np.log(price) - learned.get("usual_log_price", np.nan))
    effect = np.clip(learned.get("elasticity", 0.0) * gap, -LARGEST_EFFECT, LARGEST_EFFECT)
    scale = np.exp(effect) * np.where(items.promoted, learned.get("lift", 1.0), 1.0)
    scale *= items.in_stock & items.published & ~items.retired
    members, weights = learned.get("members", np.nan) * scale, learned.get("weights", 0.0)
    notes = [f"The {name} fit failed, so that member keeps its earlier coefficients." for name in market.failed_fits]
    for name, dropped in zip(MEMBERS, learned.get("dropped", False), strict=True):
        if dropped.any():
            notes.append(
                f"The {name} forecast was implausible for {dropped.sum():,} item(s), such as "
                f"'{items.item_id[dropped][0]}', and was dropped for them."
            )
    units = (np.nan_to_num(members) * weights).sum(axis=0)
    new = items.days_seen < NEW_ITEM_DAYS
    ceiling = NEWCOMER_CEILING * units[~new].max() if (~new).sum() >= CROWD else np.inf
    if (capped := new & (units > ceiling)).any():
        notes.append(
            f"The first sales of {capped.sum():,} new item(s), such as '{items.item_id[capped][0]}', dwarf the "
            "best seller's, so their forecast is capped."
        )
        units = np.where(capped, ceiling, units)
    return Forecast(units, members, weights, learned.get("errors", np.nan), tuple(notes))
