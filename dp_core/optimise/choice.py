"""Picks one of a few candidate prices for each unit, where no ladder ties the units together."""

import numpy as np

from dp_core.arrays import Array, CandidatesByItems, Rows
from dp_core.optimise.candidates import CandidatePrices
from dp_core.optimise.continuous import smallest_multiplier


def choose_by_multiplier(candidates: CandidatePrices) -> tuple[Array, float]:
    """Ignores ladders. Exact without a floor or cap; with them, within about one unit's gain of the best."""
    free = np.flatnonzero((candidates.ticks != candidates.ticks[0]).any(axis=0))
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
