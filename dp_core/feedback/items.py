"""Everything learned about a set of items, and how one more day changes it."""

from collections.abc import Iterator
from dataclasses import dataclass, fields
from typing import Self

import numpy as np
import pandas as pd
import pyarrow as pa

from dp_core.arrays import Array, Arrays, ItemArrays, locate, per_item
from dp_core.data.days import NEVER
from dp_core.data.sales import column
from dp_core.feedback.conditions import Conditions
from dp_core.feedback.demand_filter import DemandFilter, Prediction
from dp_core.feedback.shelf import Shelf, Trading
from dp_core.forecast.calendar import Calendar
from dp_core.forecast.members import Coefficients, Members

OUTLIER_SDS = 4.0  # units further out are pulled in to here
FREAK = 2.5  # a lone day this many times further out again is left out altogether
JUMP_VARIANCE = 0.1  # outliers on consecutive days mean that the level has moved
NOISE_MEMORY = 0.99
NOISE_PRIOR_WEIGHT = 10.0


@dataclass(frozen=True)
class DayFacts:
    day: int
    traded: bool  # false when the shop was closed or the day's sales have not arrived
    rows: pa.Table
    morning: pd.DataFrame | None
    next_morning: pd.DataFrame | None


@dataclass(frozen=True)
class Observation:
    """A day's sales next to what the filter expected."""

    expected: Prediction
    factor: Array
    units: Array  # with outliers pulled in
    use: Array


@dataclass
class Noise(ItemArrays):
    """How much noisier than the shop's usual an item is."""

    excess: Array = per_item(0.0)
    weight: Array = per_item(0.0)
    outlier_side: Array = per_item(0.0)

    def coefficients(self, shop: Conditions) -> tuple[Array, Array]:
        scale = (self.excess + NOISE_PRIOR_WEIGHT) / (self.weight + NOISE_PRIOR_WEIGHT)
        return scale * shop.counting_noise, scale * shop.relative_noise


@dataclass
class Window(ItemArrays):
    """The regression's days, in a ring: day d is row d % length."""

    units: Array = per_item(np.nan, 0, dtype=np.float32)  # over the day's factor
    log_price: Array = per_item(np.nan, 0, dtype=np.float32)  # NaN where it may not teach elasticity

    def oldest_first(self, last_day: int) -> tuple[Array, Array]:
        shift = -(last_day + 1) % len(self.units)
        return np.roll(self.units, shift, axis=0), np.roll(self.log_price, shift, axis=0)


@dataclass
class Items:
    keys: Array
    last_day: int
    shelf: Shelf
    demand: DemandFilter
    noise: Noise
    members: Members
    calendar: Calendar
    window: Window

    @classmethod
    def empty(cls, window_days: int) -> Self:
        window = Window(np.empty((window_days, 0), np.float32), np.empty((window_days, 0), np.float32))
        parts = (Shelf.empty(), DemandFilter.empty(), Noise.empty(), Members.empty(), Calendar.empty())
        return cls(np.empty(0, np.uint64), NEVER, *parts, window)

    def _parts(self) -> Iterator[tuple[str, ItemArrays]]:
        return ((spec.name, getattr(self, spec.name)) for spec in fields(self)[2:])

    def snapshot(self) -> Arrays:
        arrays = {"keys": self.keys, "last_day": np.array([self.last_day])}
        for prefix, part in self._parts():
            arrays |= {f"{prefix}.{name}": values.copy() for name, values in vars(part).items()}
        return arrays

    @classmethod
    def restore(cls, arrays: Arrays, *, to_change: bool = True) -> Self:
        items = cls.empty(0)
        items.keys, items.last_day = arrays["keys"], int(arrays["last_day"][0])
        for prefix, part in items._parts():
            for name in vars(part):
                stored = arrays[f"{prefix}.{name}"]
                setattr(part, name, stored.copy() if to_change else stored)
        return items

    def admit(self, facts: DayFacts, limit: int | None = None) -> tuple[Array, Array] | None:
        """Make room for new items, keeping the `limit` smallest keys. Returns the rearrangement, if any."""
        seen = [column(facts.rows, "key")]
        if facts.morning is not None:
            seen.append(facts.morning["key"].to_numpy())
        new = np.concatenate([keys[~locate(self.keys, keys)[1]] for keys in seen])
        if not len(new):
            return None
        keys = np.sort(np.r_[self.keys, np.unique(new)], kind="stable")[:limit]
        if len(keys) == len(self.keys) and keys[-1] == self.keys[-1]:
            return None
        source, known = locate(self.keys, keys)
        for _, part in self._parts():
            part.rearrange(source, known)
        self.keys = keys
        return source, known

    def trade(self, facts: DayFacts, retire_after_days: int) -> Trading | None:
        if facts.morning is not None:
            self.shelf.open(self.keys, facts.morning)
        if facts.next_morning is not None:
            self.shelf.close(self.keys, facts.day, facts.next_morning)
        if not facts.traded:
            return None
        known = locate(self.keys, column(facts.rows, "key"))[1]
        rows = facts.rows if known.all() else facts.rows.filter(known)
        return self.shelf.trade(self.keys, facts.day, rows, retire_after_days)

    def predict(self, trading: Trading, shop: Conditions, factor: Array) -> Prediction:
        prior = (shop.elasticity, shop.elasticity_variance)
        return self.demand.predict(trading.log_price, factor, prior, self.noise.coefficients(shop))

    def limits(self, expected: Prediction) -> tuple[Array, Array]:
        """How far below and above their mean units can plausibly lie."""
        spread = OUTLIER_SDS * expected.units * np.sqrt(expected.noise + expected.doubt)
        return spread, spread + 2 * expected.units * expected.noise  # counts are skewed upwards

    def learn(self, day: int, trading: Trading, shop: Conditions, fit: Coefficients) -> Observation:
        elapsed = day - self.last_day
        self.demand.age(elapsed * shop.level_drift, elapsed * shop.elasticity_drift)
        new = self.unproven(trading)
        weekday = self.calendar.weekday(day)
        factor = shop.factor * weekday
        self.demand.start(new, trading.units / factor, trading.log_price)
        expected = self.predict(trading, shop, factor)
        units, use = self._screen(trading, expected)
        restated = units / (factor * np.exp(expected.effect))
        self.members.update(fit, self.members.predict(fit, np.exp(self.demand.level)), restated, use)
        self._learn_calendar(day, trading, shop, expected, units * weekday, use & ~new)

        usual = self.demand.usual_log_price
        counting = 1 - self.noise.coefficients(shop)[1] / expected.noise
        self.demand.update(expected, units, use, trading.shelf_priced, counting)
        self.members.restate(np.exp(expected.elasticity * (self.demand.usual_log_price - usual)))
        self._learn_noise(expected, units, trading.regular & ~new)
        self._remember(day, trading, factor)
        self.last_day = day
        return Observation(expected, factor, units, use & ~new)

    def unproven(self, trading: Trading) -> Array:
        """Items on sale that have no level yet. One first seen on promotion gets a provisional one."""
        return (trading.regular | trading.promoted) & (self.members.days == 0)

    def _screen(self, trading: Trading, expected: Prediction) -> tuple[Array, Array]:
        below, above = self.limits(expected)
        miss = trading.units - expected.units
        side = ((miss > above) * 1.0 - (miss < -below)) * trading.regular
        again = (side != 0) & (side == self.noise.outlier_side)
        self.noise.outlier_side = np.where(trading.regular, side, self.noise.outlier_side)
        self.demand.level_variance = self.demand.level_variance + JUMP_VARIANCE * again
        freak = (miss > FREAK * above) & ~again
        return expected.units + np.clip(miss, -below, above), trading.regular & ~freak

    def _learn_calendar(
        self, day: int, trading: Trading, shop: Conditions, expected: Prediction, units: Array, use: Array
    ) -> None:
        lifted = np.minimum(trading.units, 10 * shop.promotion_lift * (expected.units + 1))
        outcome = np.where(trading.promoted, lifted, units) / expected.units
        promoted = trading.promoted & (self.members.days > 0)
        self.calendar.update(day, outcome, 1 / (expected.noise + expected.doubt), use, promoted)

    def _learn_noise(self, expected: Prediction, units: Array, use: Array) -> None:
        noise = self.noise
        scale = (noise.excess + NOISE_PRIOR_WEIGHT) / (noise.weight + NOISE_PRIOR_WEIGHT)
        squared = scale * (units / expected.units - 1) ** 2 / (expected.noise + expected.doubt)
        weight = 1 / (2 + expected.noise)  # the precision of a squared count residual
        noise.excess = np.where(use, NOISE_MEMORY * noise.excess + weight * squared, noise.excess)
        noise.weight = np.where(use, NOISE_MEMORY * noise.weight + weight, noise.weight)

    def _remember(self, day: int, trading: Trading, factor: Array) -> None:
        length = len(self.window.units)
        skipped = np.arange(max(self.last_day + 1, day - length), day) % length
        self.window.units[skipped] = self.window.log_price[skipped] = np.nan
        self.window.units[day % length] = np.where(trading.regular, trading.units / factor, np.nan)
        teaches = trading.regular & trading.shelf_priced
        self.window.log_price[day % length] = np.where(teaches, trading.log_price, np.nan)
