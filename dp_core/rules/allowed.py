"""The prices still open to each item of a basket, in whole minor units ("ticks").

Rules narrow this set one at a time, most important first. Throughout, `low` and `high` are each a
complete price list that obeys every rule in force, so the set is never empty.
"""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from dp_core.arrays import Array, Mask, PerItem, Rows, Texts, repeated, with_text
from dp_core.rules.links import Links

CEILING = 1e15
EXTRA_PASSES = 100  # links that still push prices up after this many passes form a cycle


@dataclass(frozen=True)
class Endings:
    """Prices whose remainder by `period` is one of `ends`."""

    ends: Array = field(default_factory=lambda: np.zeros(1))
    period: float = 1.0
    last_digit: PerItem | None = None  # that each item keeps, if an ending has it
    may_stay: PerItem | None = None  # a price for each item that needs no ending

    def snap(self, ticks: PerItem, way: int) -> PerItem:
        snapped = self._to_one_of(self.ends, ticks, way)
        if self.last_digit is not None and len(digits := np.unique(self.ends % 10)) > 1:
            for digit in digits:
                own = self.last_digit == digit
                snapped[own] = self._to_one_of(self.ends[self.ends % 10 == digit], ticks[own], way)
        if self.may_stay is None:
            return snapped
        on_the_way = (way * (self.may_stay - ticks) >= 0) & (way * (snapped - self.may_stay) >= 0)
        return np.where(on_the_way, self.may_stay, snapped)

    def _to_one_of(self, ends: Array, ticks: PerItem, way: int) -> PerItem:
        rest = ticks % self.period
        around = np.r_[ends[-1] - self.period, ends, ends[0] + self.period]
        place = np.searchsorted(around, rest) if way > 0 else np.searchsorted(around, rest, "right") - 1
        return ticks - rest + around[place]


@dataclass(frozen=True)
class EndingsByItem:
    """Each part of the items has its own. An item that is in none may have any price."""

    parts: tuple[tuple[Rows | slice, Endings], ...] = ()

    def snap(self, ticks: PerItem, way: int) -> PerItem:
        snapped = ticks.copy()
        for rows, endings in self.parts:
            snapped[rows] = endings.snap(ticks[rows], way)
        return snapped


@dataclass(frozen=True)
class Allowed:
    shelf: PerItem
    low: PerItem
    high: PerItem
    low_rule: Texts  # name of the rule that set the bound
    high_rule: Texts
    smallest_cut: PerItem  # prices strictly between these two are barred, except the shelf price
    smallest_rise: PerItem
    ended: Mask  # items held to the endings
    endings: EndingsByItem
    links: Links

    @classmethod
    def anything(cls, shelf: PerItem, fixed: Mask, given: PerItem) -> Self:
        low = np.where(fixed, given, 1)
        high = np.where(fixed, given, CEILING)
        unnamed = repeated("", len(shelf))
        nobody = np.zeros(len(shelf), bool)
        return cls(shelf, low, high, unnamed, unnamed, shelf, shelf, nobody, EndingsByItem(), Links.none(len(shelf)))

    def at_least(self, ticks: PerItem) -> PerItem:
        """The lowest allowed price list that is nowhere under `ticks` (taken within the bounds)."""
        return self._settle(np.clip(np.ceil(ticks), self.low, self.high), 1)

    def at_most(self, ticks: PerItem) -> PerItem:
        return self._settle(np.clip(np.floor(ticks), self.low, self.high), -1)

    def calmest(self) -> PerItem:
        """An allowed price list that leaves many prices where they are."""
        up = self.at_least(self.shelf)
        down = self.at_most(self.shelf)
        return down if (down != self.shelf).sum() < (up != self.shelf).sum() else up

    def within(self, low: PerItem, high: PerItem, rule: str) -> Self:
        """Keep to [low, high], or come as near as the rules in force allow."""
        if (low <= self.low).all() and (high >= self.high).all():
            return self
        floor = self.at_least(low)
        if (overshot := (floor > high) & ~self.links.linked).any():
            below = self.at_most(high)
            floor = np.where(overshot & (below <= high) & (low - below < floor - high), below, floor)
        raised = replace(self, low=floor, low_rule=with_text(self.low_rule, floor > self.low, rule))
        ceiling = raised.at_most(high)
        return replace(raised, high=ceiling, high_rule=with_text(self.high_rule, ceiling < self.high, rule))

    def tightened(self, rule: str) -> tuple[Self, Mask]:
        """After a change of structure: the bounds moved onto allowed prices, and the items left with none.

        The `rule` is named for a bound that it has moved past the shelf price, as it then forces a change.
        """
        low = self._settle(self.low, 1)
        high = self._settle(self.high, -1)
        tight = replace(
            self,
            low=low,
            high=high,
            low_rule=with_text(self.low_rule, (self.low <= self.shelf) & (low > self.shelf), rule),
            high_rule=with_text(self.high_rule, (self.high >= self.shelf) & (high < self.shelf), rule),
        )
        return tight, (low > self.high) | (high < self.low) | (low > high)

    def snap(self, ticks: PerItem, way: int) -> PerItem:
        """Each item's next price upwards (way 1) or downwards (-1), ignoring links and bounds."""

        def on_ending(prices: Array) -> PerItem:
            return np.where(self.ended, self.endings.snap(prices, way), prices) if self.ended.any() else prices

        ticks = on_ending(ticks)
        barred = (ticks > self.smallest_cut) & (ticks < self.smallest_rise) & (ticks != self.shelf)
        if not barred.any():
            return ticks
        may_hold = (way * (self.shelf - ticks) > 0) & (on_ending(self.shelf) == self.shelf)
        beyond = on_ending(self.smallest_rise if way > 0 else self.smallest_cut)
        return np.where(barred, np.where(may_hold, self.shelf, beyond), ticks)

    def _settle(self, ticks: PerItem, way: int) -> PerItem:
        ticks = self.snap(ticks, way)
        if not self.links.linked.any():
            return ticks
        for _ in range(self.links.depth + EXTRA_PASSES):
            pushed = np.clip(self.links.push(ticks, way), 0, 2 * CEILING)
            moved = way * (pushed - ticks) > 0
            if not moved.any():
                return ticks
            ticks = self.snap(np.where(moved, pushed, ticks), way)
        return np.where(self.links.spread(moved), 2 * CEILING if way > 0 else 0, ticks)
