"""The demand model of a set of items, and how one day's trade changes it."""

from dataclasses import dataclass, field, replace

import numpy as np

from dp_core.arrays import ItemArrays, Mask, PerItem, per_item, ratio
from dp_core.demand.calendar import Calendar
from dp_core.demand.conditions import Conditions
from dp_core.demand.filter import DemandFilter, NoiseCoefficients, Prediction
from dp_core.demand.noise import ItemNoise
from dp_core.demand.stock_outs import StockedOut, StockOuts
from dp_core.shelf.assortment import NEW_ITEM_DAYS
from dp_core.shelf.trading import Trading

JUMP_VARIANCE = 0.1  # added to a level's after outliers on consecutive days
TAKINGS_DAYS = 365  # long, so that an item's weight in the price index hardly follows its price
WILDEST_PROMOTION = 10  # times the shop's usual lift


@dataclass(frozen=True)
class Observation:
    """A day's sales next to what the model expected."""

    trading: Trading  # without the items that were likely out of stock
    stocked_out: StockedOut
    expected: Prediction
    noise: NoiseCoefficients
    factor: PerItem  # the shop's, times the item's own weekday
    own_factor: PerItem  # that weekday's, and the item's own lift in a promoted week
    usual_units: PerItem  # the level before the day's sales were seen
    units: PerItem  # with outliers pulled in
    use: Mask
    new: Mask  # the day gave these items their first level, so it tested no prediction
    rebase: PerItem  # demand at the item's new usual price over that at its old one

    @property
    def restated_units(self) -> PerItem:
        """As if on an ordinary day, at the item's usual price."""
        return self.units / (self.factor * np.exp(self.expected.price_effect))


@dataclass
class Experience(ItemArrays):
    days: PerItem = per_item(0.0)  # ordinary days learned from
    takings: PerItem = per_item(0.0)  # on those days, and their number, both fading
    counted_days: PerItem = per_item(0.0)

    @property
    def takings_a_day(self) -> PerItem:
        return ratio(self.takings, self.counted_days)

    def add(self, trading: Trading, units: PerItem, use: Mask) -> None:
        days = use * trading.days
        kept = 1 - days / TAKINGS_DAYS
        self.days = self.days + days
        self.takings = kept * self.takings + use * units * np.exp(trading.log_price)
        self.counted_days = kept * self.counted_days + days


@dataclass
class DemandModel:
    filter: DemandFilter = field(default_factory=DemandFilter.empty)
    noise: ItemNoise = field(default_factory=ItemNoise.empty)
    calendar: Calendar = field(default_factory=Calendar.empty)
    stock_outs: StockOuts = field(default_factory=StockOuts.empty)
    experience: Experience = field(default_factory=Experience.empty)

    @property
    def has_level(self) -> Mask:
        """An item seen only on promotion has a provisional one, which does not count."""
        return self.experience.days > 0

    def predict(self, trading: Trading, shop: Conditions, factor: PerItem) -> Prediction:
        return self.filter.predict(trading.log_price, factor, shop.elasticity_prior, self.noise.coefficients(shop))

    def learn(self, day: int, elapsed: int, trading: Trading, shop: Conditions) -> Observation:
        """Take in one day, `elapsed` days after the last."""
        self.filter.age(elapsed * shop.level_drift, elapsed * shop.elasticity_drift)
        if shop.exceptional:
            trading = replace(trading, regular=np.zeros_like(trading.regular), promoted=np.zeros_like(trading.promoted))
        new = trading.on_sale & ~self.has_level
        weekday = self.calendar.weekday(day)
        promoted = trading.promoted
        lift = np.ones(len(promoted))
        own_lift = np.ones(len(promoted))
        if trading.days > 1:
            # Weeks are too few to leave any out, so a promoted one counts as an ordinary one with the shop's lift.
            lift[promoted] = shop.promotion_lift
            # That keeps the level steady. But an item that is never advertised would seem not to respond to price.
            own_lift[promoted] = self.calendar.promotion_lift(shop.promotion_lift)[promoted]
            trading = replace(trading, regular=trading.on_sale, promoted=np.zeros(len(promoted), bool))
        factor = shop.factor * weekday * lift
        self.filter.start(new, trading.units / factor, trading.log_price)

        noise = self.noise.coefficients(shop)
        expected = self.filter.predict(trading.log_price, factor, shop.elasticity_prior, noise)
        watched = trading.regular & (self.experience.days >= NEW_ITEM_DAYS * trading.days)
        stocked_out = self.stock_outs.update(day, self.filter, expected, trading, watched)
        trading = replace(trading, regular=trading.regular & ~self.stock_outs.lasting)
        units, use, level_jumped = self.noise.screen(expected, trading.units, trading.regular)
        self.filter.level_variance = self.filter.level_variance + JUMP_VARIANCE * level_jumped

        promoted_units = np.minimum(trading.units, WILDEST_PROMOTION * shop.promotion_lift * (expected.units + 1))
        outcome = np.where(trading.promoted, promoted_units, units * weekday * lift) / expected.units
        self.calendar.update(day, outcome, 1 / expected.total_variance, use & ~new & ~promoted, promoted & ~new)

        usual_units = np.exp(self.filter.level)
        usual_log_price = self.filter.usual_log_price
        self.filter.update(expected, units, use, trading.shelf_priced)
        rebase = np.exp(expected.elasticity * (self.filter.usual_log_price - usual_log_price))
        self.noise.update(expected, units, trading.regular & ~new)
        self.experience.add(trading, units, use)
        return Observation(
            trading, stocked_out, expected, noise, factor, weekday * own_lift, usual_units, units, use, new, rebase
        )
