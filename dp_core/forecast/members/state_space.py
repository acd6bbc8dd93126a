"""The demand model's own level, as a member."""

from dataclasses import dataclass

from dp_core.arrays import Array, Mask, PerItem
from dp_core.forecast.member import Member, SalesSummary


@dataclass
class StateSpace(Member):
    name = "state_space"

    def predict(self, coefficients: Array, sales: SalesSummary, filtered_units: PerItem) -> PerItem:
        return filtered_units

    def update(self, coefficients: Array, sales: SalesSummary, units: PerItem, use: Mask) -> None:
        """The demand model keeps the state."""

    def rescale(self, scale: PerItem) -> None:
        """The demand model keeps the state."""
