"""A few allowed prices for each unit (a family, or a lone item), and what each is worth."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from dp_core.arrays import Array, CandidatesByItems, Mask, Rows

UnitsByCandidates = Annotated[Array, "float (pricing units, candidate prices)"]


@dataclass(frozen=True)
class CandidatePrices:
    """Candidates x units. Row 0 is the nearest thing to holding, and obeys all but the floor and the index."""

    ticks: CandidatesByItems
    value: CandidatesByItems
    slack: CandidatesByItems
    changes: CandidatesByItems
    max_changes: int | None
    steps: Array  # rows of (lower unit, higher unit) on a ladder
    gap: Array  # for each step, the share that the higher must cost more; under 0 where it is the smaller pack
    room: CandidatesByItems | None = None  # under a limit of the price index; like `slack`, it must add up to 0 or more

    @property
    def movable(self) -> Mask:
        return (self.ticks != self.ticks[0]).any(axis=0)

    def among(self, units: Rows) -> CandidatePrices:
        """With no ladders. The other units stay at row 0, and use their part of the cap."""
        tables = (self.ticks, self.value, self.slack, self.changes)
        ticks, value, slack, changes = (table.take(units, axis=1) for table in tables)
        used = int(self.changes[0].sum() - self.changes[0, units].sum())
        cap = None if self.max_changes is None else self.max_changes - used
        return CandidatePrices(ticks, value, slack, changes, cap, self.steps[:0], self.gap[:0])

    def at(self, table: CandidatesByItems, picks: Rows) -> Array:
        return table[picks, np.arange(len(picks))]

    def total(self, table: CandidatesByItems, picks: Rows) -> float:
        return float(self.at(table, picks).sum())

    def out_of_order(self, picks: Rows) -> Array:
        lower, higher = self.at(self.ticks, picks)[self.steps.T]
        return higher < least_above(lower, self.gap)

    def legal(self, picks: Rows) -> bool:
        """Whether the picks keep the ladders, floor, index and cap. Every candidate keeps the other rules."""
        within_cap = self.max_changes is None or self.total(self.changes, picks) <= self.max_changes
        within_index = self.room is None or self.total(self.room, picks) >= 0
        return within_cap and within_index and self.total(self.slack, picks) >= 0 and not self.out_of_order(picks).any()

    def better_of(self, known: Rows, found: Rows) -> Rows:
        """The `known` picks if they are legal and worth no less."""
        return known if self.legal(known) and self.total(self.value, known) >= self.total(self.value, found) else found


def least_above(ticks: Array, gap: Array) -> Array:
    """The least that the next rung may cost, less a hair for the rounding of floats."""
    return ticks * (1 + gap) - 1e-7


def dearest_below(ascending: UnitsByCandidates, higher: UnitsByCandidates, gap: Array) -> Array:
    """For each step and candidate of its higher unit, the last place in the lower unit's `ascending` that fits.

    The first place always does, as every candidate is part of a price list that keeps the ladder.
    """
    place = np.zeros(higher.shape, int)
    for needed in least_above(ascending[:, 1:], gap[:, None]).T:
        place += higher >= needed[:, None]
    return place
