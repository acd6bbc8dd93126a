"""Blends the members by each item's past out-of-sample error, and restates the result to today's price."""

from dataclasses import dataclass

import numpy as np

from dp_core.arrays import ItemArrays, Mask, MembersByItems, PerItem, per_item, ratio, zero_if_nan
from dp_core.config import Settings
from dp_core.demand.conditions import Conditions, Normal
from dp_core.demand.filter import LARGEST_EFFECT, MAX_LEVEL_VARIANCE
from dp_core.demand.model import DemandModel
from dp_core.demand.traffic import CROWD
from dp_core.forecast.ensemble import Ensemble, member_names
from dp_core.forecast.fitting import Fit
from dp_core.forecast.members import MEMBER_NAMES, MEMBERS
from dp_core.forecast.members.state_space import StateSpace
from dp_core.forecast.newcomers import with_siblings
from dp_core.shelf.assortment import NEW_ITEM_DAYS, Assortment

SHARPNESS = 10.0  # a member with 7% more squared error than the best gets half its weight
NEWCOMER_CEILING = 3.0  # times the best seller


@dataclass
class MemberForecasts(ItemArrays):
    """For the day priced, at each item's usual price; and what it takes to restate them to another."""

    units: MembersByItems = per_item(np.nan, len(MEMBERS))  # NaN where a member is not used
    weights: MembersByItems = per_item(0.0, len(MEMBERS))
    errors: MembersByItems = per_item(np.nan, len(MEMBERS))
    implausible: MembersByItems = per_item(False, len(MEMBERS), dtype=bool)
    usual_log_price: PerItem = per_item(np.nan)
    elasticity: PerItem = per_item(0.0)
    day_factor: PerItem = per_item(np.nan)
    promotion_lift: PerItem = per_item(1.0)
    level_variance: PerItem = per_item(MAX_LEVEL_VARIANCE)
    boost: PerItem = per_item(1.0)  # the boosted trees' correction

    def restatement(self, log_price: PerItem, promoted: Mask) -> PerItem:
        price_effect = np.clip(
            self.elasticity * np.nan_to_num(log_price - self.usual_log_price), -LARGEST_EFFECT, LARGEST_EFFECT
        )
        return np.exp(price_effect) * np.where(promoted, self.promotion_lift, 1.0)

    def blended(self, log_price: PerItem, promoted: Mask) -> PerItem:
        return (zero_if_nan(self.units) * self.weights).sum(axis=0) * self.restatement(log_price, promoted)


@dataclass(frozen=True)
class Forecast:
    units: PerItem  # expected today at the shelf price
    ordinary_units: PerItem  # at that price on an average day, if it can be bought
    members: MembersByItems  # NaN where a member was not used
    weights: MembersByItems
    errors: MembersByItems  # recent root mean squared error of each member, on an ordinary day
    log_variance: PerItem  # of the mean that `units` estimates
    promotion_lift: PerItem
    notes: tuple[str, ...]
    boosted_weight: float = 0.0


def blend_weights(errors: MembersByItems, usable: MembersByItems) -> MembersByItems:
    errors = np.where(usable, errors + 1e-12, np.inf)
    weights = ratio(np.broadcast_to(errors.min(axis=0, initial=1e300), errors.shape), errors) ** SHARPNESS
    return ratio(weights, weights.sum(axis=0))


def forecast_members(
    day: int, traffic: float, shop: Conditions, fit: Fit, demand: DemandModel, ensemble: Ensemble, *, weekly: bool
) -> MemberForecasts:
    """`traffic` is the shop-wide factor expected on `day`."""
    predictions = ensemble.predict(fit.coefficients, np.exp(demand.filter.level))
    serving = ensemble.serving(predictions)
    plausible = ensemble.plausible(predictions)
    usable = serving & plausible
    # Of an item seen only on promotion the demand model alone knows anything, and its level includes the lift.
    only_promoted = ~demand.has_level & (demand.filter.usual_log_price != 0)
    usable[MEMBER_NAMES.index(StateSpace.name)] |= only_promoted
    # Weekly totals were learned from with the shop's lift, and give too few promotions for an item's own.
    lift = shop.promotion_lift if weekly else demand.calendar.promotion_lift(shop.promotion_lift)
    day_factor = traffic * demand.calendar.weekday(day)
    return MemberForecasts(
        units=np.where(usable, predictions * day_factor, np.nan),
        day_factor=day_factor,
        weights=blend_weights(ensemble.scores.squared_errors, usable),
        errors=ensemble.root_mean_squared_errors(),
        implausible=serving & ~plausible,
        usual_log_price=demand.filter.usual_log_price,
        elasticity=demand.filter.elasticity(shop.elasticity_prior)[0],
        promotion_lift=np.where(only_promoted, 1.0, lift),
        level_variance=demand.filter.level_variance,
        boost=np.ones(len(only_promoted)),
    )


def blend(items: Assortment, forecasts: MemberForecasts, fit: Fit, traffic: Normal, settings: Settings) -> Forecast:
    """`traffic` is the shop's factor, with the variance of its log."""
    log_price = np.log(items.price) - items.own_gap
    day_factor = np.where(np.isnan(forecasts.day_factor), traffic.mean, forecasts.day_factor)
    own = forecasts.blended(log_price, items.promoted) / day_factor
    ordinary = with_siblings(items, own, settings.period_days)
    on_sale = items.availability * (items.in_stock & items.published & ~items.retired)
    members = forecasts.units * (forecasts.restatement(log_price, items.promoted) * on_sale)
    used = zero_if_nan(members)
    units = (used * forecasts.weights).sum(axis=0)
    disagreement = (forecasts.weights * (ratio(used, units) - 1) ** 2).sum(axis=0)
    log_variance = forecasts.level_variance + disagreement + traffic.variance
    units = np.where(ordinary == own, units * forecasts.boost, ordinary * day_factor * on_sale)

    notes = [
        f"The {name} fit failed, so that member keeps its earlier coefficients."
        for name, failed in fit.failed.items()
        if failed
    ]
    for name, dropped in zip(member_names(settings.forecasters), forecasts.implausible, strict=True):
        if dropped.any():
            notes.append(
                f"The {name} forecast was implausible for {dropped.sum():,} item(s), such as "
                f"'{items.item_id[dropped][0]}', and was dropped for them."
            )
    new = items.days_seen < NEW_ITEM_DAYS
    ceiling = NEWCOMER_CEILING * units[~new].max() if (~new).sum() >= CROWD else np.inf
    if (capped := new & (units > ceiling)).any():
        notes.append(
            f"The first sales of {capped.sum():,} new item(s), such as '{items.item_id[capped][0]}', dwarf the "
            "best seller's, so their forecast is capped."
        )
        ordinary = np.where(capped, ceiling / day_factor, ordinary)
        units = np.where(capped, ceiling, units)
    return Forecast(
        units,
        ordinary,
        members,
        forecasts.weights,
        forecasts.errors,
        log_variance,
        forecasts.promotion_lift,
        tuple(notes),
    )
