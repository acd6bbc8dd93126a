"""A season's stock that is never refilled, and must sell by its last day."""

import datetime as dt
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import poisson

from dp_core.arrays import Array, PerItem
from dp_core.config import parse_settings
from dp_core.elasticity.pooling import INTERVAL_90
from dp_core.engine import Engine
from dp_core.simulation.trial import Trial

FIRST_PRICED = dt.date(2025, 1, 6)
CATEGORIES = 6
CANDIDATES = 80


@dataclass(frozen=True)
class SeasonSpec:
    items: int = 150
    history_days: int = 42
    days: int = 63
    median_units: float = 1.5
    overbuying: float = 1.5  # the median of stock over what would sell at the list price
    fall: float = 0.6  # of log demand, by the last day: slowly at first, then faster


class Season:
    """Demand falls exponentially with the price, which is not the form that the engine assumes."""

    def __init__(self, spec: SeasonSpec, seed: int) -> None:
        rng = np.random.default_rng(seed)
        self.spec = spec
        days = np.arange(-spec.history_days, spec.days)
        self.ids = np.array([f"coat-{number:04d}" for number in range(spec.items)])
        self.category = rng.integers(CATEGORIES, size=spec.items)
        self.sensitivity = rng.uniform(2, 3.6, CATEGORIES)[self.category] * rng.lognormal(0, 0.15, spec.items)
        self.list_price = rng.integers(20, 120, spec.items) - 0.01
        self.salvage, self.low, self.high = ((self.list_price * share).round(2) for share in (0.12, 0.35, 1.15))
        ageing = -spec.fall * ((days - days[0]) / len(days)) ** 1.5 + np.log(rng.uniform(0.8, 1.3, 7))[days % 7]
        drift = rng.normal(0, 0.012, (len(days), spec.items)).cumsum(axis=0)
        self._level = spec.median_units * np.exp(rng.normal(0, 0.8, spec.items) + ageing[:, None] + drift)
        self._luck = rng.random(self._level.shape)  # shared, so that every pricer meets the same shoppers
        self.stock = np.ceil(self._ahead(0) * spec.overbuying * rng.lognormal(0, 0.5, spec.items))

    def _ahead(self, day: int) -> PerItem:
        return self._level[self.spec.history_days + day :].sum(axis=0)

    def _response(self, price: Array) -> Array:
        return np.exp(self.sensitivity * (1 - price / self.list_price))

    def wanted(self, day: int, price: PerItem) -> PerItem:
        row = self.spec.history_days + day
        return poisson.ppf(self._luck[row], self._level[row] * self._response(price))

    def sales(self, day: int, price: PerItem, units: PerItem) -> pd.DataFrame:
        date = pd.Timestamp(FIRST_PRICED + dt.timedelta(day))
        return pd.DataFrame({"date": date, "item_id": self.ids, "price": price, "units": units})

    def history(self) -> pd.DataFrame:
        days = range(-self.spec.history_days, 0)
        return pd.concat(self.sales(day, self.list_price, self.wanted(day, self.list_price)) for day in days)

    def catalog(self, price: PerItem, stock: PerItem) -> pd.DataFrame:
        bounds = {"min_price": self.low, "max_price": self.high, "cost": (self.list_price / 2).round(2)}
        last_day = pd.Timestamp(FIRST_PRICED + dt.timedelta(self.spec.days - 1))
        deadline = {"stock": stock, "sell_by": last_day, "salvage": self.salvage}
        return pd.DataFrame({"item_id": self.ids, "price": price, "category": self.category, **bounds, **deadline})

    def all_knowing(self, day: int, price: PerItem, stock: PerItem, step: float) -> PerItem:
        """Toward the one price that would fetch most from the stock, if demand were its mean."""
        grid = np.linspace(self.low, self.high, CANDIDATES)
        fetched = (grid - self.salvage) * np.minimum(self._ahead(day) * self._response(grid), stock)
        return np.clip(grid[fetched.argmax(axis=0), np.arange(len(price))], price * (1 - step), price * (1 + step))

    def takings(
        self, pricer: Callable[[int, PerItem, PerItem], PerItem], sold: Callable[[pd.DataFrame], None]
    ) -> Array:
        """By day, of which the last has the salvage."""
        price, stock = self.list_price, self.stock
        takings = np.zeros(self.spec.days)
        for day in range(self.spec.days):
            price = pricer(day, price, stock)
            units = np.minimum(self.wanted(day, price), stock)
            stock = stock - units
            takings[day] = price @ units
            sold(self.sales(day, price, units))
        takings[-1] += self.salvage @ stock
        return takings


def play_season(spec: SeasonSpec, seed: int, config: Mapping[str, Any]) -> Trial:
    season = Season(spec, seed)
    engine = Engine({"seed": seed, **config})
    engine.ingest(season.history())
    step = parse_settings(config).rules.max_change
    changed, covered = [], []

    def ours(day: int, price: PerItem, stock: PerItem) -> PerItem:
        prices = engine.price(FIRST_PRICED + dt.timedelta(day), season.catalog(price, stock))
        error = prices["elasticity"] + season.sensitivity * price / season.list_price
        covered.append((error.abs() <= INTERVAL_90 * prices["elasticity_sd"]).mean())
        changed.append((prices["price"] != price).mean())
        return prices["price"].to_numpy()

    static = season.takings(lambda day, price, stock: price, lambda sales: None)
    best = season.takings(partial(season.all_knowing, step=step), lambda sales: None)
    earned = season.takings(ours, engine.ingest)
    return Trial(static, earned, best, float(np.mean(changed)), float(np.mean(covered)), adds_up=True)
