"""A basket whose items take sales from each other.

Made linear in each group's pull, the problem falls apart into one per item: selling one more unit costs, besides
its own cost, the diversion times what the group earns on such a unit. Solving that and linearising again
converges in a few rounds. "Optimisation" in docs/maths.md has the steps.
"""

from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np

from dp_core.arrays import Mask, PerItem
from dp_core.demand.substitution import MOST_RESPONSE, Substitution
from dp_core.optimise.continuous import solve_by_multiplier
from dp_core.optimise.problem import CurvedProblem, Problem

ROUNDS = 12
SETTLED = 2e-3  # mean move of the prices between two rounds, weighted by revenue


@dataclass(frozen=True, kw_only=True)
class JointProblem(CurvedProblem):
    """`value`, `slack` and `demand` are exact, and take one whole price list. Solvers are given `separable`."""

    substitution: Substitution
    lasting: PerItem  # the elasticity that the objective expects, before any draw
    lasting_fade: float = 0.0  # the same
    drawn_diversion: PerItem
    elsewhere: PerItem  # the objective of the members of its group that are in other baskets
    worth_serving: Mask | bool = True  # the others' prices take account of what it earns

    def demand(self, ratio: PerItem, elasticity: PerItem) -> PerItem:
        return self.substitution.units(super().demand(ratio, elasticity))

    def undrawn(self) -> Self:
        return replace(
            self,
            for_cuts=self.lasting,
            for_rises=self.lasting,
            fade=self.lasting_fade,
            drawn_diversion=self.substitution.diversion,
        )

    def safest(self) -> Self:
        return replace(
            super().safest(), lasting=self.expected, lasting_fade=0.0, elsewhere=0 * self.elsewhere, worth_serving=True
        ).undrawn()

    def alone(self) -> CurvedProblem:
        """As if no item had a substitute."""
        return CurvedProblem(**{spec.name: getattr(self, spec.name) for spec in fields(Problem)})

    def separable(self, ratio: PerItem, floor_ratio: PerItem | None = None) -> CurvedProblem:
        """With the objective linearised at `ratio`, and the floor at `floor_ratio` if that is another."""
        alone = self.alone()
        substitution = self.substitution
        share_of_a_unit = substitution.share / self.revenue

        response = np.minimum(self.undrawn().alone().believed_demand(ratio), MOST_RESPONSE)
        pull = substitution.pull(response)
        earned = substitution.total(self.revenue * self.objective.at(ratio) * response * self.worth_serving)
        earned = earned + self.elsewhere
        served = pull - substitution.total(substitution.share * response * np.logical_not(self.worth_serving))
        diverted = self.drawn_diversion * earned / np.maximum(served, 1e-9) * share_of_a_unit
        objective = self.objective._replace(offset=self.objective.offset - diverted)
        if not self.has_floor:
            return replace(alone, revenue=self.revenue * pull**-substitution.diversion, objective=objective)

        ratio = ratio if floor_ratio is None else floor_ratio
        response = np.minimum(alone.demand(ratio, self.expected), MOST_RESPONSE)
        pull = substitution.pull(response)
        slack = substitution.total(self.revenue * self.floor.at(ratio) * response)
        diverted = substitution.diversion * slack / pull * share_of_a_unit
        revenue = self.revenue * pull**-substitution.diversion
        return replace(
            alone,
            revenue=revenue,
            objective=objective,
            floor=self.floor._replace(offset=self.floor.offset - diverted),
            spare=self.spare + revenue * diverted * response,
        )

    def best_together(self, low: PerItem, high: PerItem) -> PerItem:
        """The best ratios within the bounds and the floor, before any draw and before rounding.

        Draws stay out of it, so that an item that is not explored does not move because its neighbours are.
        """
        problem = self.undrawn()
        ratio = np.clip(1.0, low, high)
        for _ in range(ROUNDS if self.substitution.diversion.any() else 0):
            before, ratio = ratio, solve_by_multiplier(problem.separable(ratio), low, high, 1e-2)[0]
            if np.average(np.abs(ratio - before), weights=self.revenue) < SETTLED:
                break
        return ratio
