"""Solves the normal equations with random effects: items in groups, groups in categories, categories in the shop.

On the way up, each effect is integrated out, which leaves the marginal likelihood. On the way down, each is
recovered from the posterior of the level above. Both are exact.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from dp_core.arrays import Array, Codes, PerItem
from dp_core.demand.conditions import Normal
from dp_core.elasticity.evidence import Evidence
from dp_core.elasticity.joint.equations import NormalEquations
from dp_core.elasticity.joint.nesting import Nesting
from dp_core.elasticity.joint.terms import COEFFICIENTS, Term
from dp_core.elasticity.stores import from_other_stores

SCENARIOS = 48  # joint draws of all groups' coefficients; enough to give an sd to 10%


@dataclass(frozen=True)
class Spreads:
    """Prior variances of the coefficients, each level around the one above."""

    item: float  # of the elasticity
    group: Mapping[Term, float]
    category: Mapping[Term, float]


class Gaussian(NamedTuple):
    """The coefficients of the shop, or of several groups or categories."""

    mean: Array  # coefficients x members
    covariance: Array  # coefficients x coefficients x members

    @classmethod
    def mixture(cls, parts: Sequence[Gaussian], weights: Array) -> Gaussian:
        """With the mean and covariance of the mixture."""
        mean = np.average([part.mean for part in parts], axis=0, weights=weights)
        spread = [part.covariance + (part.mean - mean) * (part.mean - mean)[:, None] for part in parts]
        return cls(mean, np.average(spread, axis=0, weights=weights))

    def variance(self, term: Term) -> Array:
        return np.maximum(self.covariance[term, term], 0)


class _Effect(NamedTuple):
    """Given the coefficients without it, an effect is normal around  intercept - slopes . coefficients."""

    term: Term
    intercept: Array
    slopes: Array
    variance: Array

    def added_to(self, before: Gaussian) -> Gaussian:
        mean = before.mean.copy()
        covariance = before.covariance.copy()
        mean[self.term] += self.intercept - (self.slopes * before.mean).sum(axis=0)
        cross = -(before.covariance * self.slopes).sum(axis=1)
        covariance[self.term] += cross
        covariance[:, self.term] += cross
        covariance[self.term, self.term] += self.variance - (self.slopes * cross).sum(axis=0)
        return Gaussian(mean, covariance)

    def draw_into(self, scenarios: Array, random: np.random.Generator) -> None:
        noise = np.sqrt(self.variance) * random.standard_normal(scenarios[:, 0].shape)
        scenarios[:, self.term] += self.intercept - (self.slopes * scenarios).sum(axis=1) + noise


@dataclass(frozen=True)
class JointPosterior:
    shop: Gaussian
    groups: Gaussian
    scenarios: Array  # scenarios x coefficients x groups
    elasticity: PerItem  # at the item's first price
    own_variance: PerItem  # what would remain of its variance if the group's coefficients were known
    shared_variance: PerItem  # the rest

    def mixed(self, other: Self, weight: float) -> Self:
        """With the moments of a mixture in which `other` has this weight."""
        weights = np.array([1 - weight, weight])
        gap = other.elasticity - self.elasticity
        shared = np.average([self.shared_variance, other.shared_variance], axis=0, weights=weights)
        theirs = round(weight * SCENARIOS)
        return type(self)(
            shop=Gaussian.mixture([self.shop, other.shop], weights),
            groups=Gaussian.mixture([self.groups, other.groups], weights),
            scenarios=np.concatenate([other.scenarios[:theirs], self.scenarios[theirs:]]),
            elasticity=self.elasticity + weight * gap,
            own_variance=np.average([self.own_variance, other.own_variance], axis=0, weights=weights),
            shared_variance=shared + weights.prod() * gap**2,
        )


class Integrated:
    """The normal equations with everything below the shop integrated out."""

    def __init__(self, equations: NormalEquations, nesting: Nesting, spreads: Spreads) -> None:
        self._equations = equations
        self._nesting = nesting
        self._item_variance = spreads.item
        self._log_determinant = float(np.log1p(spreads.item * equations.own_information).sum())
        shared, self._group_effects = self._integrate(equations.blurred(nesting, spreads.item).shared, spreads.group)
        shared, self._category_effects = self._integrate(nesting.sum_groups(shared), spreads.category)
        self._shop_products = shared.sum(axis=-1)

    def _integrate(self, products: Array, variances: Mapping[Term, float]) -> tuple[Array, list[_Effect]]:
        effects = []
        for term, prior_variance in variances.items():
            row = products[term]
            information = np.maximum(row[term], 0)
            variance = prior_variance / (1 + prior_variance * information)
            self._log_determinant += float(np.log1p(prior_variance * information).sum())
            effects.append(_Effect(term, variance * row[Term.RESPONSE], variance * row[:COEFFICIENTS], variance))
            products = products - variance * row * row[:, None]
        return products, effects

    def shop(self, prior: Mapping[Term, Normal]) -> tuple[Gaussian, float]:
        """The shop's coefficients and the log marginal likelihood. A term that is left out is held at 0."""
        centre, variances = np.array([prior.get(Term(term), Normal(0.0, 0.0)) for term in range(COEFFICIENTS)]).T
        products = self._shop_products
        residual = np.r_[-centre, 1]
        score = (products @ residual)[:COEFFICIENTS]
        growth = np.eye(COEFFICIENTS) + variances[:, None] * products[:COEFFICIENTS, :COEFFICIENTS]
        covariance = np.linalg.solve(growth, np.diag(variances))
        misfit = residual @ products @ residual - score @ covariance @ score
        log_evidence = -(misfit + self._log_determinant + np.linalg.slogdet(growth)[1]) / 2
        return Gaussian((centre + covariance @ score)[:, None], covariance[:, :, None]), float(log_evidence)

    def posterior(self, shop: Gaussian, move: PerItem | float = 0.0, item: Codes | None = None) -> JointPosterior:
        """Each item's variance is that of its elasticity at this log price over its first.

        In a chain, the entries of one `item` borrow from each other.
        """
        nesting = self._nesting
        random = np.random.default_rng(0)
        values, vectors = np.linalg.eigh(shop.covariance[:, :, 0])
        root = (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T
        scenarios = shop.mean + (random.standard_normal((SCENARIOS, COEFFICIENTS)) @ root)[:, :, None]
        level = shop
        for members, effects in (
            (len(nesting.category_sizes), self._category_effects),
            (nesting.category_sizes, self._group_effects),
        ):
            level = Gaussian(*(np.repeat(part, members, axis=-1) for part in level))
            scenarios = np.repeat(scenarios, members, axis=-1)
            for effect in reversed(effects):
                level = effect.added_to(level)
                effect.draw_into(scenarios, random)

        own_cross = self._equations.own_cross
        information = self._equations.own_information
        prior_mean: PerItem | float = 0.0
        prior_variance: PerItem | float = self._item_variance
        if item is not None:
            score = own_cross[Term.RESPONSE] - (own_cross[:COEFFICIENTS] * nesting.to_items(level.mean)).sum(axis=0)
            prior_mean, prior_variance = from_other_stores(Evidence(information, score), item, self._item_variance)
        variance = prior_variance / (1 + prior_variance * information)
        loadings = -variance * own_cross[:COEFFICIENTS]
        loadings[Term.ELASTICITY] += 1
        mean = variance * own_cross[Term.RESPONSE] + (loadings * nesting.to_items(level.mean)).sum(axis=0)
        mean += variance * prior_mean / prior_variance
        loadings[Term.CURVATURE] += move
        shared = np.zeros(len(mean))
        used = np.flatnonzero(loadings.any(axis=1))
        loadings = loadings[used]
        for loading, covariances in zip(loadings, level.covariance[used][:, used], strict=True):
            shared += loading * np.einsum("kn,kn->n", nesting.to_items(covariances), loadings)
        return JointPosterior(shop, level, scenarios, mean, variance, np.maximum(shared, 0))
