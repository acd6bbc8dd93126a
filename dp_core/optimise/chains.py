"""The best prices on ladders with one unit to a rung, by dynamic programming over all the ladders at once."""

import numpy as np

from dp_core.arrays import Array, Mask, Rows
from dp_core.optimise.candidates import UnitsByCandidates, dearest_below


class Chains:
    """No unit has more than one step up and one step down, and no steps form a circle."""

    def __init__(self, ticks: UnitsByCandidates, steps: Array, gap: Array) -> None:
        self.ticks = ticks
        self.lower, self.higher = steps.T
        self.by_price = np.argsort(ticks[self.lower], axis=1)
        self.ascending = np.take_along_axis(ticks[self.lower], self.by_price, axis=1)
        self.dearest = dearest_below(self.ascending, ticks[self.higher], gap)
        self.levels = self._levels()

    def _levels(self) -> list[Rows]:
        """The first step of every ladder, then the second, and so on."""
        step_up = np.full(len(self.ticks), -1)
        step_up[self.lower] = np.arange(len(self.lower))
        levels = []
        level = np.flatnonzero(~np.isin(self.lower, self.higher))
        while len(level):
            levels.append(level)
            following = step_up[self.higher[level]]
            level = following[following >= 0]
        return levels

    def best(self, score: UnitsByCandidates, wanted: Mask) -> Rows:
        """The picks of the `wanted` units, which are whole ladders. Of equally good candidates the first is taken."""
        levels = [level[wanted[self.lower[level]]] for level in self.levels]
        total = score.copy()  # of a candidate and the best that it leaves to the rungs below
        for level in levels:
            below = np.take_along_axis(total[self.lower[level]], self.by_price[level], axis=1)
            best_up_to = np.maximum.accumulate(below, axis=1)
            # Only the loss is passed up, so that a small item's score is not drowned in a large one's.
            loss = best_up_to[:, -1:] - np.take_along_axis(best_up_to, self.dearest[level], axis=1)
            total[self.higher[level]] -= loss
        picks = total.argmax(axis=1)
        for level in reversed(levels):
            lower = self.lower[level]
            ceiling = self.ascending[level, self.dearest[level, picks[self.higher[level]]]]
            picks[lower] = np.where(self.ticks[lower] <= ceiling[:, None], total[lower], -np.inf).argmax(axis=1)
        return picks[wanted]
