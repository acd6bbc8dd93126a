"""Everything learned about a set of items, and how one more day changes it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Self

import numpy as np
import pandas as pd

from dp_core.arrays import Keys, Mask, Rows, gather, locate
from dp_core.config import Settings
from dp_core.data.days import NEVER
from dp_core.data.facts import column
from dp_core.data.timeline import DayFacts
from dp_core.demand.conditions import Conditions
from dp_core.demand.habit import Habit
from dp_core.demand.model import DemandModel, Observation
from dp_core.demand.record import SalesRecord
from dp_core.elasticity.window import Window
from dp_core.feedback.estimates import DailyEstimates
from dp_core.forecast.boosted.features import RawSales
from dp_core.forecast.ensemble import Coefficients, Ensemble
from dp_core.shelf.limits import ShelfLimits
from dp_core.shelf.tracker import Shelf
from dp_core.shelf.trading import Trading
from dp_core.state import rearrange


@dataclass
class ItemState:
    window: Window
    keys: Keys = field(default_factory=lambda: np.empty(0, np.uint64))
    last_day: int = NEVER  # of trade
    shelf: Shelf = field(default_factory=Shelf)
    demand: DemandModel = field(default_factory=DemandModel)
    ensemble: Ensemble = field(default_factory=Ensemble)
    raw: RawSales = field(default_factory=RawSales.empty)

    @classmethod
    def of_no_items(cls, settings: Settings) -> Self:
        window = Window.of_length(settings.elasticity.window_days)
        return cls(window, ensemble=Ensemble.with_custom(settings.forecasters))

    def admit(self, days: Sequence[DayFacts], limit: int | None = None) -> tuple[Rows, Mask] | None:
        """Make room for new items, keeping the `limit` smallest keys. Returns the rearrangement, if any."""
        seen = [column(facts.rows, "key") for facts in days]
        seen += [facts.morning["key"].to_numpy() for facts in days if facts.morning is not None]
        keys = pd.unique(np.concatenate(seen))
        new = keys[~locate(self.keys, keys)[1]]
        if not len(new):
            return None
        keys = np.sort(np.r_[self.keys, new], kind="stable")[:limit]
        if len(keys) == len(self.keys) and keys[-1] == self.keys[-1]:
            return None
        source, known = locate(self.keys, keys)
        rearrange(self, source, known)
        self.keys = keys
        return source, known

    def learn(self, day: int, trading: Trading, shop: Conditions, coefficients: Coefficients) -> Observation:
        """Pass a day's trade through the demand model, the forecasters and the regression's window."""
        seen = self.demand.learn(day, day - self.last_day, trading, shop)
        self.ensemble.update(coefficients, seen.usual_units, seen.restated_units, seen.use)
        self.ensemble.rescale(seen.rebase)
        self.raw.see(day, trading, seen.trading.on_sale)
        self.window.add(day, self.last_day, seen.trading, seen.factor)
        self.window.forget(day, seen.stocked_out)
        self.last_day = day
        return seen


@dataclass
class ShardState(ItemState):
    """With the record that the pooled regression reads. The panel has no need of one."""

    habit: Habit = field(default_factory=Habit.empty)
    record: SalesRecord = field(default_factory=SalesRecord)

    def follow(self, facts: DayFacts, estimates: DailyEstimates, limits: ShelfLimits, *, robust: bool) -> None:
        """Of a day whose items were admitted. Unless `robust`, outlying sales go into the record as they are."""
        till = estimates.till(facts.day)
        self.shelf.start_anew(self.keys, facts, limits, self)
        self.shelf.open(self.keys, facts, limits)
        for advice in facts.published[-1:]:
            prices = advice[["previous_price", "price"]].to_numpy().T
            before, after = gather(prices, *locate(advice["key"].to_numpy(), self.keys), np.nan)
            as_learned = np.where(before != after, np.exp(-self.shelf.prices.likely_offset(till)), np.nan)
            self.record.advise(before * as_learned, after * as_learned)
        if not (trading := self.shelf.close(self.keys, facts, till, limits)):
            return
        last_day = self.last_day
        shop, coefficients = estimates.on(facts.day)
        seen = self.learn(facts.day, trading, shop, coefficients)
        # The day's own traffic stays in: it may be the shoppers' answer to prices that moved together.
        units, use = (seen.units, seen.use) if robust else (trading.units, seen.trading.regular)
        exposure = shop.weekday * seen.own_factor * (use & trading.shelf_priced)
        novelty = self.habit.see(trading.log_price, trading.shown, facts.day - last_day)
        self.record.add(facts.day, last_day, trading, units, exposure, novelty)
        self.record.forget(facts.day, seen.stocked_out)
