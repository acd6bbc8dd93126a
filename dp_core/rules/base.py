"""What a rule is, and the basket it is applied to."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from dp_core.arrays import Mask, PerItem
from dp_core.config import Rules
from dp_core.rules.allowed import Allowed
from dp_core.rules.asking import limits_of
from dp_core.shelf.assortment import Assortment


@dataclass(frozen=True)
class Basket:
    name: str
    items: Assortment
    fixed: Mask
    rules: Rules
    decimals: int
    lowest_of_stores: PerItem | float = np.nan  # where `StoreSpread` has placed each item's range
    returning: Mask | bool = False  # to the shop's own price, for the holdout

    @property
    def scale(self) -> float:
        """Ticks in one unit of the currency."""
        return 10.0**self.decimals

    def setting(self, key: str) -> Any:
        """A rule's number: the basket's, or one for each item if a rule set gives it. NaN for None."""
        return self.items.terms.values(key, getattr(self.rules, key))

    @cached_property
    def given_price(self) -> PerItem:
        """Where a fixed item is to stand."""
        return np.where(np.isnan(self.items.override), self.items.price, self.items.override)

    def unrestricted(self) -> Allowed:
        given = np.where(np.isnan(self.items.override), self.shelf, np.round(self.items.override * self.scale))
        return Allowed.anything(self.shelf, self.fixed, given)

    @cached_property
    def exempt(self) -> Mask:
        """From the rules about single items. An override beats them too, but the check names those it breaks."""
        return self.fixed & np.isnan(self.items.override)

    @cached_property
    def custom_limits(self) -> dict[str, tuple[PerItem, PerItem]]:
        """By label. Each rule is asked once, so that the optimiser and the check hear the same."""
        limits = {part.label: limits_of(part, self.items) for part in self.rules.custom}
        none = self.rules.model_copy(update={"custom": ()})
        for own, rows in self.items.terms.variants(none, ["custom"]):
            for part in own.custom:
                ends = np.array(limits.get(part.label, np.full((2, len(self.items)), np.nan)))
                ends[:, rows] = limits_of(part, self.items.take(rows))
                limits[part.label] = ends[0], ends[1]
        return limits

    @cached_property
    def shelf(self) -> PerItem:
        return np.round(
            np.where(np.isnan(self.items.price), np.fmax(self.items.override, 1.0), self.items.price) * self.scale
        )


@dataclass(frozen=True)
class Rule(ABC):
    """Most rules are a `RangeRule`, which needs only its limits."""

    name: ClassVar[str]  # of its setting and its file
    wording: ClassVar[str]  # completes "limited by ..." in a price's reason
    cause: ClassVar[str] = ""  # completes "Raised ..." where it forces a move, if "to meet" its wording will not do
    more_keys: ClassVar[tuple[str, ...]] = ()  # the settings that it has besides its name
    basket: Basket

    @property
    def label(self) -> str:
        """What the stored prices call it."""
        return self.name

    @abstractmethod
    def restrict(self, allowed: Allowed, loosened: float) -> tuple[Allowed, Mask]:
        """Narrow the allowed prices, and name the items for which more important rules prevent that.

        `loosened`, from 0 to 1, is how far the rule is to give way to the basket's margin floor.
        """

    @abstractmethod
    def broken(self, price: PerItem, units: PerItem) -> Mask:
        """Which items break the rule at these final prices. Uses nothing of the optimiser's."""
