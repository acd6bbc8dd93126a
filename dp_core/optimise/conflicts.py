"""What gives way when a basket's margin floor is out of reach."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from dp_core.arrays import PerItem
from dp_core.optimise.discrete import Solution, solve
from dp_core.optimise.problem import Problem
from dp_core.rules.book import FeasibleSet

BISECTIONS = 12  # find the least give to within 0.06% of the price
MARGIN_PASSES = 6


@dataclass(frozen=True)
class FloorConflict:
    problem: Problem
    feasible_for: Callable[[Mapping[str, float]], FeasibleSet]
    lesser_rules: tuple[str, ...]  # those that rank under the floor, most important first
    solver: str

    def resolve(self) -> tuple[Solution, FeasibleSet, bool]:
        """The prices, the set they came from, and whether the floor itself had to give.

        Lesser rules give way only if that reaches the floor: as few, and as little, as will do.
        """
        loosened: dict[str, float] = {}
        if not self._reachable(loosened):
            loosened = dict.fromkeys(self.lesser_rules, 1.0)
            if not self._reachable(loosened):
                return *self._highest_margin(), True
            for name in self.lesser_rules:
                if self._reachable(loosened | {name: 0.0}):
                    del loosened[name]
            for name in loosened:
                loosened[name] = self._least_give(loosened, name)
        feasible = self.feasible_for(loosened)
        safest = solve(self.problem.safest(), feasible, self.solver)
        best = solve(self.problem, feasible, self.solver, safest.ticks)
        reached = clears_floor(self.problem, best.ticks / feasible.allowed.shelf)
        return (best if reached else replace(safest, multiplier=np.inf)), feasible, False

    def _reachable(self, loosened: Mapping[str, float]) -> bool:
        feasible = self.feasible_for(loosened)
        return clears_floor(
            self.problem, solve(self.problem.safest(), feasible, self.solver).ticks / feasible.allowed.shelf
        )

    def _least_give(self, loosened: dict[str, float], name: str) -> float:
        short = 0.0
        enough = 1.0
        for _ in range(BISECTIONS):
            middle = (short + enough) / 2
            short, enough = (short, middle) if self._reachable(loosened | {name: middle}) else (middle, enough)
        return enough

    def _highest_margin(self) -> tuple[Solution, FeasibleSet]:
        """Dinkelbach's method: aim at the margin last reached until it stops rising."""
        feasible = self.feasible_for({})
        problem = self.problem
        for _ in range(MARGIN_PASSES):
            solution = solve(problem.safest(), feasible, self.solver)
            ratio = solution.ticks / feasible.allowed.shelf
            covered = problem.floor.slope > 0
            sold = problem.revenue * problem.demand(ratio, problem.expected) * covered
            cost_share = (-problem.floor.offset * sold).sum() / max((ratio * sold).sum(), 1e-300)
            if abs(cost_share - problem.floor.slope.max()) < 1e-9:
                break
            problem = replace(problem, floor=problem.floor._replace(slope=cost_share * covered))
        return replace(solution, multiplier=np.inf), feasible


def clears_floor(problem: Problem, ratio: PerItem) -> bool:
    return bool(problem.slack(ratio).sum() >= 0)
