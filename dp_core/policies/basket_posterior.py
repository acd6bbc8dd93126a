"""MAX-REV-TS as published (Algorithm 3): one posterior, taught by each basket's daily revenue."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
import pandas as pd
from scipy.special import ndtri

from dp_core.arrays import Array, Keys, PerGroup, PerItem, Texts, gather, locate
from dp_core.data.history import prices_and_units, totals_as_priced
from dp_core.data.keys import Shard, digest
from dp_core.data.pricing_day import PricingDay
from dp_core.errors import ConfigError
from dp_core.feedback.checkpoints import Checkpoints
from dp_core.policies.draws import negative_normal, uniforms

FULL_COVARIANCE_LIMIT = 2000
REJECTION_ATTEMPTS = 200
_RUN_COLUMNS = ["key", "basket", "group", "previous_price", "forecast", "passive_elasticity"]


def revenue_terms(price: PerItem, previous_price: PerItem, forecast: PerItem) -> tuple[Array, Array]:
    """Equations 12 and 13: expected revenue is  elasticity * theta + baseline."""
    baseline = price * forecast
    return baseline * (price / previous_price - 1), baseline


def update(
    mean: PerItem, covariance: Array, theta: PerItem, reward: float, sigma: float, ridge: float = 0.0
) -> tuple[Array, Array]:
    """Equations 16 and 17 by Sherman-Morrison. `reward` is revenue less its baseline.

    A one-dimensional `covariance` is the diagonal, and stays so: O(n) time and memory.
    """
    if covariance.ndim == 1:
        mean = mean / (1 + ridge * covariance)
        covariance = covariance / (1 + ridge * covariance)
        cross_covariance = covariance * theta
        explained = cross_covariance * cross_covariance
    else:
        if ridge:
            damping = np.eye(len(mean)) + ridge * covariance
            mean = np.linalg.solve(damping, mean)
            covariance = np.linalg.solve(damping, covariance)
        cross_covariance = covariance @ theta
        explained = np.outer(cross_covariance, cross_covariance)
    innovation_variance = sigma**2 + float((theta * cross_covariance).sum())
    return mean + cross_covariance * (
        reward - (theta * mean).sum()
    ) / innovation_variance, covariance - explained / innovation_variance


@dataclass
class BasketPosterior:
    """Every item that has ever been on Thompson sampling, sorted by key."""

    keys: Keys
    mean: PerItem
    covariance: Array  # items x items, or only its diagonal
    baskets: Texts
    sigmas: PerGroup  # of each basket's daily revenue

    @classmethod
    def empty(cls, full: bool) -> Self:
        covariance = np.zeros((0, 0) if full else 0)
        return cls(np.zeros(0, np.uint64), np.zeros(0), covariance, np.zeros(0, object), np.zeros(0))

    @property
    def variance(self) -> Array:
        return self.covariance if self.covariance.ndim == 1 else self.covariance.diagonal()

    def block(self, at: Array) -> tuple[Array, ...]:
        return (at,) if self.covariance.ndim == 1 else np.ix_(at, at)

    def admit(self, keys: Keys, prior_mean: PerItem, prior_variance: float) -> Array:
        """Newcomers start at their passive estimate, with covariance cI. Returns where `keys` stand."""
        merged = np.union1d(self.keys, keys)
        full = self.covariance.ndim == 2
        if full and len(merged) > FULL_COVARIANCE_LIMIT:
            raise ConfigError(
                f'sampling.covariance = "full" serves up to {FULL_COVARIANCE_LIMIT:,} sampled items, '
                f'and this shop has {len(merged):,}. Set it to "diagonal".'
            )
        old = np.searchsorted(merged, self.keys)
        at = np.searchsorted(merged, keys)
        mean = np.zeros(len(merged))
        mean[at] = prior_mean
        mean[old] = self.mean
        covariance = prior_variance * (np.eye(len(merged)) if full else np.ones(len(merged)))
        covariance[self.block(old)] = self.covariance
        self.keys = merged
        self.mean = mean
        self.covariance = covariance
        return at

    def draw(self, keys: Keys, seed: int, day: int) -> tuple[Array, bool]:
        """Line 4 of Algorithm 3. Also says whether correlations had to be ignored to get a negative draw."""
        at = np.searchsorted(self.keys, keys)
        correlated = self.covariance.ndim == 2 and len(at) > 0
        if correlated:
            root = np.linalg.cholesky(self.covariance[self.block(at)] + 1e-12 * np.eye(len(at)))
            for attempt in range(REJECTION_ATTEMPTS):
                draw = self.mean[at] + root @ ndtri(uniforms(seed, keys, day, attempt=attempt))
                if (draw < 0).all():
                    return draw, False
        return negative_normal(self.mean[at], np.sqrt(self.variance[at]), uniforms(seed, keys, day)), correlated


class _Update(NamedTuple):
    """A day whose revenue is learned from, and the checkpoint that follows it."""

    day: int
    kind: str
    done: int


def basket_posterior(day: PricingDay, update_every: int) -> BasketPosterior:
    """The posterior from all priced days before the latest update day whose sales have arrived."""
    timeline = day.timeline
    cache = day.history.cache
    sampling = day.settings.sampling
    checkpoints = Checkpoints.of(day)
    runs = dict(day.earlier_runs)
    update_day = day.day - (day.day - min(runs, default=day.day)) % update_every
    updates = []
    chain = digest(sampling.prior_variance, sampling.covariance, sampling.ridge)
    for done, sold in enumerate(timeline.days, 1):
        if sold in runs and sold in timeline.traded and sold < update_day:
            chain = digest(chain, sold, runs[sold])
            updates.append(_Update(sold, f"paper-{chain}", done))
    stored = (count for count, each in enumerate(updates, 1) if cache.has(checkpoints.name(each.kind, each.done)))
    start = max(stored, default=0)
    posterior = BasketPosterior.empty(sampling.covariance == "full")
    if start:
        posterior = checkpoints.resume(updates[start - 1].kind, updates[start - 1].done, posterior)
    for each in updates[start:]:
        _learn(posterior, day, each.day, day.history.decision(runs[each.day], _RUN_COLUMNS))
        checkpoints.offer(each.kind, each.done, posterior, None)
    for priced, run in day.earlier_runs:
        if priced >= update_day:  # nothing is learned from these yet, but their newcomers keep their prior
            sampled = day.history.decision(run, _RUN_COLUMNS).query("group == 'ts'")
            posterior.admit(
                sampled["key"].to_numpy(), sampled["passive_elasticity"].to_numpy(), sampling.prior_variance
            )
    return posterior


def _learn(posterior: BasketPosterior, day: PricingDay, sold: int, run: pd.DataFrame) -> None:
    run = run[run["group"] != "fixed"]
    sampling = day.settings.sampling
    keys = run["key"].to_numpy()
    sampled = (run["group"] == "ts").to_numpy()
    previous = run["previous_price"].to_numpy()
    passive = run["passive_elasticity"].to_numpy()
    price, units = _charged(day, sold, keys, previous)
    theta, baseline = revenue_terms(price, previous, run["forecast"].to_numpy())
    reward = price * units - baseline - np.where(sampled, 0, passive * theta)
    place = np.zeros(len(keys), int)
    place[sampled] = posterior.admit(keys[sampled], passive[sampled], sampling.prior_variance)
    for basket, rows in run.groupby("basket").indices.items():
        if basket not in posterior.baskets:
            sigma = _revenue_sd(day, sold, keys[rows]) or float(baseline[rows].sum()) or 1.0
            posterior.baskets = np.append(posterior.baskets, basket).astype(object)
            posterior.sigmas = np.append(posterior.sigmas, sigma)
        learners = rows[sampled[rows]]
        # With a full covariance, items that have left the group still learn through their correlations.
        at = place[learners] if posterior.covariance.ndim == 1 else np.arange(len(posterior.keys))
        direction = np.zeros(len(posterior.keys))
        direction[place[learners]] = theta[learners]
        posterior.mean[at], posterior.covariance[posterior.block(at)] = update(
            posterior.mean[at],
            posterior.covariance[posterior.block(at)],
            direction[at],
            float(reward[rows].sum()),
            float(posterior.sigmas[posterior.baskets == basket][0]),
            sampling.ridge,
        )


def _charged(day: PricingDay, sold: int, keys: Keys, previous: PerItem) -> tuple[Array, Array]:
    """Price and units on a day. An item without a row sold nothing, at the next catalog's price."""
    price, units = prices_and_units(day.history, sold, keys)
    if mark := day.timeline.catalogs.get(sold + day.settings.period_days):
        shelf = day.history.catalog(mark, Shard())
        listed = gather(shelf["price"].to_numpy(), *locate(shelf["key"].to_numpy(), keys), np.nan)
        price = np.where(np.isnan(price), listed, price)
    return np.where(np.isnan(price), previous, price), units


def _revenue_sd(day: PricingDay, before: int, keys: Keys) -> float:
    """Section 4.2.1: the sample standard deviation of the basket's daily revenue; 0 with no history."""
    totals = totals_as_priced(day.history, before - day.settings.elasticity.window_days, before - 1, keys)
    takings = np.nan_to_num(totals["price"] * totals["units"])
    days = np.unique(totals["day"], return_inverse=True)[1]
    daily = np.bincount(days, takings * locate(keys, totals["key"].to_numpy())[1])
    return float(daily.std(ddof=1)) if len(daily) > 1 else 0.0
