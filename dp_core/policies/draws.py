"""Random draws that depend on seed, date and item only."""

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from dp_core.arrays import Keys, PerItem
from dp_core.data.keys import mix


def uniforms(seed: int, keys: Keys, day: int, hold_days: int = 1, attempt: int = 0, first_day: int = 0) -> PerItem:
    """One number in (0, 1) per item, kept for `hold_days`, which are counted from `first_day`.

    Every second kept number mirrors the one before: a step across the estimate teaches more, at the same cost.
    """
    period = (day - first_day) // hold_days
    mirrored = hold_days > 1
    bits = mix(seed, keys, period // 2 if mirrored else period, attempt)
    uniform = ((bits >> np.uint64(12)).astype(float) + 0.5) / 2**52
    return np.where(mirrored & (period % 2 == 1), 1 - uniform, uniform)


def negative_normal(mean: PerItem, sd: PerItem, uniform: PerItem) -> PerItem:
    """A normal draw given that it is negative: what rejection sampling gives, in one step."""
    sd = np.maximum(sd, 1e-12)
    return np.minimum(mean + sd * ndtri_exp(np.log(uniform) + log_ndtr(-mean / sd)), -1e-6)
