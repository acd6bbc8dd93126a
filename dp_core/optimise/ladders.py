"""The best pick for every unit that keeps its ladder in order, where nothing ties one ladder to another."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from dp_core.arrays import Mask, Rows
from dp_core.optimise.candidates import CandidatePrices, UnitsByCandidates, least_above
from dp_core.optimise.chains import Chains
from dp_core.optimise.closure import best_closure


class Ladders:
    """Ladders that share a family count as one, and a unit that is on none is a ladder by itself."""

    def __init__(self, candidates: CandidatePrices) -> None:
        self.ticks = np.ascontiguousarray(candidates.ticks.T)
        units = len(self.ticks)
        widest_first = np.argsort(-candidates.gap, kind="stable")
        once = widest_first[np.unique(candidates.steps[widest_first] @ [units, 1], return_index=True)[1]]
        steps, gap = candidates.steps[once], candidates.gap[once]
        graph = sparse.csr_array((np.ones(len(steps)), steps.T), shape=(units, units))
        self.count, self.ladder = connected_components(graph, directed=False)

        lower, higher = steps.T
        forks = (np.bincount(lower, minlength=units) > 1) | (np.bincount(higher, minlength=units) > 1)
        circular = np.bincount(self.ladder[lower], minlength=self.count) >= np.bincount(self.ladder)
        self.tangled = self.whole(forks) | circular[self.ladder]
        self.tangled_steps = steps[self.tangled[lower]]
        self.tangled_gap = gap[self.tangled[lower]]
        self.chains = Chains(self.ticks, steps[~self.tangled[lower]], gap[~self.tangled[lower]])

    def whole(self, marked: Mask | Rows) -> Mask:
        """The units of every ladder that has a marked one."""
        touched = np.zeros(self.count, bool)
        touched[self.ladder[marked]] = True
        return touched[self.ladder]

    def best(self, score: UnitsByCandidates, wanted: Mask, others: Rows) -> Rows:
        """The picks of the highest total score for the `wanted` ladders, and `others` elsewhere."""
        picks = others.copy()
        picks[wanted] = self.chains.best(score, wanted)
        chosen = wanted[self.tangled_steps[:, 0]]
        steps, gap = self.tangled_steps[chosen], self.tangled_gap[chosen]
        lower, higher = self.ticks[steps, picks[steps]].T
        if (astray := self.whole(steps[higher < least_above(lower, gap), 0])).any():
            among = astray[steps[:, 0]]
            renumbered = (np.cumsum(astray) - 1)[steps[among]]
            picks[astray] = best_closure(self.ticks[astray], score[astray], renumbered, gap[among], self.ladder[astray])
        return picks
