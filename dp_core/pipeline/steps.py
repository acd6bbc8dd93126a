"""The steps that open the learned shards and hand their parts to the models. The other steps need no such help."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from dp_core.arrays import locate
from dp_core.data.pricing_day import PricingDay
from dp_core.demand.filter import DemandFilter
from dp_core.demand.habit import Habit
from dp_core.demand.noise import ItemNoise
from dp_core.elasticity.evidence import Evidence
from dp_core.elasticity.joint.response import Learned, Response, fit_response
from dp_core.elasticity.passive import PassiveElasticity, passive_elasticity, regress_items
from dp_core.feedback.market import Market
from dp_core.feedback.shards import LearnedShard, keys_in
from dp_core.forecast.blend import Forecast, MemberForecasts, blend, forecast_members
from dp_core.forecast.occasions import category_factors, occasion_note
from dp_core.shelf.assortment import Assortment
from dp_core.shelf.reading import Selling, catalog_in_force, read_assortment
from dp_core.state import joined

BOOSTED_DAYS = 2  # after the newest sales; two bridge a closed day


def read_shelf(day: PricingDay, market: Market, shards: Sequence[LearnedShard]) -> Assortment:
    """Work out what is on sale this morning, and at what price."""
    shelves = [shard.shelf() for shard in shards]
    selling = [
        Selling(
            usual_log_price=model.filter.usual_log_price,
            usual_units=np.exp(model.filter.level) * model.has_level,
            days_seen=model.experience.days,
            stock_out_days=model.stock_outs.latest_days,
            stock_out_age=model.stock_outs.age,
            availability=model.stock_outs.availability,
            silent_days=model.stock_outs.silent_days,
            takings=model.experience.takings_a_day,
        )
        for model in (shard.demand() for shard in shards)
    ]
    catalog = catalog_in_force(day, shelves)
    keys = (keys_in(shards), catalog["key"].to_numpy())
    shelf = joined(shelves, *keys)
    return read_assortment(day, catalog, shelf, market.estimates.till(day.day), Selling.joined(selling, *keys))


def forecast(day: PricingDay, market: Market, shards: Sequence[LearnedShard], items: Assortment) -> Forecast:
    """Ask every member for today's units, and blend them."""
    traffic = market.traffic_on(day.day, day.occasions)
    members = [_member_forecasts(day, market, shard, traffic.mean) for shard in shards]
    together = MemberForecasts.joined(members, keys_in(shards), items.key)
    blended = blend(items, together, market.fit, traffic, day.settings)
    failure = ["The boosted trees could not be fitted, so they are left out."] if market.booster.failed else []
    blended = replace(blended, boosted_weight=market.booster.weight, notes=(*blended.notes, *failure))
    if not (occasion := day.occasions.on(day.day)):
        return blended
    earlier = market.occasions.days_like(occasion, day.occasions)
    factor = category_factors(day, earlier, items, market.conditions.elasticity)
    note = occasion_note(occasion, day.settings.period, traffic.mean / market.traffic.expected(day.day), len(earlier))
    return replace(
        blended, units=blended.units * factor, members=blended.members * factor, notes=(*blended.notes, *note)
    )


def _member_forecasts(day: PricingDay, market: Market, shard: LearnedShard, traffic: float) -> MemberForecasts:
    weekly = day.settings.period == "week"
    members = forecast_members(
        day.day, traffic, market.conditions, market.fit, shard.demand(), shard.ensemble(), weekly=weekly
    )
    # The trees have learned the morrow of ordinary days only.
    if market.booster.weight and (day.sales_age or 1) <= BOOSTED_DAYS and not day.occasions.on(day.day):
        log_price, promoted = shard.shelf().unchanged_on(day.day)
        members.boost = market.booster.correction(day.day, shard.raw(), promoted, members.blended(log_price, promoted))
    return members


def regress_shard(day: PricingDay, market: Market, shard: LearnedShard) -> Evidence:
    """Run the paper's regression for each item of the shard."""
    return regress_items(shard.recent_days(), shard.demand(), market.conditions, day.settings.elasticity.method)


def pool_elasticities(
    day: PricingDay, shards: Sequence[LearnedShard], regressions: Sequence[Evidence], items: Assortment
) -> PassiveElasticity:
    """Let each item's regression borrow from its category and the shop."""
    keys = (keys_in(shards), items.key)
    filters = DemandFilter.joined([shard.demand().filter for shard in shards], *keys)
    return passive_elasticity(day.settings.elasticity, items, Evidence.joined(regressions, *keys), filters)


def estimate_elasticity(day: PricingDay, market: Market, shards: Sequence[LearnedShard], items: Assortment) -> Response:
    """Fit one robust regression to all the shards' records, pooled over item, category and shop."""
    keys = (keys_in(shards), items.key)
    models = [shard.demand() for shard in shards]
    learned = Learned(
        filters=DemandFilter.joined([model.filter for model in models], *keys),
        noise=ItemNoise.joined([model.noise for model in models], *keys),
        habit=Habit.joined([shard.habit() for shard in shards], *keys),
        records=[shard.record() for shard in shards],
        record_rows=locate(*keys)[0],
        seen=items.days_seen > 0,
        last_day=shards[0].last_day(),
    )
    return fit_response(day.settings.elasticity, items, learned, market.conditions)
