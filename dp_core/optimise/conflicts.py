"""What gives way when a basket's margin floor is out of reach."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from dp_core.arrays import Array
from dp_core.optimise.discrete import Solution, solve
from dp_core.optimise.problem import Problem
from dp_core.rules.book import Room

BISECTIONS = 12
MARGIN_PASSES = 6


@dataclass(frozen=True)
class FloorConflict:
    problem: Problem
    room_for: Callable[[Mapping[str, float]], Room]
    lesser_rules: tuple[str, ...]  # those that rank under the floor, most important first
    solver: str

    def resolve(self) -> tuple[Solution, Room, bool]:
        """The prices, the room they came from, and whether the floor itself had to give.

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
        room = self.room_for(loosened)
        safest = solve(self.problem.safest(), room, self.solver)
        best = solve(self.problem, room, self.solver, safest.ticks)
        reached = clears_floor(self.problem, best.ticks / room.allowed.shelf)
        return (best if reached else replace(safest, multiplier=np.inf)), room, False

    def _reachable(self, loosened: Mapping[str, float]) -> bool:
        room = self.room_for(loosened)
        return clears_floor(self.problem, solve(self.problem.safest(), room, self.solver).ticks / room.allowed.shelf)

    def _least_give(self, loosened: dict[str, float], name: str) -> float:
        short, enough = 0.0, 1.0
        for _ in range(BISECTIONS):
            middle = (short + enough) / 2
            short, enough = (short, middle) if self._reachable(loosened | {name: middle}) else (middle, enough)
        return enough

    def _highest_margin(self) -> tuple[Solution, Room]:
        """Dinkelbach's method: aim at the margin last reached until it stops rising."""
        room, problem = self.room_for({}), self.problem
        for _ in range(MARGIN_PASSES):
            solution = solve(problem.safest(), room, self.solver)
            ratio = solution.ticks / room.allowed.shelf
            sold = problem.weight * problem.demand(ratio, problem.expected) * (problem.keep > 0)
            keep = (problem.cost * sold).sum() / max((ratio * sold).sum(), 1e-300)
            if abs(keep - problem.keep.max()) < 1e-9:
                break
            problem = replace(problem, keep=keep * (problem.keep > 0))
        return replace(solution, multiplier=np.inf), room


def clears_floor(problem: Problem, ratio: Array) -> bool:
    return bool(problem.slack(ratio).sum() >= 0)
