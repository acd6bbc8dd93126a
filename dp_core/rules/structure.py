"""Rules that are not a range: minimum change, endings, families and ladders."""

from abc import abstractmethod
from dataclasses import replace

import numpy as np
import pandas as pd

from dp_core.arrays import Array
from dp_core.rules.allowed import Allowed, Endings
from dp_core.rules.base import Rule


class StructureRule(Rule):
    @abstractmethod
    def concerns(self) -> Array: ...

    @abstractmethod
    def impose(self, allowed: Allowed, on: Array) -> Allowed: ...

    def come_close(self, allowed: Allowed, attempt: Allowed, stuck: Array) -> Allowed:
        """Break the rule by as little as possible for the `stuck` items."""
        return allowed

    def restrict(self, allowed: Allowed, loosened: float) -> tuple[Allowed, Array]:
        wanted = self.concerns()
        if loosened or not wanted.any():
            return allowed, wanted
        attempt = self.impose(allowed, wanted)
        on = wanted & (attempt.snap(attempt.low, 1) <= attempt.high)
        attempt, stuck = self.impose(allowed, on).tightened()
        excused = wanted & ~on
        if stuck.any():
            allowed, tied = self.come_close(allowed, attempt, stuck), attempt.links
            excused |= tied.spread(stuck)
            on &= ~stuck
            attempt, stuck = self.impose(allowed, on).tightened()
            if stuck.any():
                attempt = self.impose(allowed, on & ~tied.spread(stuck)).tightened()[0]
        return attempt, excused


class MinChange(StructureRule):
    name = "min_change"

    def concerns(self) -> Array:
        return ~self.basket.fixed & (self.basket.rules.min_change > 0)

    def impose(self, allowed: Allowed, on: Array) -> Allowed:
        step = np.ceil(allowed.shelf * self.basket.rules.min_change * (1 - 1e-13)) * on
        return replace(allowed, smallest_cut=allowed.shelf - step, smallest_rise=allowed.shelf + step)

    def broken(self, price: Array, units: Array) -> Array:
        change = np.abs(price / self.basket.items.price - 1)
        return self.concerns() & (change > 1e-12) & (change < self.basket.rules.min_change - 1e-11)


class PriceEndings(StructureRule):
    name = "endings"

    def concerns(self) -> Array:
        return ~self.basket.fixed & bool(self.basket.rules.endings)

    def _period(self) -> float:
        """0.99 repeats with every unit of the currency, 9 with every ten, 980 with every thousand."""
        largest = int(max(self.basket.rules.endings or (0,)))
        return 10.0 ** len(str(largest)) if largest else 1.0

    def impose(self, allowed: Allowed, on: Array) -> Allowed:
        ends = np.unique(np.round(np.array(self.basket.rules.endings) * self.basket.scale))
        return replace(allowed, ended=on, endings=Endings(ends, self._period() * self.basket.scale))

    def broken(self, price: Array, units: Array) -> Array:
        if not (endings := self.basket.rules.endings):
            return self.concerns()
        periods = (price[:, None] - np.array(endings)) / self._period()
        off = np.abs(periods - periods.round()).min(axis=1) * self._period() * self.basket.scale
        return self.concerns() & (off > 0.25)


class LinkRule(StructureRule):
    """A fixed item binds the items tied to it, unless its price is a passing one: a promotion or an override."""

    def _codes(self, labels: Array) -> Array:
        items = self.basket.items
        regular = ~(items.promoted | items.price_missing | items.retired) & items.published & np.isnan(items.override)
        return np.where(regular, pd.factorize(labels)[0], -1)

    def come_close(self, allowed: Allowed, attempt: Allowed, stuck: Array) -> Allowed:
        low = np.where(stuck, np.minimum(attempt.low, attempt.high), allowed.low)
        high = np.where(stuck, np.maximum(attempt.low, attempt.high), allowed.high)
        return allowed.within(low, high, self.name)


class PriceFamily(LinkRule):
    name = "family"

    def concerns(self) -> Array:
        return self._codes(self.basket.items.family) >= 0

    def impose(self, allowed: Allowed, on: Array) -> Allowed:
        family = np.where(on, self._codes(self.basket.items.family), -1)
        return replace(allowed, links=replace(allowed.links, family=family))

    def broken(self, price: Array, units: Array) -> Array:
        family = self._codes(self.basket.items.family)
        if (family < 0).all():
            return family >= 0
        return (family >= 0) & (pd.Series(price).groupby(family).transform("nunique").to_numpy() > 1)


class PriceLadder(LinkRule):
    name = "ladder"

    def _ladders(self) -> Array:
        items = self.basket.items
        return np.where(np.isnan(items.ladder_rank), -1, self._codes(items.ladder))

    def concerns(self) -> Array:
        return self._ladders() >= 0

    def impose(self, allowed: Allowed, on: Array) -> Allowed:
        ladder, rank = np.where(on, self._ladders(), -1), self.basket.items.ladder_rank
        links = replace(allowed.links, ladder=ladder, rank=rank, gap=self.basket.rules.ladder_gap)
        return replace(allowed, links=links)

    def broken(self, price: Array, units: Array) -> Array:
        ladder = self._ladders()
        broken = np.zeros(len(price), bool)
        if (on := ladder >= 0).any():
            rungs = pd.Series(price[on]).groupby([ladder[on], self.basket.items.ladder_rank[on]])
            dearest_below = rungs.max().groupby(level=0).shift()
            too_low = rungs.min() < dearest_below * (1 + self.basket.rules.ladder_gap) * (1 - 1e-8)
            at_fault = too_low | too_low.groupby(level=0).shift(-1, fill_value=False)
            broken[on] = at_fault.to_numpy()[rungs.ngroup().to_numpy()]
        return broken
