"""Picks one of a few candidate prices for each unit.

Where nothing joins the units, each takes its best. Where the floor, the index or the cap binds, cvxpy solves an integer
program; if the basket is too large for that, each limit gets a shadow price instead.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dp_core.arrays import Array, CandidatesByItems, Rows
from dp_core.optimise.candidates import CandidatePrices
from dp_core.optimise.continuous import LARGEST_MULTIPLIER, smallest_multiplier
from dp_core.optimise.integer import choose_by_cvxpy

LARGEST_PROGRAM = 200  # movable units; docs/performance.md has the times
# If ladders may be more than this share of the objective from the best, the integer program gets a core of them.
DUALITY_GAP = 1e-4
CORE = 60  # units; more only if they tie at the shadow prices


class Picks(NamedTuple):
    rows: Rows  # of the candidates, for each unit
    floor_price: float
    route: str


def choose(candidates: CandidatePrices, solver: str) -> Picks:
    """The index outranks the floor: the picks miss the floor if the two cannot both hold."""
    found = _by_shadow_prices(candidates)
    binds = found.floor_price > 0 or candidates.room is not None
    if candidates.max_changes is not None:
        binds |= candidates.total(candidates.changes, candidates.value.argmax(axis=0)) > candidates.max_changes
    movable = candidates.movable
    wanted = solver == "cvxpy" or (binds and movable.sum() <= LARGEST_PROGRAM)
    if not wanted or not movable.any() or candidates.slack.max(axis=0).sum() < 0:
        return found
    exact = choose_by_cvxpy(candidates, movable, found.rows)
    return Picks(candidates.better_of(found.rows, exact.picks), found.floor_price, exact.route) if exact else found


def _by_shadow_prices(candidates: CandidatePrices) -> Picks:
    room = candidates.room
    if room is None:
        return _keeping_ladders(candidates, exactly=True)

    def at(index_price: float) -> Picks:
        return _keeping_ladders(
            replace(candidates, value=candidates.value + index_price * room, room=None), exactly=False
        )

    index_price = smallest_multiplier(lambda trial: candidates.total(room, at(trial).rows), 1e-3)
    if index_price >= LARGEST_MULTIPLIER and candidates.slack.any():
        return _by_shadow_prices(replace(candidates, slack=0 * candidates.slack))._replace(floor_price=np.inf)
    return at(index_price)


def _keeping_ladders(candidates: CandidatePrices, *, exactly: bool) -> Picks:
    rows, floor_price = choose_by_multiplier(candidates)
    if not candidates.out_of_order(rows).any():
        return Picks(rows, floor_price, "multiplier")
    from dp_core.optimise.relaxation import Relaxation  # SciPy's graphs are slow to import, and few shops need them

    relaxation = Relaxation(candidates)
    choice = relaxation.solve()
    if exactly and relaxation.duality_gap(choice) > DUALITY_GAP:
        core = relaxation.core(choice, CORE)
        if core.any() and (found := choose_by_cvxpy(candidates, core, choice.picks)):
            return Picks(candidates.better_of(choice.picks, found.picks), choice.floor_price, found.route)
    return Picks(choice.picks, choice.floor_price, "ladders")


def choose_by_multiplier(candidates: CandidatePrices) -> tuple[Array, float]:
    """Ignores ladders and the index. Exact without a floor or cap; with them, within about one unit's gain."""
    free = np.flatnonzero(candidates.movable)
    part = candidates.among(free)
    picks = np.zeros(candidates.ticks.shape[1], int)

    def slack_at(multiplier: float) -> float:
        score = part.value + multiplier * part.slack if multiplier else part.value
        picks[free] = _within_cap(part, score, score.argmax(axis=0))
        return candidates.total(candidates.slack, picks)

    multiplier = smallest_multiplier(slack_at, 1e-4)
    slack_at(multiplier)
    return picks, multiplier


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
