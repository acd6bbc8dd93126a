"""Each item's own evidence on its elasticity, by regression on the recent window."""

from typing import Annotated, NamedTuple

import numpy as np

from dp_core.arrays import Array, ItemsByDays, Rows, ratio
from dp_core.demand.conditions import Normal
from dp_core.demand.filter import NoiseCoefficients
from dp_core.elasticity.evidence import Evidence
from dp_core.elasticity.window import RecentDays

HUBER = 2.0  # standard deviations beyond which a day loses weight
HUBER_KEEPS = 0.92  # share of normal noise's variance that is left after that
REJECT = 3.0  # times that limit, beyond which its pull falls to nothing
ITERATIONS = 4
LARGEST_STEP = 2.0  # of the slope, in one iteration
SCALE_PRIOR_DAYS = 10  # the noise that the demand model expects counts as this many days
LEAST_PRICE_RANGE = 1e-4  # in logs: less is rounding
BLOCK = 1024  # items at a time, to stay in the processor's cache

Column = Annotated[Array, "float (items, 1)"]


class _Sample(NamedTuple):
    """A block of items, with 0 on unusable days. Each item's sums run in one order, whatever its neighbours."""

    log_price: ItemsByDays  # less its mean
    units: ItemsByDays
    use: ItemsByDays


def regress(days: RecentDays, noise: NoiseCoefficients, prior: Normal, level_drift: float, method: str) -> Evidence:
    """`prior` only steadies the iteration; it is not in the result."""
    price_range = np.fmax.reduce(days.log_price, axis=0) - np.fmin.reduce(days.log_price, axis=0)
    sold = ((days.units > 0) & ~np.isnan(days.log_price)).any(axis=0)
    varied = np.flatnonzero((price_range > LEAST_PRICE_RANGE) & sold)
    evidence = Evidence(np.zeros(len(price_range)), np.zeros(len(price_range)))
    for start in range(0, len(varied), BLOCK):
        block = varied[start : start + BLOCK]
        sample = _sample(days, block)
        if method == "ols":
            information, score = _least_squares(sample)
        else:
            own_noise = NoiseCoefficients(*(part[block, None].astype(np.float32) for part in noise))
            information, score = _huber(sample, own_noise, prior, level_drift)
        evidence.information[block] = information[:, 0]
        evidence.score[block] = score[:, 0]
    return evidence


def _sample(days: RecentDays, block: Rows) -> _Sample:
    log_price = np.ascontiguousarray(days.log_price[:, block].T)
    units = np.ascontiguousarray(days.units[:, block].T)
    usable = ~np.isnan(log_price)
    use = usable.astype(np.float32)
    log_price = np.where(usable, log_price, 0)
    return _Sample((log_price - _mean(log_price, use)) * use, np.where(usable, units, 0), use)


def _sum(values: ItemsByDays) -> Column:
    return values.sum(axis=1, keepdims=True)


def _mean(values: ItemsByDays, weight: ItemsByDays) -> Column:
    return _sum(values * weight) / _sum(weight)


def _least_squares(sample: _Sample) -> tuple[Column, Column]:
    """The paper's equation 3 around the window's mean price and mean units."""
    log_price, units, use = sample
    price = np.exp(log_price.astype(float))
    price_change = (price / _mean(price, use) - 1) * use
    units_change = (units / _mean(units, use) - 1) * use
    slope = _sum(price_change * units_change) / _sum(price_change * price_change)
    degrees_of_freedom = _sum(use) - 2
    variance = np.maximum(ratio(_sum((units_change - slope * price_change) ** 2), degrees_of_freedom, np.inf), 1e-6)
    information = _sum(price_change * price_change) / variance
    return information, information * slope


def _starting_point(sample: _Sample, noise: NoiseCoefficients) -> tuple[Column, Column]:
    """A level and slope that no outlier can throw far: from the logs, with days capped at 8 times their fit."""
    log_price, units, use = sample
    log_units = np.log(units + noise.counting / 2)
    slope = np.clip(_sum(log_price * log_units) / (_sum(log_price * log_price) + 0.05), -6, 0)
    response = np.exp(np.clip(slope * log_price, -5, 5))
    rough_fit = np.exp(_mean(log_units, use)) * response
    return np.log(_sum(np.minimum(units, 8 * rough_fit) * use) / _sum(response * use)), slope


def _huber(sample: _Sample, noise: NoiseCoefficients, prior: Normal, level_drift: float) -> tuple[Column, Column]:
    """Reweighted least squares for  log E[units] = level + elasticity * log price,  so that zeros count."""
    log_price, units, use = sample
    prior_precision = 1 / float(prior.variance)
    level, slope = _starting_point(sample, noise)
    degrees_of_freedom = _sum(use) - 2 + SCALE_PRIOR_DAYS
    dispersion = np.ones_like(noise.counting)
    for _ in range(ITERATIONS):
        mean = np.exp(np.clip(level + slope * log_price, -15, 30))
        noise_variance = noise.counting / mean + noise.relative
        residual = units / mean - 1
        limit = HUBER * np.sqrt(dispersion * noise_variance) + noise.counting / mean  # one more sale is no outlier
        huber_weight = limit / np.maximum(np.abs(residual), limit)
        huber_weight *= np.minimum(REJECT * huber_weight, 1)
        weight = use * huber_weight / noise_variance
        squared_residuals = _sum(weight * huber_weight * residual * residual) / HUBER_KEEPS
        dispersion = (squared_residuals + SCALE_PRIOR_DAYS) / degrees_of_freedom
        centre = _mean(log_price, weight)
        leverage = weight * (log_price - centre)
        information = _sum(leverage * log_price) / dispersion
        score = _sum(leverage * residual) / dispersion + information * slope
        posterior_slope = (score + prior_precision * float(prior.mean)) / (information + prior_precision)
        step = np.clip(posterior_slope - slope, -LARGEST_STEP, LARGEST_STEP)
        level = level + np.log1p(np.maximum(_mean(residual, weight), -0.9)) - step * centre
        slope = slope + step
    # Demand that wanders during the window passes for a price effect, which widens the standard error.
    drift_variance = level_drift * _sum(np.cumsum(leverage, axis=1) ** 2) / dispersion**2
    retained = ratio(information, information + drift_variance)
    return retained * information, retained * score
