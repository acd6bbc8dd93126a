"""Picks that keep the ladders, the margin floor and the cap on changes, by Lagrangian relaxation.

Given a shadow price for the floor and one for the cap, ladders no longer interact, and each is solved exactly.
The same shadow prices bound what any picks could earn, so it is known how far from the best the result can be.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from dp_core.arrays import Array, Mask, Rows
from dp_core.optimise.candidates import CandidatePrices, UnitsByCandidates
from dp_core.optimise.continuous import LARGEST_MULTIPLIER
from dp_core.optimise.ladders import Ladders

SETTLED = 1e-7  # a search ends when a step gains less than this share of the objective
MOST_STEPS = 60
NARROWEST_BAND = 1e-3  # around the shadow prices, as a share of them


class Choice(NamedTuple):
    picks: Rows
    floor_price: float = 0.0
    change_price: float = 0.0


class Limit(NamedTuple):
    """Holds if the picks' total of `table`, with the `allowance`, is not negative."""

    table: UnitsByCandidates
    allowance: float

    def spare(self, picks: Rows) -> float:
        return float(_at(self.table, picks).sum()) + self.allowance


class Relaxation:
    def __init__(self, candidates: CandidatePrices) -> None:
        self.ladders = Ladders(candidates)
        self.value = np.ascontiguousarray(candidates.value.T)
        self.floor = Limit(np.ascontiguousarray(candidates.slack.T), 0.0)
        self.capped = candidates.max_changes is not None
        allowed_changes = candidates.max_changes if candidates.max_changes is not None else np.inf
        self.cap = Limit(np.ascontiguousarray(-candidates.changes.T), allowed_changes)
        self.everything = np.ones(len(self.value), bool)
        self.holding = np.zeros(len(self.value), int)
        self.movable = np.ptp(self.ladders.ticks, axis=1) > 0
        self.size = float(np.abs(self.value[self.movable]).max(axis=1).sum()) or 1.0  # of the objective

    def solve(self) -> Choice:
        """The picks miss the floor only if the highest shadow price does not reach it."""

        def best_at(floor_price: float, undecided: Mask, others: Rows) -> Choice:
            score = self.value + floor_price * self.floor.table
            if self.capped:  # the cap's price moves with the floor's, so that any ladder may change
                return self._within_cap(score)._replace(floor_price=floor_price)
            return Choice(self.ladders.best(score, undecided, others), floor_price)

        return self._search(best_at, self.value, LARGEST_MULTIPLIER, [self.floor, self.cap])

    def duality_gap(self, choice: Choice) -> float:
        """The most that any picks could gain, as a share of the objective. Negative if none reach the floor."""
        score = self._score(choice, 1.0)
        bound = _at(score, self.ladders.best(score, self.everything, self.holding)).sum()
        if self.capped:
            bound += choice.change_price * self.cap.allowance
        return float(bound - _at(self.value, choice.picks).sum()) / self.size

    def core(self, choice: Choice, most_units: int) -> Mask:
        """The ladders that are nearest to picking otherwise: those that a small move of the shadow prices sways."""
        core = self.ladders.whole(self.movable)
        band = 1.0
        while core.sum() > most_units and band > NARROWEST_BAND:
            under = self.ladders.best(self._score(choice, 1 - band), core, choice.picks)
            over = self.ladders.best(self._score(choice, 1 + band), core, choice.picks)
            core = self.ladders.whole((under != choice.picks) | (over != choice.picks))
            band /= 2
        return core

    def _score(self, choice: Choice, factor: float) -> UnitsByCandidates:
        return self.value + factor * (choice.floor_price * self.floor.table + choice.change_price * self.cap.table)

    def _within_cap(self, score: UnitsByCandidates) -> Choice:
        def best_at(change_price: float, undecided: Mask, others: Rows) -> Choice:
            picks = self.ladders.best(score + change_price * self.cap.table, undecided, others)
            return Choice(picks, change_price=change_price)

        dearer_than_any_gain = 2 * np.bincount(self.ladders.ladder, np.ptp(score, axis=1)).max()
        return self._search(best_at, score, float(dearer_than_any_gain), [self.cap])

    def _search(
        self,
        best_at: Callable[[float, Mask, Rows], Choice],
        worth: UnitsByCandidates,
        highest_price: float,
        limits: list[Limit],
    ) -> Choice:
        """The least shadow price at which the first of the `limits` holds; `best_at` keeps the others.

        The cutting-plane method: each trial is the price at which the best picks known on either side of the
        limit are equally good. A ladder that picks the same on both sides does so between them, and is left alone.
        """
        limit = limits[0]
        beyond = best_at(0.0, self.everything, self.holding)
        if limit.spare(beyond.picks) >= 0:
            return beyond
        within = trial = best_at(highest_price, self.everything, self.holding)
        if limit.spare(within.picks) < 0:
            return within
        for _ in range(MOST_STEPS):
            spare = limit.spare(within.picks)
            price = max(_gain(worth, beyond.picks, within.picks).sum(), 0) / (spare - limit.spare(beyond.picks))
            trial = best_at(float(price), self.ladders.whole(beyond.picks != within.picks), within.picks)
            progress = _gain(worth, trial.picks, within.picks).sum() + price * (limit.spare(trial.picks) - spare)
            if limit.spare(trial.picks) >= 0:
                within = trial
            else:
                beyond = trial
            if progress <= SETTLED * self.size:
                break
        return trial._replace(picks=self._use_up(within.picks, beyond.picks, worth, limits))

    def _use_up(self, within: Rows, beyond: Rows, worth: UnitsByCandidates, limits: list[Limit]) -> Rows:
        """Moves as many ladders to their picks `beyond` the limit as there is room for: many may tie at one price."""
        ladder = self.ladders.ladder
        undecided = np.unique(ladder[within != beyond])

        def by_ladder(table: UnitsByCandidates) -> Array:
            return np.bincount(ladder, _gain(table, beyond, within))[undecided]

        order = np.argsort(-by_ladder(limits[0].table), kind="stable")  # those that need the least room first
        gained = np.cumsum(by_ladder(worth)[order])
        for limit in limits:
            gained[limit.spare(within) + np.cumsum(by_ladder(limit.table)[order]) < 0] = -np.inf
        moved = undecided[order[: np.argmax(np.append(0.0, gained))]]
        return np.where(np.isin(ladder, moved), beyond, within)


def _at(table: UnitsByCandidates, picks: Rows) -> Array:
    return table[np.arange(len(picks)), picks]


def _gain(table: UnitsByCandidates, picks: Rows, over: Rows) -> Array:
    return _at(table, picks) - _at(table, over)
