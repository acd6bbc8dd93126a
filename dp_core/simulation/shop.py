"""A simulated shop. The engine sees only its catalog and its late, noisy sales."""

import datetime as dt
from dataclasses import dataclass

import numpy as np
import pandas as pd

from dp_core.arrays import Array

_DEPARTMENTS = {
    "Kitchen": ("Pan", "Knife", "Kettle", "Mug"),
    "Garden": ("Trowel", "Planter", "Lantern"),
    "Home": ("Cushion", "Candle", "Frame"),
}
_FINISHES = ("Copper", "Oak", "Slate", "Linen", "Enamel", "Walnut", "Steel", "Amber", "Birch", "Clay")
_WEEK = np.log([0.9, 0.85, 0.9, 0.95, 1.1, 1.3, 1.05])
PROMOTION_PRICE = 0.75
PROMOTION_LIFT = 1.4


@dataclass(frozen=True)
class MarketSpec:
    items: int = 300
    history_days: int = 140
    days: int = 84
    median_units: float = 3.0
    level_drift: float = 0.015  # sd of a day's step in an item's log demand
    overdispersion: float = 0.08  # b in: variance of units = mean + b * mean**2
    season: float = 0.15  # amplitude of a yearly swing in log demand
    past_changes: float = 0.015  # per item and day, before the engine takes over
    promotions: float = 0.004  # week-long ones started per item and day
    stock_outs: float = 0.004
    delay: int = 1  # days until a day's sales arrive
    elasticity_shift: float = 0.0  # sd of a jump in every elasticity halfway through
    linear_demand: bool = False  # a straight line through the list price, not a constant elasticity
    turnover: float = 0.0  # share of items that arrive during the run; as many leave
    zero_rows: bool = True  # whether the export has rows for days without a sale
    applied: float = 1.0  # share of our prices that the shop puts on the shelf
    baskets: bool = False


class Shop:
    """Day 0 is the first day that the engine prices; history has negative days."""

    def __init__(self, spec: MarketSpec, seed: int, start: dt.date = dt.date(2025, 9, 1)) -> None:
        self.spec = spec
        self.seed = seed
        self.start = start
        rng = np.random.default_rng([seed, 0])
        count = spec.items
        days = np.arange(-spec.history_days, spec.days + 1)
        kinds = [(department, kind) for department, own in _DEPARTMENTS.items() for kind in own]
        kind = rng.integers(len(kinds), size=count)
        self.basket, self.category = np.array(kinds, dtype=object)[kind].T
        self.ids = np.array([f"A{number:04d}" for number in range(count)], dtype=object)
        self.names = (
            rng.choice(_FINISHES, count).astype(object) + " " + np.char.lower(self.category.astype(str)).astype(object)
        )
        self.list_price = np.ceil(np.exp(rng.normal(2.8, 0.7, count))) - 0.01
        self.cost = (self.list_price * rng.uniform(0.4, 0.7, count)).round(2)
        self.low = (self.list_price * 0.7).round(2)
        self.high = (self.list_price * 1.3).round(2)
        typical = -np.exp(rng.normal(0.7, 0.3, len(kinds)))
        early = typical[kind] * np.exp(rng.normal(0, 0.25, count))
        self._elasticity = (early, np.minimum(early + rng.normal(0, 1, count) * spec.elasticity_shift, -0.3))
        shared = _WEEK[(days + start.weekday()) % 7] + spec.season * np.sin(days / 58 + rng.uniform(0, 6.3))
        shared += rng.normal(0, 0.06, len(days))
        own = rng.normal(0, spec.level_drift, (len(days), count)).cumsum(axis=0)
        self._level = spec.median_units * np.exp(
            rng.normal(0, 1.1, count) + own - own[spec.history_days] + shared[:, None]
        )
        self._promoted = _spells(rng.random(own.shape) < spec.promotions, 7)
        self._in_stock = ~_spells(rng.random(own.shape) < spec.stock_outs, 4)
        fate = rng.random(count)
        when = rng.integers(1, max(spec.days, 2), count)
        self._listed = np.where(
            fate < spec.turnover, days[:, None] >= when, (fate < 1 - spec.turnover) | (days[:, None] < when)
        )
        self.past_prices = np.empty((spec.history_days, count))
        price = self.list_price
        for row in self.past_prices:
            changed = (self.list_price * rng.uniform(0.9, 1.1, count)).round(2)
            row[:] = price = np.where(rng.random(count) < spec.past_changes, changed, price)

    def date(self, day: int) -> dt.date:
        return self.start + dt.timedelta(days=day)

    def elasticity(self, day: int) -> Array:
        """At the list price."""
        return self._elasticity[day >= self.spec.days // 2]

    def local_elasticity(self, day: int, price: Array) -> Array:
        elasticity = self.elasticity(day)
        ratio = price / self.list_price
        if not self.spec.linear_demand:
            return elasticity
        return elasticity * ratio / np.maximum(1 + elasticity * (ratio - 1), 1e-9)

    def listed(self, day: int) -> Array:
        return self._listed[day + self.spec.history_days]

    def movable(self, day: int) -> Array:
        row = day + self.spec.history_days
        return self._listed[row] & self._in_stock[row] & ~self._promoted[row]

    def shelf(self, day: int, regular: Array) -> Array:
        promoted = self._promoted[day + self.spec.history_days]
        return np.where(promoted, (self.list_price * PROMOTION_PRICE).round(2), regular)

    def demand(self, day: int, regular: Array) -> Array:
        """Expected units."""
        row = day + self.spec.history_days
        ratio = self.shelf(day, regular) / self.list_price
        elasticity = self.elasticity(day)
        response = np.maximum(1 + elasticity * (ratio - 1), 0) if self.spec.linear_demand else ratio**elasticity
        on_sale = self._listed[row] & self._in_stock[row]
        return self._level[row] * response * on_sale * np.where(self._promoted[row], PROMOTION_LIFT, 1)

    def units(self, day: int, regular: Array) -> Array:
        rng = np.random.default_rng([self.seed, 1, day + self.spec.history_days])
        spread = self.spec.overdispersion
        return rng.poisson(self.demand(day, regular) * rng.gamma(1 / spread, spread, self.spec.items))

    def sales(self, day: int, regular: Array) -> pd.DataFrame:
        units = self.units(day, regular)
        sales = self._rows(day, regular).assign(date=pd.Timestamp(self.date(day)), units=units)
        return sales[self.listed(day) & (self.spec.zero_rows | (units > 0))]

    def history(self) -> list[pd.DataFrame]:
        return [self.sales(day, prices) for day, prices in enumerate(self.past_prices, -self.spec.history_days)]

    def catalog(self, day: int, regular: Array) -> pd.DataFrame:
        columns = {"name": self.names, "category": self.category, "cost": self.cost}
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
        flags = {"promo": self._promoted[row], "in_stock": self._in_stock[row]}
        return pd.DataFrame({"item_id": self.ids, "price": self.shelf(day, regular), **flags})


def _spells(starts: Array, length: int) -> Array:
    begun = starts.cumsum(axis=0)
    return begun > np.vstack([np.zeros((length, starts.shape[1])), begun])[: len(begun)]
