"""Picks one of a few candidate prices for each unit (a family, or a lone item)."""

from dataclasses import dataclass

import numpy as np

from dp_core.arrays import Array, CandidatesByItems, Mask, Rows
from dp_core.errors import SolverError
from dp_core.optimise.continuous import TIME_LIMIT, smallest_multiplier


@dataclass(frozen=True)
class CandidatePrices:
    """Candidates x units. Row 0 is the nearest thing to holding, and obeys everything but the floor."""

    ticks: CandidatesByItems
    value: CandidatesByItems
    slack: CandidatesByItems
    changes: CandidatesByItems
    max_changes: int | None
    steps: Array  # rows of (lower unit, higher unit) on a ladder
    gap: float

    def at(self, table: CandidatesByItems, picks: Rows) -> Array:
        return table[picks, np.arange(len(picks))]

    def total(self, table: CandidatesByItems, picks: Rows) -> float:
        return float(self.at(table, picks).sum())

    def out_of_order(self, picks: Rows) -> Array:
        lower, higher = self.at(self.ticks, picks)[self.steps.T]
        return higher < lower * (1 + self.gap) - 1e-7


def choose_by_multiplier(candidates: CandidatePrices) -> tuple[Array, float]:
    """Ignores ladders. Exact without a floor or cap; with them, within about one unit's gain of the best."""

    def picks_at(multiplier: float) -> Array:
        score = candidates.value + multiplier * candidates.slack if multiplier else candidates.value
        return _within_cap(candidates, score, score.argmax(axis=0))

    multiplier = smallest_multiplier(lambda trial: candidates.total(candidates.slack, picks_at(trial)), 1e-4)
    return picks_at(multiplier), multiplier


def _within_cap(candidates: CandidatePrices, score: CandidatesByItems, picks: Rows) -> Array:
    """Keep the changes that gain most for each price they change."""
    if candidates.max_changes is None or candidates.total(candidates.changes, picks) <= candidates.max_changes:
        return picks
    fewest = np.where(candidates.changes == candidates.changes.min(axis=0), score, -np.inf).argmax(axis=0)
    extra = candidates.at(candidates.changes, picks) - candidates.at(candidates.changes, fewest)
    gain = (candidates.at(score, picks) - candidates.at(score, fewest)) / np.maximum(extra, 1)
    order = np.argsort(-gain, kind="stable")
    dropped = order[np.cumsum(extra[order]) > candidates.max_changes - candidates.total(candidates.changes, fewest)]
    picks = picks.copy()
    picks[dropped] = fewest[dropped]
    return picks


def choose_by_cvxpy(candidates: CandidatePrices, free: Mask, picks: Rows) -> Array | None:
    """The best picks for the `free` units as an integer program; None if the floor or cap is out of reach."""
    import cvxpy as cp
    from scipy import sparse

    units = np.flatnonzero(free)
    distinct = np.unique(
        np.c_[np.tile(units, len(candidates.ticks)), candidates.ticks[:, units].ravel()], axis=0, return_index=True
    )
    row, column = np.divmod(distinct[1], len(units))
    unit = units[column]
    chosen = cp.Variable(len(row), boolean=True)

    def by_unit(values: Array) -> sparse.csr_array:
        return sparse.csr_array((values, (unit, np.arange(len(row)))), shape=(len(free), len(row)))

    def against_picks(table: CandidatesByItems) -> tuple[Array, float]:
        """Differences from the present picks, scaled to at most 1, and that scale."""
        difference = table[row, unit] - candidates.at(table, picks)[unit]
        scale = float(np.abs(difference).max()) or 1.0
        return difference / scale, scale

    # Terms are scaled up by 1e3, so that HiGHS's absolute tolerances stay far under a cent.
    constraints = [by_unit(np.ones(len(row)))[units] @ chosen == 1]
    if candidates.slack.any():
        slack, scale = against_picks(candidates.slack)
        constraints.append(1e3 * slack @ chosen >= 1e-5 - 1e3 * candidates.total(candidates.slack, picks) / scale)
    if candidates.max_changes is not None:
        others = candidates.at(candidates.changes, picks)[~free].sum()
        constraints.append(candidates.changes[row, unit] @ chosen <= candidates.max_changes - others)
    if len(steps := candidates.steps[free[candidates.steps].all(axis=1)]):
        constraints.append(_ladder_conflicts(candidates, steps, unit, candidates.ticks[row, unit]) @ chosen <= 1)
    gain = against_picks(candidates.value)[0] - 1e-7 * candidates.changes[row, unit]
    program = cp.Problem(cp.Maximize(1e3 * gain @ chosen), constraints)
    try:
        program.solve(solver=cp.HIGHS, time_limit=TIME_LIMIT, mip_rel_gap=1e-3, threads=1)
    except cp.SolverError as error:
        raise SolverError(f"HiGHS broke down ({error})") from error
    if program.status in (cp.INFEASIBLE, cp.settings.INFEASIBLE_OR_UNBOUNDED):
        return None
    if program.status != cp.OPTIMAL:
        raise SolverError(f"HiGHS ended as {program.status}")
    picks = picks.copy()
    taken = chosen.value > 0.5
    picks[unit[taken]] = row[taken]
    return _without_waste(candidates, picks)


def _ladder_conflicts(candidates: CandidatePrices, steps: Array, unit: Array, ticks: Array) -> object:
    """One row per step and price p: "lower unit at p or more" and "higher unit too low for p" exclude each other.

    Unlike a comparison of prices, this form has whole-number corners, so the solver rarely needs to branch.
    """
    from scipy import sparse

    first = np.searchsorted(unit, steps)
    count = np.bincount(unit, minlength=candidates.ticks.shape[1])[steps]
    offset = np.arange(len(candidates.ticks))
    real = offset < count[:, :, None]  # steps x side x candidate
    variable = np.minimum(first[:, :, None] + offset, len(unit) - 1)
    lower = ticks[variable[:, 0]]
    higher = ticks[variable[:, 1]]
    threshold = lower[:, :, None]
    sides = (lower[:, None] >= threshold, higher[:, None] < threshold * (1 + candidates.gap) - 1e-7)
    rows = []
    columns = []
    for side, barred in enumerate(sides):
        step, level, candidate = np.nonzero(barred & real[:, 0, :, None] & real[:, side, None, :])
        rows.append(step * len(offset) + level)
        columns.append(variable[step, side, candidate])
    row = np.unique(np.concatenate(rows), return_inverse=True)[1]
    return sparse.csr_array((np.ones(len(row)), (row, np.concatenate(columns))), shape=(row.max() + 1, len(unit)))


def _without_waste(candidates: CandidatePrices, picks: Rows) -> Array:
    """A unit too small to show in the solver's tolerance still gets a price that no other beats outright."""
    no_worse = (candidates.slack >= candidates.at(candidates.slack, picks)) & (
        candidates.changes <= candidates.at(candidates.changes, picks)
    )
    if candidates.max_changes is None:
        no_worse = candidates.slack >= candidates.at(candidates.slack, picks)
    better = np.where(no_worse, candidates.value, -np.inf).argmax(axis=0)
    better[candidates.steps.ravel()] = picks[candidates.steps.ravel()]
    return better
