"""Random draws that depend on the seed, the date and what is drawn for, and on no order of work."""

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from dp_core.arrays import Keys, PerGroup, PerItem
from dp_core.data.keys import mix
from dp_core.demand.substitution import SubstituteGroups


def uniforms(seed: int, keys: Keys, day: int, hold_days: int = 1, attempt: int = 0, first_day: int = 0) -> PerItem:
    """One number in (0, 1) per item, kept for `hold_days`, which are counted from `first_day`.

    Every second kept number mirrors the one before: a step across the estimate teaches more, at the same cost.
    """
    period = (day - first_day) // hold_days
    mirrored = hold_days > 1
    bits = mix(seed, keys, period // 2 if mirrored else period, attempt)
    uniform = ((bits >> np.uint64(12)).astype(float) + 0.5) / 2**52
    return np.where(mirrored & (period % 2 == 1), 1 - uniform, uniform)


def mirrored_pairs(groups: SubstituteGroups, takings: PerItem) -> tuple[Keys, PerGroup]:
    """For each group, the key that it shares with the one nearest in size, and its side in that pair: 1 or -1.

    With opposite draws, a doubt about the whole shop becomes a contrast between groups, which no season can feign.
    """
    key = groups.key[np.unique(groups.group, return_index=True)[1]]
    order = np.lexsort((key, -np.bincount(groups.group, takings)))
    firsts, seconds = order[:-1:2], order[1::2]
    partner = key.copy()
    partner[firsts], partner[seconds] = key[seconds], key[firsts]
    return np.minimum(key, partner), np.where(key <= partner, 1, -1)


def negative_normal(mean: PerItem, sd: PerItem, uniform: PerItem) -> PerItem:
    """A normal draw given that it is negative: what rejection sampling gives, in one step."""
    sd = np.maximum(sd, 1e-12)
    return np.minimum(mean + sd * ndtri_exp(np.log(uniform) + log_ndtr(-mean / sd)), -1e-6)
