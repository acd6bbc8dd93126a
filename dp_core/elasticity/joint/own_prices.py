"""The shop's own margins as evidence: a price is at its best where  margin = diverted margin - 1 / elasticity.

How nearly a shop meets that is not assumed. It is learned, from how well its margins predict its sales.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import expit, logsumexp, softmax

from dp_core.arrays import Mask, PerItem, Rows
from dp_core.demand.conditions import Normal
from dp_core.elasticity.joint.equations import NormalEquations
from dp_core.elasticity.joint.nesting import Nesting
from dp_core.elasticity.joint.priors import Priors
from dp_core.elasticity.joint.terms import TERMS, Linearisation, Term

MISPRICING_SDS = np.array([0.01, 0.02, 0.04, 0.08])  # of a margin around its best one, in a shop that attends to demand
ATTENTIVE_ODDS = 0.04  # most shops price by a markup rule
MARGIN_RANGE = (0.02, 0.9)  # outside it an item is a loss leader, or its cost is not all of its cost
FLATTEST_AT_BEST = -1.2  # the condition is made linear around an elasticity no flatter than this


class Margins(NamedTuple):
    """At the prices that the shop set itself; NaN where there is no cost."""

    margin: PerItem  # over the price
    group_margin: PerItem  # what one of its units would earn at the group's mean margin, over its price
    move: PerItem  # log of that price over the item's first

    def take(self, rows: Rows) -> Margins:
        return Margins(*(values[rows] for values in self))

    @property
    def usable(self) -> Mask:
        return (self.margin > MARGIN_RANGE[0]) & (self.margin < MARGIN_RANGE[1])


def margin_equations(margins: Margins, nesting: Nesting, around: Linearisation) -> NormalEquations:
    """One equation for each item with a usable margin, whose error is how far that margin is from the best.

    It is made linear around the group's elasticity. An item's own would bring its sales in a second time.
    """
    usable = margins.usable
    elasticity = np.minimum(nesting.to_items(around.elasticity), FLATTEST_AT_BEST)
    slope = usable / elasticity**2
    rows = np.zeros((TERMS, len(slope)))
    rows[Term.ELASTICITY] = slope
    rows[Term.CURVATURE] = slope * margins.move
    rows[Term.DIVERSION] = np.where(usable & nesting.to_items(nesting.group_sizes > 1), margins.group_margin, 0)
    rows[Term.MISPRICING] = usable
    rows[Term.RESPONSE] = np.where(usable, margins.margin + 2 / elasticity, 0)
    return NormalEquations(nesting.group_products(rows, rows), slope * rows, slope * slope)


class Attention(NamedTuple):
    """How far the shop's margins follow its demand."""

    chance: float = 0.0  # that they do at all, and not only a markup rule
    mispricing_sd: float = float(MISPRICING_SDS[-1])  # if they do


def weigh_margins(sales: NormalEquations, margins: NormalEquations, nesting: Nesting, priors: Priors) -> Attention:
    """By the likelihood of the sales given the margins, against that of the sales alone.

    A flat markup can hit the shop's overall level by luck, so a hit there earns nothing, while a miss still counts.
    The margins have to foretell which items and categories are the elastic ones.
    """
    alone = priors.integrate(sales, nesting)
    nothing = NormalEquations.empty(nesting)
    log_ratios = []
    for sd in MISPRICING_SDS:
        trial = replace(priors, mispricing_sd=sd)
        both = trial.integrate(sales.plus(margins, sd**-2), nesting)
        only_margins = trial.integrate(nothing.plus(margins, sd**-2), nesting)
        free = trial.widest
        level = both.shop(free)[0].mean[:, 0]
        at_that_level = free | {term: Normal(level[term], 0.0) for term in (Term.ELASTICITY, Term.DIVERSION)}
        log_ratios.append(
            min(both.shop(each)[1] - only_margins.shop(each)[1] - alone.shop(each)[1] for each in (free, at_that_level))
        )
    log_odds = np.log(ATTENTIVE_ODDS) + logsumexp(log_ratios) - np.log(len(log_ratios))
    return Attention(float(expit(log_odds)), float(np.exp(softmax(log_ratios) @ np.log(MISPRICING_SDS))))
