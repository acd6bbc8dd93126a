"""A rule that the user wrote."""

from dataclasses import dataclass

from dp_core.arrays import PerItem
from dp_core.rules.ranges import RangeRule


@dataclass(frozen=True)
class Custom(RangeRule):
    """All of them share one place in the order of priority, and each has a label of its own."""

    name = "custom"
    wording = "your rule {}"

    own_label: str

    @property
    def label(self) -> str:
        return self.own_label

    def limits(self) -> tuple[PerItem, PerItem]:
        return self.basket.custom_limits[self.own_label]
