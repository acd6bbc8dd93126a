"""What the pooled regression believes before it sees sales, and which of its variances it learns from them."""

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

SHOP_SHARE = 0.65  # of the variance of one item's elasticity; `Priors` says why
CATEGORY_SHARE = 0.12
LEAST_DIVERSION = 0.02  # for the spread of groups only
SPREAD_STEPS = np.array([-0.8, -0.4, 0.0, 0.4, 0.8])  # the grid, in log multiples of the prior's spread
DRIFT_SDS = np.array([0.005, 0.02, 0.06, 0.16])  # the grid


class Option(NamedTuple):
    """A term that a shop may or may not have. It counts only as far as the sales call for it."""

    term: Term
    prior: Normal
    odds: float  # that a shop has it
    sign: int  # that it can take; 0 for either


@dataclass(frozen=True)
class Priors:
    """Each with its source. "Judged" marks one that rests on no study; docs/maths.md lists the studies."""

    elasticity: Normal  # of one item, from the settings
    curvature: bool
    # The variances around the level above. Each starts at its share of the item's, and the sales correct it.
    item_variance: float
    category_variance: float
    chain: bool = False

    # Judged: shops differ more than their items do, as the trade and the rivals are the same for all of them.
    shop_share: float = SHOP_SHARE
    wide_shop: float = 3.0  # judged: times the usual variance, in a shop that the settings' prior has badly wrong
    wide_shop_odds: float = 0.1
    shift_sd: float = 2.5  # judged: after a lasting surprise, next to nothing of the old level is taken for granted
    spread_sd: float = 0.6  # judged: of the log of either spread
    # Van Heerde, Gupta and Wittink: a third of a promotion's extra units come from other brands.
    diversion: Normal = Normal(0.35, 0.27**2)
    diversion_odds: float = 3.0  # judged: that a shop's groups hold substitutes at all. Spare parts and books do not
    diversion_concentration: float = 12.0  # judged: groups spread as a beta distribution of this weight would
    # Hendel and Nevo: to ignore stockpiling overstates an elasticity by about 30%.
    habit: Normal = Normal(0.0, 0.5**2)
    habit_odds: float = 0.25
    # Judged: where rivals watch a shop, they match a good part of its cuts.
    fade: Normal = Normal(0.4, 0.25**2)
    fade_odds: float = 0.5
    # Bijmolt, van Heerde and Pieters: -3.6 for a promotion, against -2.6 overall.
    deal: Normal = Normal(-1.0, 1.5**2)
    deal_category_sd: float = 0.7  # judged
    curvature_odds: float = 0.15  # judged
    history_bias_sd: float = 0.45  # judged: shops raise what sells well, which hides part of the response
    usual_drift_sd: float = 0.015  # judged: per day, so that an item's elasticity wanders by about 0.3 in a year
    drift_sd: float = 1.0  # of its log

    # Found in the sales, as the fit goes on.
    shop_diversion: float = 0.35
    mispricing_sd: float = 0.0

    @classmethod
    def from_settings(cls, settings: Elasticity, *, chain: bool = False) -> Self:
        variance = settings.prior_sd**2
        return cls(
            Normal(settings.prior, variance),
            settings.curvature,
            item_variance=(1 - SHOP_SHARE - CATEGORY_SHARE) * variance,
            category_variance=CATEGORY_SHARE * variance,
            chain=chain,
        )

    @property
    def shop(self) -> dict[Term, Normal]:
        """Without the optional terms."""
        return {
            Term.ELASTICITY: Normal(self.elasticity.mean, self.shop_share * self.elasticity.variance),
            Term.HISTORY_BIAS: Normal(0.0, self.history_bias_sd**2),
            Term.DEAL: self.deal,
            Term.DEAL_DIVERSION: self.diversion,
            Term.MISPRICING: Normal(0.0, self.mispricing_sd**2),
            Term.SHIFT: Normal(0.0, self.shift_sd**2),
        }

    @property
    def options(self) -> list[Option]:
        wide = Normal(self.elasticity.mean, self.wide_shop * self.shop[Term.ELASTICITY].variance)
        options = [
            Option(Term.ELASTICITY, wide, self.wide_shop_odds, sign=0),
            Option(Term.DIVERSION, self.diversion, self.diversion_odds, sign=1),
            Option(Term.HABIT, self.habit, self.habit_odds, sign=1),
            Option(Term.FADE, self.fade, self.fade_odds, sign=1),
        ]
        if self.curvature:
            options.append(Option(Term.CURVATURE, Normal(0.0, curvature.PRIOR_SD**2), self.curvature_odds, sign=-1))
        return options

    def integrate(self, equations: NormalEquations, nesting: Nesting) -> Integrated:
        diversion = float(np.clip(self.shop_diversion, LEAST_DIVERSION, MOST_DIVERSION))
        diversion_variance = diversion * (1 - diversion) / (1 + self.diversion_concentration)
        diversions = {Term.DIVERSION: diversion_variance}
        category = {Term.ELASTICITY: self.category_variance}
        if self.mispricing_sd:
            category[Term.MISPRICING] = self.mispricing_sd**2
        if equations.shared[Term.DEAL].any():
            category[Term.DEAL] = self.deal_category_sd**2
            diversions[Term.DEAL_DIVERSION] = self.diversion.variance / 4
        group = diversions
        if self.chain:  # a category has a group in each store, and these differ less than categories do
            category |= diversions
            group = {term: USUAL_STORE_SHARE * category[term] for term in (*diversions, Term.ELASTICITY)}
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

    def elasticity_drift(self, blocks: Sequence[Block], nesting: Nesting, surprise: float) -> float:
        """The posterior mean, on a log grid, of the variance by which an item's elasticity wanders in a day."""
        log_posterior = -((np.log(DRIFT_SDS / self.usual_drift_sd) / self.drift_sd) ** 2) / 2
        for place, sd in enumerate(DRIFT_SDS):
            equations, log_evidence = aged(blocks, nesting, sd**2, surprise)
            log_posterior[place] += log_evidence + self.integrate(equations, nesting).shop(self.widest)[1]
        return float(np.exp(2 * softmax(log_posterior) @ np.log(DRIFT_SDS)))

    def with_spreads_from(self, equations: NormalEquations, nesting: Nesting) -> Self:
        """The posterior means, on a log grid, of the variances within and between categories."""
        steps = np.exp(2 * SPREAD_STEPS)

        def multiple(candidates: Iterable[Self]) -> float:
            log_evidence = np.array([each.integrate(equations, nesting).shop(self.widest)[1] for each in candidates])
            return float(np.exp(softmax(log_evidence - (SPREAD_STEPS / self.spread_sd) ** 2 / 2) @ np.log(steps)))

        within = multiple(replace(self, item_variance=each) for each in self.item_variance * steps)
        priors = replace(self, item_variance=within * self.item_variance)
        between = multiple(replace(priors, category_variance=each) for each in self.category_variance * steps)
        return replace(priors, category_variance=between * self.category_variance)
