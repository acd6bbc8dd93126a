"""The lift of a holdout in which groups take turns. "Turns" in docs/maths.md derives it.

Each group's log total in a fortnight is its own drifting level, plus that fortnight's effect on all groups, plus the
lift if our prices were up. So a group that is held out is compared with itself just before and just after.
"""

from typing import Annotated

import numpy as np

from dp_core.arrays import Array, PerGroup
from dp_core.evaluation.lift import Lift, boundary, lift_of
from dp_core.partition.holdout import BLOCK_DAYS

RoundsByGroups = Annotated[Array, "float or bool (fortnights, groups)"]
DRIFT = 0.15  # the variance by which a group's level moves in a fortnight, over that of one week's noise
CUSHION = 0.1  # of a group's mean, added to its totals so that an empty week has a logarithm
POWER_SDS = 2.0  # to spare: our own prices add noise, and what shoppers remember of them hides a part of the gain
EARLIER_WEIGHT = 0.5  # of a fortnight before the start, in measuring the noise


def group_weights(size: PerGroup) -> PerGroup:
    """A large group is steadier than a small one, but less than in proportion, as its items swing together."""
    return np.sqrt(size) / np.sqrt(size).sum()


def _surprises(rounds: Array, values: RoundsByGroups, weight: PerGroup) -> RoundsByGroups:
    """What neither a group's earlier fortnights nor the other groups, if there are any, foretell."""
    return _whitened(rounds, values - (values @ weight)[:, None] if len(weight) > 1 else values)


def _whitened(rounds: Array, values: RoundsByGroups) -> RoundsByGroups:
    """Each fortnight's change, less what the earlier changes foretell, so that the errors are independent."""
    steps = len(rounds) - 1
    covariance = np.diag(2 + DRIFT * np.diff(rounds)) - np.eye(steps, k=1) - np.eye(steps, k=-1)
    return np.asarray(np.linalg.solve(np.linalg.cholesky(covariance), np.diff(values, axis=0)))


def _logs(totals: RoundsByGroups) -> tuple[RoundsByGroups, RoundsByGroups]:
    """And how much of a lift shows in each group's, through the cushion."""
    totals = np.maximum(totals, 0)
    cushioned = totals + CUSHION * totals.mean(axis=0)
    return np.log(cushioned), (totals / cushioned).mean(axis=0)


def _noise(residuals: RoundsByGroups, counts: Array, weight: PerGroup) -> PerGroup:
    """Each group's variance. With few groups, the fortnights' effects have taken a part of it."""
    kept = 1 - weight if len(weight) > 1 else 1.0
    return np.asarray(counts @ residuals**2 / counts.sum() / kept)


def _freedom(parts: PerGroup, fortnights: float) -> float:
    """Satterthwaite's, halved, as real errors have heavier tails than normal ones."""
    return float(max(fortnights * parts.sum() ** 2 / max((parts**2).sum(), 1e-300) / 2 - 1, 1.0))


def estimate_turns(rounds: Array, totals: RoundsByGroups, priced: RoundsByGroups, first: int) -> Lift | None:
    """`rounds` number the fortnights, of which `first` is the experiment's first. None if nothing can be compared.

    A group counts by its size before the start, so one that began to sell only later does not count at all.
    """
    before = rounds < first
    size = totals[before].mean(axis=0) if before.any() else totals.mean(axis=0)
    counted = (size > 0) & (totals > 0).any(axis=0)
    if len(rounds) < 3 or counted.sum() < 2:
        return None
    weight = group_weights(size[counted])
    logs, shown = _logs(totals[:, counted])
    outcome = _surprises(rounds, logs, weight)
    exposure = _surprises(rounds, priced[:, counted] * shown, weight)
    if not np.ptp(priced[:, counted] * 1, axis=1).any():
        return None
    information = weight * (exposure**2).sum(axis=0)
    estimate = float((weight * exposure * outcome).sum() / information.sum())
    residuals = outcome - estimate * exposure

    # Two measures of the noise, of which the larger counts. The first takes each group's errors for independent.
    counts = np.where(before[1:], EARLIER_WEIGHT, 1.0)
    parts = weight * information * _noise(residuals, counts, weight)
    # The second asks what they would have feigned had the group had another's turns.
    schedules, groups = np.unique(priced[:, counted], axis=1, return_counts=True)
    others = _whitened(rounds, schedules - (priced[:, counted] @ weight)[:, None])
    feigned = (weight * shown) ** 2 / (1 - weight) * ((residuals.T @ others) ** 2 @ groups / groups.sum())
    variance = float(max(parts.sum(), feigned.sum()) / information.sum() ** 2)
    return lift_of(estimate, variance, _freedom(parts, counts.sum()), variance, BLOCK_DAYS * int((~before).sum()))


def smallest_gain(rounds: Array, totals: RoundsByGroups, priced_later: RoundsByGroups) -> float:
    """That the fortnights of `priced_later` would very likely prove, if they are as noisy as the earlier `totals`."""
    size = totals.mean(axis=0)
    counted = size > 0
    if len(rounds) < 2 or not counted.any():
        return np.inf
    weight = group_weights(size[counted])
    logs, shown = _logs(totals[:, counted])
    noise = _noise(_surprises(rounds, logs, weight), np.ones(len(rounds) - 1), weight)
    all_rounds = np.r_[rounds, rounds[-1] + 1 + np.arange(len(priced_later))]
    priced = np.vstack([np.zeros(totals.shape), priced_later])[:, counted]
    information = weight * (_surprises(all_rounds, priced * shown, weight) ** 2).sum(axis=0)
    if information.sum() < 1e-9:
        return np.inf
    parts = weight * information * noise
    freedom = _freedom(parts, EARLIER_WEIGHT * (len(rounds) - 1) + len(priced_later))
    errors = boundary(BLOCK_DAYS * len(priced_later), freedom) + POWER_SDS
    return float(np.expm1(min(errors * np.sqrt(parts.sum()) / information.sum(), 50)))
