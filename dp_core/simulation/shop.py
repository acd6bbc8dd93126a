"""A simulated shop. The engine sees only its catalog and its late, noisy sales.

Shoppers choose among the items of a kind, or buy nothing, as in a multinomial logit, and remember prices for
about ten days. The engine's model has neither form.
"""

import datetime as dt

import numpy as np
import pandas as pd

from dp_core.arrays import Array, PerItem
from dp_core.simulation.market_spec import MarketSpec

_DEPARTMENTS = {
    "Kitchen": ("Pan", "Knife", "Kettle", "Mug"),
    "Garden": ("Trowel", "Planter", "Lantern"),
    "Home": ("Cushion", "Candle", "Frame"),
}
_LINES = ("Classic", "Modern", "Rustic", "Nordic", "Coastal", "Travel")
_FINISHES = ("Copper", "Oak", "Slate", "Linen", "Enamel", "Walnut", "Steel", "Amber", "Birch", "Clay")
_WEEK = np.log([0.9, 0.85, 0.9, 0.95, 1.1, 1.3, 1.05])
PROMOTION_PRICE = 0.75
MEMORY_DAYS = 10
DIVERSION_RANGE = (0.5, 1.5)  # of a kind's, in multiples of the shop's mean
PROMOTION_LIFT = 1.4


class SimulatedShop:
    """Day 0 is the first day that the engine prices; history has negative days."""

    def __init__(self, spec: MarketSpec, seed: int, start: dt.date = dt.date(2025, 9, 1)) -> None:
        self.spec = spec
        self.seed = seed
        self.start = start
        rng = np.random.default_rng([seed, 0])
        shoppers = np.random.default_rng([seed, 3])
        count = spec.items
        days = np.arange(-spec.history_days, spec.days + 1)
        kinds = [(department, kind) for department, own in _DEPARTMENTS.items() for kind in own]
        if spec.lines > 1:
            kinds = [
                (department, f"{line} {kind.lower()}") for department, kind in kinds for line in _LINES[: spec.lines]
            ]
        kind = rng.integers(len(kinds), size=count)
        self._kind = kind
        self.diversion = (spec.diversion * shoppers.uniform(*DIVERSION_RANGE, len(kinds)))[kind]
        self.basket, self.category = np.array(kinds, dtype=object)[kind].T
        self.ids = np.array([f"A{number:04d}" for number in range(count)], dtype=object)
        self.names = (
            rng.choice(_FINISHES, count).astype(object) + " " + np.char.lower(self.category.astype(str)).astype(object)
        )
        self.list_price = np.ceil(np.exp(rng.normal(2.8, 0.7, count))) - 0.01
        if spec.diversion:  # substitutes are of about one price
            self.list_price = (
                np.ceil(np.exp(shoppers.normal(2.8, 0.6, len(kinds))[kind] + shoppers.normal(0, 0.3, count))) - 0.01
            )
        self.cost = (self.list_price * rng.uniform(0.4, 0.7, count)).round(2)
        self.low = (self.list_price * 0.7).round(2)
        self.high = (self.list_price * 1.3).round(2)
        typical = -np.exp(rng.normal(0.7, 0.3, len(kinds)))
        owner = np.random.default_rng([seed, 4])
        self._cost_is_given = owner.random(count) < spec.costs_given
        if spec.shop_elasticity:
            typical *= owner.uniform(*spec.shop_elasticity) / typical.mean()
        early = typical[kind] * np.exp(rng.normal(0, 0.25, count))
        early -= 1.5 * (spec.mispricing is not None)  # only elastic demand has a best price
        self._elasticity = (early, np.minimum(early + rng.normal(0, 1, count) * spec.elasticity_shift, -0.3))
        shared = _WEEK[(days + start.weekday()) % 7] + spec.season * np.sin(days / 58 + rng.uniform(0, 6.3))
        shared += rng.normal(0, 0.06, len(days))
        own = rng.normal(0, spec.level_drift, (len(days), count)).cumsum(axis=0)
        own += spec.kind_season * np.sin(days[:, None] / 58 + shoppers.uniform(0, 6.3, len(kinds)))[:, kind]
        self._level = spec.median_units * np.exp(
            rng.normal(0, 1.1, count) + own - own[spec.history_days] + shared[:, None]
        )
        self._promoted = _spells(rng.random(own.shape) < spec.promotions, 7)
        self._promoted &= spec.promotions_flagged | (days[:, None] < 0)
        self._in_stock = ~_spells(rng.random(own.shape) < spec.stock_outs, 4)
        fate = rng.random(count)
        when = rng.integers(1, max(spec.days, 2), count)
        self._listed = np.where(
            fate < spec.turnover, days[:, None] >= when, (fate < 1 - spec.turnover) | (days[:, None] < when)
        )
        self.past_prices = np.empty((spec.history_days, count))
        price = self.list_price
        for row, demand in zip(self.past_prices, np.exp(own - own[0]), strict=False):
            changed = (self.list_price * demand**spec.prices_follow_demand * rng.uniform(0.9, 1.1, count)).round(2)
            row[:] = price = np.where(rng.random(count) < spec.past_changes, changed, price)
        if spec.prices_follow_demand:
            self.low, self.high = np.minimum(self.low, price), np.maximum(self.high, price)
        if spec.mispricing is not None:
            self.cost = self._costs_that_suit(price * np.exp(shoppers.normal(0, spec.mispricing, count)))

    def date(self, day: int) -> dt.date:
        return self.start + dt.timedelta(days=day)

    def elasticity(self, day: int) -> Array:
        """At the list price."""
        return self._elasticity[day >= self.spec.days // 2]

    def local_elasticity(self, day: int, price: PerItem) -> PerItem:
        """Lasting, when only the item's own price moves."""
        elasticity = self.elasticity(day)
        ratio = price / self.list_price
        if self.spec.linear_demand:
            elasticity = elasticity * ratio / np.maximum(1 + elasticity * (ratio - 1), 1e-9)
        return elasticity * (1 - self._chosen(day, price))

    def listed(self, day: int) -> Array:
        return self._listed[day + self.spec.history_days]

    def movable(self, day: int) -> Array:
        row = day + self.spec.history_days
        return self._listed[row] & self._in_stock[row] & ~self._promoted[row]

    def shelf(self, day: int, regular: Array) -> Array:
        promoted = self._promoted[day + self.spec.history_days]
        return np.where(promoted, (self.list_price * PROMOTION_PRICE).round(2), regular)

    def appeal(self, day: int, price: Array) -> Array:
        """The units that an item would sell at a familiar price if the others of its kind were as usual."""
        row = day + self.spec.history_days
        ratio = price / self.list_price
        elasticity = self.elasticity(day)
        response = np.maximum(1 + elasticity * (ratio - 1), 0) if self.spec.linear_demand else ratio**elasticity
        on_sale = self._listed[row] & self._in_stock[row]
        return self._level[row] * response * on_sale * np.where(self._promoted[row], PROMOTION_LIFT, 1)

    def _kind_total(self, values: PerItem) -> PerItem:
        return np.bincount(self._kind, values)[self._kind]

    def _crowding(self, day: int, appeal: PerItem) -> PerItem:
        """The logit's denominator, scaled to 1 at the list prices."""
        usual = self._kind_total(self._level[day + self.spec.history_days])
        return 1 + self.diversion * (self._kind_total(appeal) / usual - 1)

    def _chosen(self, day: int, price: PerItem) -> PerItem:
        """The chance that a shopper who considers its kind buys the item."""
        appeal = self.appeal(day, price)
        usual = self._kind_total(self._level[day + self.spec.history_days])
        return self.diversion * appeal / usual / self._crowding(day, appeal)

    def diverted_margin(self, day: int, price: PerItem) -> PerItem:
        """What its kind earns on a shopper whom the item loses."""
        return self._kind_total(self._chosen(day, price) * (price - self.cost))

    def _costs_that_suit(self, price: PerItem) -> PerItem:
        """Those at which these prices are the best ones."""
        chosen = self._chosen(0, price)
        own_margin = -price / self.elasticity(0)
        diverted = self._kind_total(chosen * own_margin) / (1 - self._kind_total(chosen))
        return np.maximum(price - own_margin - diverted, 0.05 * price).round(2)

    def demand(self, day: int, regular: PerItem, remembered: PerItem | None = None) -> PerItem:
        """Expected units. Without `remembered` prices, shoppers are used to today's."""
        price = self.shelf(day, regular)
        appeal = self.appeal(day, price)
        if remembered is not None:
            appeal = appeal * (price / remembered) ** (self.spec.habit * self.elasticity(day))
        return appeal / self._crowding(day, appeal)

    def remember(self, day: int, regular: PerItem, remembered: PerItem) -> PerItem:
        """The prices that shoppers have in mind the morning after."""
        return remembered + (self.shelf(day, regular) - remembered) / MEMORY_DAYS

    def memories(self) -> list[PerItem]:
        """Those of each morning of the history, and of day 0."""
        remembered = [self.past_prices[0]]
        for day, prices in enumerate(self.past_prices, -self.spec.history_days):
            remembered.append(self.remember(day, prices, remembered[-1]))
        return remembered

    def units(self, day: int, regular: PerItem, remembered: PerItem | None = None) -> PerItem:
        rng = np.random.default_rng([self.seed, 1, day + self.spec.history_days])
        spread = self.spec.overdispersion
        return rng.poisson(self.demand(day, regular, remembered) * rng.gamma(1 / spread, spread, self.spec.items))

    def sales(self, day: int, regular: PerItem, remembered: PerItem | None = None) -> pd.DataFrame:
        units = self.units(day, regular, remembered)
        sales = self._rows(day, regular).assign(date=pd.Timestamp(self.date(day)), units=units)
        return sales[self.listed(day) & (self.spec.zero_rows | (units > 0))]

    def history(self) -> list[pd.DataFrame]:
        days = range(-self.spec.history_days, 0)
        return [self.sales(*each) for each in zip(days, self.past_prices, self.memories(), strict=False)]

    def catalog(self, day: int, regular: Array) -> pd.DataFrame:
        columns = {
            "name": self.names,
            "category": self.category,
            "cost": np.where(self._cost_is_given, self.cost, np.nan),
        }
        columns |= {"min_price": self.low, "max_price": self.high} | (
            {"basket": self.basket} if self.spec.baskets else {}
        )
        return self._rows(day, regular).assign(**columns)[self.listed(day)]

    def apply(self, day: int, regular: Array, prices: pd.DataFrame) -> Array:
        """The regular prices after the shop has taken the advice, or part of it."""
        advised = prices.set_index("item_id")["price"].reindex(self.ids).to_numpy()
        taken = np.random.default_rng([self.seed, 2, day]).random(self.spec.items) < self.spec.applied
        return np.where(self.movable(day) & taken, advised, regular)

    def _rows(self, day: int, regular: Array) -> pd.DataFrame:
        row = day + self.spec.history_days
        flags = {"promo": self._promoted[row] & self.spec.promotions_flagged, "in_stock": self._in_stock[row]}
        return pd.DataFrame({"item_id": self.ids, "price": self.shelf(day, regular), **flags})


def _spells(starts: Array, length: int) -> Array:
    begun = starts.cumsum(axis=0)
    return begun > np.vstack([np.zeros((length, starts.shape[1])), begun])[: len(begun)]
