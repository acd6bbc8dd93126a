"""All the members for a set of items, and the record of their one-day-ahead errors."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from dp_core.arrays import Array, ItemArrays, Mask, MembersByItems, PerItem, per_item, ratio, where_most
from dp_core.config.parts import NamedPart
from dp_core.errors import ConfigError
from dp_core.forecast.custom import CustomMember
from dp_core.forecast.member import FOR_SLOW_ITEMS, SLOW_UNITS, Member, SalesSummary
from dp_core.forecast.members import MEMBER_NAMES, MEMBERS

ERROR_MEMORY = 0.985  # per day
EXPLODED = 10.0  # times the item's recent peak

Coefficients = Mapping[str, Array]  # by member


def member_names(custom: Sequence[NamedPart]) -> tuple[str, ...]:
    """In the order of the ensemble's rows."""
    return (*MEMBER_NAMES, *(part.label for part in custom))


@dataclass
class Scores(ItemArrays):
    squared_errors: MembersByItems = per_item(0.0, len(MEMBERS))  # fading sums


@dataclass
class Ensemble:
    sales: SalesSummary = field(default_factory=SalesSummary.empty)
    members: dict[str, Member] = field(default_factory=lambda: {kind.name: kind.empty() for kind in MEMBERS})
    scores: Scores = field(default_factory=Scores.empty)
    custom: dict[str, CustomMember] = field(default_factory=dict)

    @classmethod
    def with_custom(cls, parts: Sequence[NamedPart]) -> Self:
        for part in parts:
            if part.label in MEMBER_NAMES:
                raise ConfigError(f"A built-in forecaster is called {part.label}. Give {part.use} another name.")
        scores = Scores(np.empty((len(member_names(parts)), 0)))
        return cls(scores=scores, custom={part.label: CustomMember.of(part) for part in parts})

    def predict(self, coefficients: Coefficients, filtered_units: PerItem) -> MembersByItems:
        """For an ordinary day at the item's usual price."""
        return self._predict(self._by_item(coefficients), filtered_units)

    def _predict(self, own: Coefficients, filtered_units: PerItem) -> MembersByItems:
        units = [each.predict(own[name], self.sales, filtered_units) for name, each in self.members.items()]
        return np.maximum(np.stack([*units, *(each.predict() for each in self.custom.values())]), 0)

    def _by_item(self, coefficients: Coefficients) -> Coefficients:
        """Where slow items have a fit of their own, a column for each item."""
        slow = (self.sales.mean < SLOW_UNITS).astype(np.intp)
        return {
            name: np.stack([coefficients[name], coefficients[name + FOR_SLOW_ITEMS]], axis=1).take(slow, 1, mode="clip")
            if member.by_speed
            else coefficients[name]
            for name, member in self.members.items()
        }

    def serving(self, predictions: MembersByItems) -> MembersByItems:
        built_in = [member.serves() & (self.sales.days > 0) for member in self.members.values()]
        return np.vstack([*built_in, ~np.isnan(predictions[len(built_in) :])])

    def plausible(self, predictions: MembersByItems) -> MembersByItems:
        return predictions <= self._ceiling  # false for NaN too

    @property
    def _ceiling(self) -> PerItem:
        return EXPLODED * self.sales.peak + 1

    def root_mean_squared_errors(self) -> MembersByItems:
        scored_days = (1 - ERROR_MEMORY ** np.maximum(self.sales.days - 1, 0)) / (1 - ERROR_MEMORY)
        return np.sqrt(ratio(self.scores.squared_errors, scored_days, np.nan))

    def update(self, coefficients: Coefficients, filtered_units: PerItem, units: PerItem, use: Mask) -> None:
        """Score the members against a day's restated `units`, then move on a day, where `use`."""
        own = self._by_item(coefficients)
        predictions = self._predict(own, filtered_units)
        # A day that a user's forecaster passes on is scored as the demand model's, so it counts neither way.
        custom = predictions[len(self.members) :]
        custom[:] = np.where(np.isnan(custom), filtered_units, custom)
        error = predictions - units
        if not (plausible := self.plausible(predictions)).all():
            error = np.where(plausible, error, self._ceiling)
        before = self.scores.squared_errors
        self.scores.squared_errors = where_most(
            use & (self.sales.days > 0), ERROR_MEMORY * before + error * error, before
        )
        self.sales.update(units, use)
        for name, member in self.members.items():
            member.update(own[name], self.sales, units, use)
        for each in self.custom.values():
            each.update(units, use)

    def rescale(self, scale: PerItem) -> None:
        """Carry everything over to a new usual price, at which demand is `scale` times as large."""
        self.sales.rescale(scale)
        for member in self.members.values():
            member.rescale(scale)
        for each in self.custom.values():
            each.rescale(scale)
        self.scores.squared_errors = self.scores.squared_errors * scale**2
