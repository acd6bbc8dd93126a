"""What the joint model believes before it sees sales, and which of its variances it learns from them."""

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from scipy.special import log_ndtr, softmax

from dp_core.arrays import Codes, PerItem
from dp_core.config.settings import Elasticity
from dp_core.demand.conditions import Normal
from dp_core.demand.substitution import MOST_DIVERSION
from dp_core.elasticity import curvature
from dp_core.elasticity.joint.equations import Block, NormalEquations, aged
from dp_core.elasticity.joint.hierarchy import Gaussian, Integrated, JointPosterior, Spreads
from dp_core.elasticity.joint.nesting import Nesting
from dp_core.elasticity.joint.terms import Term
from dp_core.elasticity.stores import USUAL_STORE_SHARE

# About a third of a promotion's extra units come from other brands; shops range from none to two thirds.
DIVERSION = Normal(0.35, 0.27**2)
DIVERSION_ODDS = 3.0  # that a shop's groups hold substitutes at all: spare parts and books do not
DIVERSION_CONCENTRATION = 12.0  # groups spread around the shop's as a beta distribution of this weight would
LEAST_DIVERSION = 0.02  # for that spread only
HABIT_SD = 0.5
HISTORY_BIAS_SD = 0.45
SPREAD_STEPS = np.array([-0.8, -0.4, 0.0, 0.4, 0.8])  # log multiples of the default spread
SPREAD_PRIOR_SD = 0.4
DRIFT_SDS = np.array([0.005, 0.02, 0.06, 0.16])
USUAL_DRIFT_SD = 0.015  # per day: about 0.3 in a year
DRIFT_PRIOR_SD = 1.0  # of its log
BREAK_AGES = (50.0, 100.0, 170.0)  # in days
BREAK_SDS = 3.5  # looked for every day, so it must be rare by chance
WIDE_SHOP = 6.0  # times the usual variance, for a shop whose elasticities the default prior has badly wrong


class Option(NamedTuple):
    """A term that a shop may or may not have. It counts only as far as the sales call for it."""

    term: Term
    prior: Normal
    odds: float  # that a shop has it
    sign: int  # that it can take; 0 for either


@dataclass(frozen=True)
class Priors:
    elasticity: Normal  # of the settings; items, categories and the shop each start with a third of its variance
    curvature: bool
    item_variance: float
    category_variance: float
    diversion: float = DIVERSION.mean  # the shop's, so far
    mispricing_sd: float = 0.0
    chain: bool = False

    @classmethod
    def from_settings(cls, settings: Elasticity, *, chain: bool = False) -> Self:
        variance = settings.prior_sd**2
        return cls(Normal(settings.prior, variance), settings.curvature, variance / 3, variance / 3, chain=chain)

    @property
    def shop(self) -> dict[Term, Normal]:
        """Without the optional terms."""
        return {
            Term.ELASTICITY: Normal(self.elasticity.mean, self.elasticity.variance / 3),
            Term.HISTORY_BIAS: Normal(0.0, HISTORY_BIAS_SD**2),
            Term.MISPRICING: Normal(0.0, self.mispricing_sd**2),
        }

    @property
    def options(self) -> list[Option]:
        options = [
            Option(
                Term.ELASTICITY,
                Normal(self.elasticity.mean, WIDE_SHOP * self.elasticity.variance / 3),
                odds=0.1,
                sign=0,
            ),
            Option(Term.DIVERSION, DIVERSION, odds=DIVERSION_ODDS, sign=1),
            Option(Term.HABIT, Normal(0.0, HABIT_SD**2), odds=0.25, sign=1),
        ]
        return (
            options + [Option(Term.CURVATURE, Normal(0.0, curvature.PRIOR_SD**2), odds=0.15, sign=-1)] * self.curvature
        )

    def integrate(self, equations: NormalEquations, nesting: Nesting) -> Integrated:
        diversion = float(np.clip(self.diversion, LEAST_DIVERSION, MOST_DIVERSION))
        diversion_variance = diversion * (1 - diversion) / (1 + DIVERSION_CONCENTRATION)
        group = {Term.DIVERSION: diversion_variance}
        category = {Term.ELASTICITY: self.category_variance, Term.MISPRICING: self.mispricing_sd**2}
        if self.chain:  # a category has a group in each store, and these differ less than categories do
            group = {
                Term.DIVERSION: USUAL_STORE_SHARE * diversion_variance,
                Term.ELASTICITY: USUAL_STORE_SHARE * self.category_variance,
            }
            category[Term.DIVERSION] = diversion_variance
        return Integrated(equations, nesting, Spreads(self.item_variance, group, category))

    @property
    def widest(self) -> dict[Term, Normal]:
        return self._with(self.options)

    def posterior(
        self, integrated: Integrated, move: PerItem | float = 0.0, item: Codes | None = None
    ) -> JointPosterior:
        """Averaged over the models with and without each option, by their evidence."""
        options = self.options
        models = []
        log_weights = []
        for count in range(len(options) + 1):
            for chosen in itertools.combinations(options, count):
                shop, log_weight = integrated.shop(self._with(chosen))
                for option in chosen:
                    log_weight += np.log(option.odds)
                    if option.sign:  # its prior is cut off at 0
                        z_score = shop.mean[option.term, 0] / np.sqrt(shop.variance(option.term)[0] + 1e-12)
                        log_weight += log_ndtr(option.sign * z_score)
                        log_weight -= log_ndtr(option.sign * option.prior.mean / np.sqrt(option.prior.variance))
                models.append(shop)
                log_weights.append(log_weight)
        return integrated.posterior(Gaussian.mixture(models, softmax(log_weights)), move, item)

    def _with(self, options: Iterable[Option]) -> dict[Term, Normal]:
        return self.shop | {option.term: option.prior for option in options}

    def elasticity_drift(self, blocks: Sequence[Block], nesting: Nesting) -> float:
        """The posterior mean, on a log grid, of the variance by which an item's elasticity wanders in a day."""
        log_posterior = -((np.log(DRIFT_SDS / USUAL_DRIFT_SD) / DRIFT_PRIOR_SD) ** 2) / 2
        for place, sd in enumerate(DRIFT_SDS):
            equations, log_evidence = aged(blocks, nesting, sd**2)
            log_posterior[place] += log_evidence + self.integrate(equations, nesting).shop(self.widest)[1]
        return float(np.exp(2 * softmax(log_posterior) @ np.log(DRIFT_SDS)))

    def horizon(self, blocks: Sequence[Block], nesting: Nesting) -> float:
        """The age beyond which sales are of another time, because the whole shop's elasticity has clearly moved since.

        The items' own drifts cannot follow that, as they average out. Infinite if it has not moved.
        """
        horizon, largest = np.inf, BREAK_SDS
        for age in BREAK_AGES:
            parts = [[block for block in blocks if (block.age <= age) == recent] for recent in (True, False)]
            if all(parts):
                now, then = (
                    self.integrate(aged(part, nesting, 0.0)[0], nesting).shop(self.widest)[0] for part in parts
                )
                variance = now.variance(Term.ELASTICITY) + then.variance(Term.ELASTICITY)
                if (sds := float((np.abs(now.mean - then.mean)[Term.ELASTICITY] / np.sqrt(variance))[0])) > largest:
                    horizon, largest = age, sds
        return horizon

    def with_spreads_from(self, equations: NormalEquations, nesting: Nesting) -> Self:
        """The posterior means, on a log grid, of the variances within and between categories."""
        grid = self.elasticity.variance / 3 * np.exp(2 * SPREAD_STEPS)

        def posterior_mean(candidates: Iterable[Self]) -> float:
            log_evidence = np.array([each.integrate(equations, nesting).shop(self.widest)[1] for each in candidates])
            return float(np.exp(softmax(log_evidence - (SPREAD_STEPS / SPREAD_PRIOR_SD) ** 2 / 2) @ np.log(grid)))

        priors = replace(self, item_variance=posterior_mean(replace(self, item_variance=each) for each in grid))
        return replace(
            priors, category_variance=posterior_mean(replace(priors, category_variance=each) for each in grid)
        )
