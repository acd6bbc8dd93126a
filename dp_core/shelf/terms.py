"""What the rule sets say of each item. Of those that give a key and select the item, the last decides."""

import datetime as dt
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from dp_core.arrays import Array, Codes, Mask, Rows, Texts
from dp_core.config import Rules
from dp_core.config.selections import RuleSet
from dp_core.shelf.labels import Labels


@dataclass(frozen=True)
class Terms:
    labels: Labels
    sets: tuple[RuleSet, ...] = ()
    decided_by: Mapping[str, Codes] = field(default_factory=dict)  # by key, each item's set; -1 for none

    @classmethod
    def on(cls, date: dt.date, sets: tuple[RuleSet, ...], labels: Labels) -> Self:
        decided_by: dict[str, Codes] = {}
        for number, each in enumerate(sets):
            if each.applies_on(date) and len(rows := np.flatnonzero(labels.select(each.where))):
                for key in sorted(each.keys):
                    if key not in decided_by:
                        decided_by[key] = np.full(labels.items, -1, np.int32)
                    decided_by[key][rows] = number
        return cls(labels, sets, decided_by)

    def __getitem__(self, rows: Rows) -> Terms:
        return Terms(self.labels[rows], self.sets, {key: each[rows] for key, each in self.decided_by.items()})

    def values(self, key: str, otherwise: Any, of: Callable[[Any], Any] = lambda value: value) -> Any:
        """As numbers, with NaN for None: one for each item, or just `otherwise` if no set gives the key.

        `of` turns a set's value into a number.
        """
        otherwise = np.nan if otherwise is None else otherwise
        if key not in self.decided_by:
            return otherwise
        numbers = [None if (value := getattr(each, key)) is None else of(value) for each in self.sets]
        return np.where(self.decided_by[key] < 0, otherwise, np.array(numbers, float)[self.decided_by[key]])

    def gives(self, key: str) -> Mask:
        return self.decided_by[key] >= 0 if key in self.decided_by else np.zeros(self.labels.items, bool)

    def deciding(self, keys: Sequence[str]) -> Codes:
        """Each item's last set that gives any of the keys."""
        found = [self.decided_by[key] for key in keys if key in self.decided_by]
        return np.maximum.reduce(found) if found else np.full(self.labels.items, -1)

    def titles(self, numbers: Codes) -> Texts:
        """Empty for -1."""
        return np.array([*(each.title for each in self.sets), ""], object)[numbers]

    def variants(self, rules: Rules, keys: Sequence[str]) -> Iterator[tuple[Rules, Rows]]:
        """For settings that are no numbers: the `rules` as they are for each part of the items."""
        keys = [key for key in keys if key in self.decided_by]
        if not keys:
            yield rules, np.arange(self.labels.items)
            return
        part: Array = np.zeros(self.labels.items, np.int64)
        for key in keys:
            firsts: dict[str, int] = {}  # sets that say the same are one
            alike = [firsts.setdefault(repr(getattr(each, key)), len(firsts)) for each in self.sets]
            codes = np.array([*alike, len(firsts)])[self.decided_by[key]]
            part = np.unique(part * (len(firsts) + 1) + codes, return_inverse=True)[1]
        for rows in np.split(np.argsort(part, kind="stable"), np.cumsum(np.bincount(part))[:-1]):
            numbers = {key: self.decided_by[key][rows[0]] for key in keys}
            own = {key: getattr(self.sets[number], key) for key, number in numbers.items() if number >= 0}
            yield rules.model_copy(update=own) if own else rules, rows
