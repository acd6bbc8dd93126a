"""Picks among the candidate prices as an integer program, which cvxpy hands to HiGHS."""

import warnings
from typing import NamedTuple

import numpy as np

from dp_core.arrays import Array, CandidatesByItems, Mask, Rows
from dp_core.errors import SolverError
from dp_core.optimise.candidates import CandidatePrices, least_above
from dp_core.optimise.continuous import TIME_LIMIT
from dp_core.outside import within

NEGLIGIBLE = 1e-5  # of what the free units earn: the search ends when no more than this is left to gain
OVERRUN = 120.0  # seconds, for building the program and for steps in which HiGHS does not look at the clock


class IntegerChoice(NamedTuple):
    picks: Rows
    route: str = "cvxpy"


def choose_by_cvxpy(candidates: CandidatePrices, free: Mask, picks: Rows) -> IntegerChoice | None:
    """The best picks for the `free` units as an integer program; None if a limit is out of reach."""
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
    for spare in (candidates.slack, candidates.room):
        if spare is not None and spare.any():
            used, scale = against_picks(spare)
            constraints.append(1e3 * used @ chosen >= 1e-5 - 1e3 * candidates.total(spare, picks) / scale)
    if candidates.max_changes is not None:
        others = candidates.at(candidates.changes, picks)[~free].sum()
        constraints.append(candidates.changes[row, unit] @ chosen <= candidates.max_changes - others)
    if (among_the_free := free[candidates.steps[:, 0]] & free[candidates.steps[:, 1]]).any():
        constraints.append(
            _ladder_conflicts(candidates, among_the_free, unit, candidates.ticks[row, unit]) @ chosen <= 1
        )
    gain, gain_scale = against_picks(candidates.value)
    gain = gain - 1e-7 * candidates.changes[row, unit]
    negligible = 1e3 * NEGLIGIBLE * float(np.abs(candidates.value[0, units]).sum()) / gain_scale
    program = cp.Problem(cp.Maximize(1e3 * gain @ chosen), constraints)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Solution may be inaccurate")  # at the time limit, which the route tells
            # In a thread of its own: HiGHS refuses a number of threads other than that of its first use in a thread.
            options = {"time_limit": TIME_LIMIT, "mip_rel_gap": 1e-3, "mip_abs_gap": negligible, "threads": 1}
            within(TIME_LIMIT + OVERRUN, "HiGHS", lambda _: program.solve(solver=cp.HIGHS, **options))
    except (cp.SolverError, ConnectionError) as error:
        raise SolverError(f"HiGHS broke down ({error})") from error
    if program.status in (cp.INFEASIBLE, cp.settings.INFEASIBLE_OR_UNBOUNDED):
        return None
    if program.status not in (cp.OPTIMAL, cp.USER_LIMIT):
        raise SolverError(f"HiGHS ended as {program.status}")
    found = picks.copy()
    if chosen.value is not None:
        taken = chosen.value > 0.5
        found[unit[taken]] = row[taken]
    if program.status == cp.OPTIMAL:
        return IntegerChoice(_without_waste(candidates, found))
    for fallback in (found, picks):
        if candidates.legal(fallback):
            return IntegerChoice(fallback, "cvxpy, stopped at its time limit")
    raise SolverError(f"HiGHS found no prices that keep the rules in {TIME_LIMIT:g} s")


def _ladder_conflicts(candidates: CandidatePrices, chosen: Mask, unit: Array, ticks: Array) -> object:
    """One row per step and price p: "lower unit at p or more" and "higher unit too low for p" exclude each other.

    Unlike a comparison of prices, this form has whole-number corners, so the solver rarely needs to branch.
    """
    from scipy import sparse

    steps, gap = candidates.steps[chosen], candidates.gap[chosen]
    first = np.searchsorted(unit, steps)
    count = np.bincount(unit, minlength=candidates.ticks.shape[1])[steps]
    offset = np.arange(len(candidates.ticks))
    real = offset < count[:, :, None]  # steps x side x candidate
    variable = np.minimum(first[:, :, None] + offset, len(unit) - 1)
    lower = ticks[variable[:, 0]]
    higher = ticks[variable[:, 1]]
    threshold = lower[:, :, None]
    sides = (lower[:, None] >= threshold, higher[:, None] < least_above(threshold, gap[:, None, None]))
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
    no_worse = candidates.slack >= candidates.at(candidates.slack, picks)
    if candidates.max_changes is not None:
        no_worse &= candidates.changes <= candidates.at(candidates.changes, picks)
    if candidates.room is not None:
        no_worse &= candidates.room >= candidates.at(candidates.room, picks)
    better = np.where(no_worse, candidates.value, -np.inf).argmax(axis=0)
    better[candidates.steps.ravel()] = picks[candidates.steps.ravel()]
    return better
