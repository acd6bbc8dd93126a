"""The holdout tests: what our prices added, and its 95% interval, for each kind of unit."""

from dataclasses import dataclass

import numpy as np
from scipy import stats

from dp_core.arrays import Array, Mask, PerGroup
from dp_core.partition.holdout import BLOCK_DAYS, LEAST_GROUPS_PER_ARM

ALPHA = 0.05
STARTED_OR_STOPPED = 4.0  # a group that grew this many times more than the usual one, or less, is not the same group
LEAST_CLUSTERS = 5  # with sales, in each arm


@dataclass(frozen=True)
class Lift:
    estimate: float  # 0.03 is 3% more than the items would have made in the holdout
    low: float  # of the usual 95% interval, for one look
    high: float
    days_needed: float  # in all, for an effect of this size to be proved; infinite if time alone will not do
    threshold: float  # in logs: the smallest effect that counts as proved, however often one has looked

    @property
    def proved(self) -> bool:
        return bool(abs(np.log1p(self.estimate)) > self.threshold + 1e-9)


def boundary(days: float, freedom: float) -> float:
    """The standard errors by which a lift must stand out, after an experiment of this length, to be proved.

    It is Robbins's normal mixture, a confidence sequence: a lift of 0 passes it upwards with a chance of under 5%, even
    if one looks every day for ever. Student's t then allows for a variance that is only estimated.
    """
    fortnights = max(days / BLOCK_DAYS, 1)
    z_score = np.sqrt((1 + 1 / fortnights) * (np.log(fortnights + 1) - 2 * np.log(2 * ALPHA)))
    return float(stats.t.isf(stats.norm.sf(z_score), freedom))


def estimate_lift(before: Array, halves: Array, held_out: Array, days: int) -> Lift | None:
    """By cluster: totals `before`, and totals on the experiment's odd and even days (2 x clusters).

    The variance is the jackknife's, with Satterthwaite's degrees of freedom, as a few best sellers
    can carry an arm. None if an arm is too small, or its totals are not positive.
    """
    during = halves.sum(axis=0)
    growth = []
    variance = 0.0
    noise = 0.0
    spread = 0.0
    for arm in (~held_out, held_out):
        x = before[arm]
        y = during[arm]
        if (x != 0).sum() < LEAST_CLUSTERS or min((x.sum() - x).min(), (y.sum() - y).min()) <= 0:
            return None
        growth.append(np.log(y.sum() / x.sum()))
        without_one = np.log((y.sum() - y) / (x.sum() - x))
        own = float((len(x) - 1) * without_one.var())
        size = np.abs(x) / np.abs(x).sum()
        effective = (size**2).sum() ** 2 / (size**4).sum()
        # Errors grow with size, but less than in proportion: take the middle between that and no growth.
        spread += own**2 / max(np.sqrt(effective / (size**2).sum()) - 1, 1)
        noise += _day_to_day_variance(halves[:, arm])
        variance += own
    return lift_of(float(growth[0] - growth[1]), variance, variance**2 / spread if spread else 1.0, noise, days)


def estimate_group_lift(before: PerGroup, halves: Array, held_out: Mask, days: int) -> Lift | None:
    """As `estimate_lift`, for a few large units. The estimate is the same.

    An arm of two or three groups cannot give its own variance, so both arms share one, and Student's t has the
    degrees of freedom of all the groups. Half of that variance is taken to fall with a group's size.
    """
    during = halves.sum(axis=0)
    scored = (before > 0) & (during > 0)
    if scored.any():
        growth = np.log(during[scored] / before[scored])
        scored[scored] = np.abs(growth - np.median(growth)) < np.log(STARTED_OR_STOPPED)
    before, during, halves, held_out = before[scored], during[scored], halves[:, scored], held_out[scored]
    arms = (~held_out, held_out)
    if min(arm.sum() for arm in arms) < LEAST_GROUPS_PER_ARM:
        return None
    effect = float(np.subtract(*(np.log(during[arm].sum() / before[arm].sum()) for arm in arms)))
    growth = np.log(during / before)
    relative_variance = (1 + before.mean() / before) / 2
    squares = reach = noise = 0.0
    for arm in arms:
        precision = 1 / relative_variance[arm]
        squares += float((precision * (growth[arm] - np.average(growth[arm], weights=precision)) ** 2).sum())
        reach += float(((before[arm] / before[arm].sum()) ** 2 / precision).sum())
        noise += _day_to_day_variance(halves[:, arm])
    freedom = len(growth) - 2
    return lift_of(effect, squares / freedom * reach, freedom, noise, days)


def _day_to_day_variance(halves: Array) -> float:
    """Of the log of an arm's total, from how its odd days differ from its even ones. Unknown counts as all."""
    odd, even = halves
    total = odd + even
    return float(((odd - total * odd.sum() / total.sum()) ** 2).sum()) * 4 / total.sum() ** 2 if even.any() else np.inf


def lift_of(effect: float, variance: float, freedom: float, noise: float, days: int) -> Lift:
    """From a log effect. Only the `noise` part of its variance shrinks with time; drifts do not."""
    critical = float(stats.t.ppf(1 - ALPHA / 2, freedom))
    bound = boundary(days, freedom)
    room = (effect / bound) ** 2 - max(variance - noise, 0)
    needed = days * min(noise, variance) / room if room > 0 else np.inf
    reach = critical * variance**0.5
    estimate, low, high = np.expm1([effect, effect - reach, effect + reach]).tolist()
    return Lift(estimate, low, high, needed, bound * variance**0.5)


def estimate_switchback_lift(totals: Array, priced: Array, in_experiment: Array, days: int) -> Lift | None:
    """By consecutive block of time: its total (NaN if it cannot be used), and whether our prices were on the shelf.

    Each block is set against the mean of its two neighbours, which takes a season's level and slope out. The blocks
    before the experiment only help to measure the noise. None until a block of each arm has met the other arm.
    """
    bend = np.diff(np.log(np.where(totals > 0, totals, np.nan)), 2)
    usable = ~np.isnan(bend)
    within = np.convolve(in_experiment, np.ones(3), "valid")
    switch = np.diff(priced * 1.0, 2) * (usable & (within == 3))
    usable &= (within == 0) | (within == 3)
    # Neighbouring bends share blocks, so each is worth about half a degree of freedom.
    freedom = (usable.sum() - 1) / 2
    if not (np.abs(switch) == 2).any() or freedom < 1:
        return None
    bend = np.where(usable, bend, 0)
    effect = float(switch @ bend / (switch @ switch))
    # Were the blocks' errors independent, a bend would have 6 times their variance. That is the worst case.
    weights = np.convolve(switch, [1, -2, 1]) / (switch @ switch)
    explained = float(weights @ weights * (switch @ switch))
    block_variance = float(((bend - effect * switch) ** 2).sum()) / max(6 * usable.sum() - explained, 1.0)
    variance = block_variance * float(weights @ weights)
    return lift_of(effect, variance, freedom, variance, days)
