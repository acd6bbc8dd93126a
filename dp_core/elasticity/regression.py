"""Each item's own evidence on its elasticity, from the recent window (days x items, NaN where unusable).

Evidence is a Gaussian likelihood: `information` is its precision and `score / information` its peak.
An item whose price never moved has none.
"""

import numpy as np

from dp_core.arrays import Array, ratio

HUBER = 2.0  # standard deviations beyond which a day loses weight
HUBER_KEEPS = 0.92  # share of normal noise's variance that is left after that
REJECT = 3.0  # times that limit, beyond which its pull falls to nothing
ITERATIONS = 4
SCALE_PRIOR_DAYS = 10
BLOCK = 1024  # items at a time, to stay in the processor's cache


def regress(
    units: Array,
    log_price: Array,
    noise: tuple[Array, Array],
    prior: tuple[float, float],
    level_drift: float,
    method: str,
) -> tuple[Array, Array]:
    """Information and score of every item. `prior` only steadies the iteration; it is not in the result."""
    spread = np.fmax.reduce(log_price, axis=0) - np.fmin.reduce(log_price, axis=0)
    sold = ((units > 0) & ~np.isnan(log_price)).any(axis=0)
    varied = np.flatnonzero((spread > 1e-4) & sold)
    information, score = np.zeros((2, units.shape[1]))
    for start in range(0, len(varied), BLOCK):
        block = varied[start : start + BLOCK]
        # Items x days: each item's sums then run in one order, whatever its neighbours.
        x, y = np.ascontiguousarray(log_price[:, block].T), np.ascontiguousarray(units[:, block].T)
        use = ~np.isnan(x)
        x, y, weight = np.where(use, x, 0), np.where(use, y, 0), use.astype(np.float32)
        x = (x - _mean(x, weight)) * weight
        if method == "ols":
            evidence = _least_squares(x, y, weight)
        else:
            a, b = (part[block, None].astype(np.float32) for part in noise)
            evidence = _huber(x, y, weight, a, b, prior, level_drift)
        information[block], score[block] = (part[:, 0] for part in evidence)
    return information, score


def _sum(values: Array) -> Array:
    return values.sum(axis=1, keepdims=True)


def _mean(values: Array, weight: Array) -> Array:
    return _sum(values * weight) / _sum(weight)


def _least_squares(x: Array, y: Array, use: Array) -> tuple[Array, Array]:
    """The paper's equation 3 around the window's mean price and mean units."""
    price = np.exp(x.astype(float))
    move, change = (price / _mean(price, use) - 1) * use, (y / _mean(y, use) - 1) * use
    slope = _sum(move * change) / _sum(move * move)
    spare_days = _sum(use) - 2
    variance = np.maximum(ratio(_sum((change - slope * move) ** 2), spare_days, np.inf), 1e-6)
    information = _sum(move * move) / variance
    return information, information * slope


def _huber(
    x: Array, y: Array, use: Array, a: Array, b: Array, prior: tuple[float, float], level_drift: float
) -> tuple[Array, Array]:
    """Reweighted least squares for  log E[units] = level + elasticity * log price,  so that zeros count."""
    typical, firmness = float(prior[0]), 1 / float(prior[1])
    logs = np.log(y + a / 2)
    slope = np.clip(_sum(x * logs) / (_sum(x * x) + 0.05), -6, 0)
    shape = np.exp(np.clip(slope * x, -5, 5))
    rough = np.exp(_mean(logs, use)) * shape
    level = np.log(_sum(np.minimum(y, 8 * rough) * use) / _sum(shape * use))
    days, scale = _sum(use), np.ones_like(a)
    for _ in range(ITERATIONS):
        mean = np.exp(np.clip(level + slope * x, -15, 30))
        noise = a / mean + b
        miss = y / mean - 1
        limit = HUBER * np.sqrt(scale * noise) + a / mean  # one more sale is never an outlier
        kept = limit / np.maximum(np.abs(miss), limit)
        kept *= np.minimum(REJECT * kept, 1)
        weight = use * kept / noise
        scale = (_sum(weight * kept * miss * miss) / HUBER_KEEPS + SCALE_PRIOR_DAYS) / (days - 2 + SCALE_PRIOR_DAYS)
        centre = _mean(x, weight)
        pull = weight * (x - centre)
        information = _sum(pull * x) / scale
        score = _sum(pull * miss) / scale + information * slope
        step = np.clip((score + firmness * typical) / (information + firmness) - slope, -2, 2)
        level = level + np.log1p(np.maximum(_mean(miss, weight), -0.9)) - step * centre
        slope = slope + step
    # Demand that wanders during the window passes for a price effect, which widens the standard error.
    wander = level_drift * _sum(np.cumsum(pull, axis=1) ** 2) / scale**2
    kept = ratio(information, information + wander)
    return kept * information, kept * score
