"""Which prices are tied to which: families share one, ladders rise with rank, larger packs cost less per unit."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from dp_core.arrays import Array, Codes, Mask, PerItem


@dataclass(frozen=True)
class Order:
    """Ladders on which price over size never falls as the rank rises."""

    ladder: Codes  # -1 for none
    rank: PerItem
    size: PerItem
    gap: float = 0.0  # each rung costs at least this share more than the one below

    @classmethod
    def none(cls, items: int) -> Self:
        return cls(np.full(items, -1), np.zeros(items), np.ones(items))

    @cached_property
    def rungs(self) -> tuple[Array, Array, Array]:
        """The items on ladders, the rung of each, and whether a rung has the one before it below it."""
        items = np.flatnonzero(self.ladder >= 0)
        pairs, rung = np.unique(np.c_[self.ladder[items], self.rank[items]], axis=0, return_inverse=True)
        return items, rung.ravel(), np.r_[False, pairs[1:, 0] == pairs[:-1, 0]][: len(pairs)]

    def broken(self, price: PerItem) -> Mask:
        broken = np.zeros(len(price), bool)
        if (on := self.ladder >= 0).any():
            rungs = pd.Series((price / self.size)[on]).groupby([self.ladder[on], self.rank[on]])
            dearest_below = rungs.max().groupby(level=0).shift()
            too_low = rungs.min() < dearest_below * (1 + self.gap) * (1 - 1e-8)
            at_fault = too_low | too_low.groupby(level=0).shift(-1, fill_value=False)
            broken[on] = at_fault.to_numpy()[rungs.ngroup().to_numpy()]
        return broken

    def push(self, signed: PerItem, way: int) -> None:
        """In place, on ticks that have the sign of the `way`."""
        items, rung, has_below = self.rungs
        if len(items):
            edge = _largest(rung, signed[items] / self.size[items])
            needed = np.where(has_below, np.roll(edge, 1), -np.inf) * (1 + self.gap)
            if way < 0:
                needed = np.roll(np.where(has_below, edge, -np.inf), -1) / (1 + self.gap)
            signed[items] = np.maximum(signed[items], np.ceil(needed[rung] * self.size[items] - 1e-7))


@dataclass(frozen=True)
class Links:
    family: Codes  # -1 for none
    ranks: Order
    packs: Order

    @classmethod
    def none(cls, items: int) -> Self:
        unordered = Order.none(items)
        return cls(np.full(items, -1), unordered, unordered)

    @cached_property
    def linked(self) -> Mask:
        return (self.family >= 0) | (self.ranks.ladder >= 0) | (self.packs.ladder >= 0)

    @cached_property
    def depth(self) -> int:
        return sum(int(np.bincount(each.ladder[each.ladder >= 0]).max(initial=0)) for each in (self.ranks, self.packs))

    def push(self, ticks: PerItem, way: int) -> PerItem:
        """One pass of moving prices up (way 1) or down (-1) as far as their neighbours demand."""
        signed = way * ticks
        members = np.flatnonzero(self.family >= 0)
        signed[members] = _largest(self.family[members], signed[members])[self.family[members]]
        self.ranks.push(signed, way)
        self.packs.push(signed, way)
        return way * signed

    def spread(self, marked: Mask) -> Mask:
        """The marked items and all that are tied to them, however indirectly."""
        while self.linked.any():
            wider = marked.copy()
            for codes in (self.family, self.ranks.ladder, self.packs.ladder):
                wider |= np.isin(codes, codes[wider & (codes >= 0)])
            if wider.sum() == marked.sum():
                break
            marked = wider
        return marked


def _largest(codes: Codes, values: Array) -> PerItem:
    largest = np.full(codes.max(initial=-1) + 1, -np.inf)
    np.maximum.at(largest, codes, values)
    return largest
