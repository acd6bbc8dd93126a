"""Makes one entry of the stores in which an item has one price.

Their demands add up, and their elasticities are weighed by their units. That is the sum's own slope at the shelf
price, so the price that comes to rest is the one that is best for the sum.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from dp_core.arrays import Array, Codes, Mask, PerItem, Rows, ratio
from dp_core.data.days import FOREVER
from dp_core.data.pricing_day import PricingDay
from dp_core.data.stores import store_keys, zone_labels
from dp_core.demand.substitution import SubstituteGroups, group_keys
from dp_core.elasticity.joint.response import Response, Scenarios
from dp_core.elasticity.passive import PassiveElasticity
from dp_core.elasticity.pooling import Estimate
from dp_core.forecast.blend import Forecast
from dp_core.shelf.anchors import with_memory
from dp_core.shelf.assortment import Assortment
from dp_core.shelf.past_prices import with_past_prices
from dp_core.shelf.promotions import with_promotions


class Demand(NamedTuple):
    """What is known of each price that is to be set."""

    items: Assortment
    forecast: Forecast
    passive: PassiveElasticity | None
    response: Response | None


@dataclass(frozen=True)
class _Merger:
    price: Codes  # that each entry shares, in the order of their keys
    weight: PerItem  # 0 for the entries that do not speak for their price

    def total(self, values: PerItem) -> PerItem:
        return np.bincount(self.price, values)

    def mean(self, values: PerItem) -> PerItem:
        known = self.weight * ~np.isnan(values)
        return ratio(self.total(np.nan_to_num(values) * known), self.total(known), np.nan)

    def highest(self, values: Array, among: Mask | bool = True) -> PerItem:
        found = np.full(self.price.max() + 1, np.nan)
        np.fmax.at(found, self.price, np.where(among, values, np.nan))
        return found

    def lowest(self, values: Array, among: Mask | bool = True) -> PerItem:
        return -self.highest(-values, among)

    def keeping(self, preferred: Mask, share: float = 0.0) -> _Merger:
        """Only the `preferred` entries speak where they have over this share of the weight; elsewhere the others."""
        enough = self.total(self.weight * preferred) > share * self.total(self.weight)
        return _Merger(self.price, self.weight * (preferred == enough[self.price]))

    def median_entry(self, values: PerItem) -> Rows:
        order = np.lexsort((values, self.price))
        share = (self.weight / self.total(self.weight)[self.price])[order]
        return order[np.searchsorted(np.cumsum(share), np.arange(self.price.max() + 1) + 0.5)]


def merge_stores(day: PricingDay, demand: Demand) -> Demand:
    """From one entry per item and store to one per item, or per item and zone."""
    items, forecast, passive, response = demand
    everywhere = _Merger(np.unique(items.price_key, return_inverse=True)[1], forecast.units + 1e-6)
    on_sale = items.in_stock & items.published & ~(items.retired | items.price_missing | items.store_silent)
    selling = everywhere.keeping(on_sale).keeping(items.stock_out_age > 0).keeping(~items.promoted, 0.5)
    trusted = selling.keeping(items.shelf_doubt == "", 0.5)
    # What one store shows of a shared price is news of all, so only the latest sightings count.
    latest = trusted.highest(items.seen_on, trusted.weight > 0)
    witnesses = trusted.keeping(items.seen_on == latest[trusted.price])
    lead = witnesses.median_entry(items.price)

    merged = _items(day, items, everywhere, selling, witnesses, lead)
    units = everywhere.total(forecast.units)
    by_member = {name: getattr(forecast, name)[:, lead] for name in ("members", "weights", "errors")}
    return Demand(
        merged,
        replace(
            forecast,
            **by_member,
            units=units,
            ordinary_units=everywhere.total(forecast.ordinary_units),
            log_variance=selling.mean(forecast.log_variance),
            promotion_lift=selling.mean(forecast.promotion_lift),
        ),
        passive and _passive(passive, selling, lead),
        response and _response(response, merged, units, selling, lead),
    )


def _items(
    day: PricingDay, items: Assortment, everywhere: _Merger, selling: _Merger, witnesses: _Merger, lead: Rows
) -> Assortment:
    first = items.take(lead)
    zone = (
        zone_labels(first.store, day.settings.zone_of) if day.settings.price_by == "zone" else np.full(len(lead), None)
    )
    seen = witnesses.weight > 0
    cost = selling.mean(items.cost)
    highest_cost = everywhere.highest(items.cost, selling.weight > 0)
    cost = np.where(np.isclose(cost, highest_cost, 1e-12), highest_cost, cost)
    stock = np.where(np.isnan(everywhere.highest(items.stock)), np.nan, everywhere.total(np.nan_to_num(items.stock)))
    last_sets = {key: everywhere.highest(each).astype(int) for key, each in items.terms.decided_by.items()}
    merged = replace(
        first,
        key=first.price_key,
        store=zone,
        store_key=store_keys(zone),
        min_price=everywhere.highest(items.min_price),
        max_price=everywhere.lowest(items.max_price),
        fixed=everywhere.total(items.fixed) > 0,
        listed_min=everywhere.highest(items.listed_min),
        listed_max=everywhere.lowest(items.listed_max),
        listed_fixed=everywhere.total(items.listed_fixed) > 0,
        sale_to_come=everywhere.total(items.sale_to_come) > 0,
        our_promotion=everywhere.total(items.our_promotion) > 0,
        terms=replace(first.terms, decided_by=last_sets),
        fee_share=selling.mean(items.fee_share),
        fee_per_unit=selling.mean(items.fee_per_unit),
        locked_share=selling.mean(items.locked_share),
        lowest=witnesses.lowest(items.lowest, seen),
        highest=witnesses.highest(items.highest, seen),
        stores_apart=np.nan_to_num(witnesses.highest(items.price, seen) / witnesses.lowest(items.price, seen), nan=1.0),
        price_gap=selling.mean(items.price_gap),
        cost=cost,
        highest_cost=highest_cost,
        stock=stock,
        stock_days=everywhere.mean(np.minimum(items.stock_days, FOREVER)),
        days_left=everywhere.lowest(items.days_left),
        days_seen=everywhere.highest(items.days_seen),
        takings=everywhere.total(items.takings),
        last_sale=everywhere.highest(items.last_sale),
        silent_days=everywhere.lowest(items.silent_days, selling.weight > 0),
        recent_low=first.price,
        recent_high=first.price,
    )
    return with_promotions(day, with_past_prices(day, with_memory(day, merged)))


def _passive(passive: PassiveElasticity, selling: _Merger, lead: Rows) -> PassiveElasticity:
    estimate, prior = passive.estimate, passive.prior
    return replace(
        passive,
        estimate=Estimate(selling.mean(estimate.mean), selling.mean(estimate.sd), estimate.source[lead]),
        prior=replace(prior, mean=prior.mean[lead], variance=prior.variance[lead], source=prior.source[lead]),
    )


def _response(response: Response, items: Assortment, units: PerItem, selling: _Merger, lead: Rows) -> Response:
    groups = SubstituteGroups.of(group_keys(items), items.own_price)
    before = response.groups.group[lead[np.unique(groups.group, return_index=True)[1]]]
    scenarios = response.scenarios
    diversion, diversion_sd = (
        groups.mean(selling.mean(each), units + 1e-6) for each in (response.diversion, response.diversion_sd)
    )
    return replace(
        response,
        elasticity=selling.mean(response.elasticity),
        own_variance=selling.mean(response.own_variance),
        shared_variance=selling.mean(response.shared_variance),
        own_part=selling.mean(response.own_part),
        trend=selling.mean(response.trend),
        novelty=selling.mean(response.novelty),
        groups=groups,
        source=response.source[lead],
        diversion=diversion,
        diversion_sd=diversion_sd,
        scenarios=Scenarios(scenarios.elasticity[:, before], scenarios.diversion[:, before], scenarios.habit),
        learned=selling.mean(response.learned),
        deals=None,
    )
