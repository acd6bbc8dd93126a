"""The pooled regression's normal equations, and how they fade with time."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from dp_core.arrays import Array, PerItem
from dp_core.elasticity.joint.nesting import Nesting
from dp_core.elasticity.joint.terms import TERMS, Term


@dataclass(frozen=True)
class NormalEquations:
    """Of a weighted regression on the terms, in which each item also has a slope of its own."""

    shared: Array  # terms x terms x groups
    own_cross: Array  # terms x items: of each term with the item's own regressor
    own_information: PerItem

    @classmethod
    def empty(cls, nesting: Nesting) -> Self:
        items = nesting.group_sizes.sum()
        return cls(np.zeros((TERMS, TERMS, len(nesting.group_sizes))), np.zeros((TERMS, items)), np.zeros(items))

    def plus(self, other: Self, weight: float = 1.0) -> Self:
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return type(self)(*(mine + (theirs if weight == 1 else weight * theirs) for mine, theirs in pairs))

    def before_a_shift(self) -> Self:
        """For sales of a time when the whole shop's elasticity was another."""
        shared, own_cross = self.shared.copy(), self.own_cross.copy()
        shared[Term.SHIFT] = shared[Term.ELASTICITY]
        shared[:, Term.SHIFT] = shared[:, Term.ELASTICITY]
        own_cross[Term.SHIFT] = own_cross[Term.ELASTICITY]
        return type(self)(shared, own_cross, self.own_information)

    def blurred(self, nesting: Nesting, variance: float) -> Self:
        """After a normal step of this variance is added to each item's own slope, and integrated out."""
        retained = 1 / (1 + variance * self.own_information)
        explained = nesting.group_products(variance * retained * self.own_cross, self.own_cross)
        return type(self)(self.shared - explained, retained * self.own_cross, retained * self.own_information)


class Block(NamedTuple):
    equations: NormalEquations
    age: float  # in days, of its beginning
    days: float  # until the next block begins


def aged(
    blocks: Iterable[Block], nesting: Nesting, drift: float, surprise: float = np.inf
) -> tuple[NormalEquations, float]:
    """The equations for today's coefficients, if each item's elasticity wanders by the variance `drift` a day.

    Blocks older than the `surprise` speak of another elasticity of the shop.
    Also returns what that adds to the log marginal likelihood, besides what is in the equations.
    """
    equations = NormalEquations.empty(nesting)
    log_evidence = 0.0
    for block in blocks:
        equations = equations.plus(block.equations.before_a_shift() if block.age > surprise else block.equations)
        if variance := drift * block.days:
            log_evidence -= float(np.log1p(variance * equations.own_information).sum()) / 2
            equations = equations.blurred(nesting, variance)
    return equations, log_evidence
