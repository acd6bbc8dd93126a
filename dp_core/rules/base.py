"""What a rule is, and the basket it is applied to."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from dp_core.arrays import Array
from dp_core.assortment.items import Assortment
from dp_core.config import Rules
from dp_core.rules.allowed import CEILING, Allowed

WIDEST = 10.0  # a fully loosened range reaches this many times further


@dataclass(frozen=True)
class Basket:
    name: str
    items: Assortment
    fixed: Array
    rules: Rules
    decimals: int

    @property
    def scale(self) -> float:
        """Ticks in one unit of the currency."""
        return 10.0**self.decimals

    @cached_property
    def given_price(self) -> Array:
        """Where a fixed item is to stand."""
        return np.where(np.isnan(self.items.override), self.items.price, self.items.override)

    @cached_property
    def exempt(self) -> Array:
        """From the rules about single items. An override beats them too, but the check names those it breaks."""
        return self.fixed & np.isnan(self.items.override)

    @cached_property
    def shelf(self) -> Array:
        return np.round(
            np.where(np.isnan(self.items.price), np.fmax(self.items.override, 1.0), self.items.price) * self.scale
        )


@dataclass(frozen=True)
class Rule(ABC):
    name: ClassVar[str]
    basket: Basket

    @abstractmethod
    def restrict(self, allowed: Allowed, loosened: float) -> tuple[Allowed, Array]:
        """Narrow the allowed prices, and name the items for which more important rules prevent that.

        `loosened`, from 0 to 1, is how far the rule is to give way to the basket's margin floor.
        """

    @abstractmethod
    def broken(self, price: Array, units: Array) -> Array:
        """Which items break the rule at these final prices. Uses nothing of the optimiser's."""


class RangeRule(Rule):
    @abstractmethod
    def limits(self) -> tuple[Array | float, Array | float]:
        """Lowest and highest price of each item, in the currency; NaN for no limit."""

    def restrict(self, allowed: Allowed, loosened: float) -> tuple[Allowed, Array]:
        low, high = (np.where(self.basket.fixed, np.nan, limit) * self.basket.scale for limit in self.limits())
        low = np.ceil(np.fmax(low / WIDEST**loosened, 1) * (1 - 1e-13))
        high = np.floor(np.fmin(high * WIDEST**loosened, CEILING) * (1 + 1e-13))
        allowed = allowed.within(low, high, self.name)
        return allowed, (allowed.low < low) | (allowed.high > high)

    def broken(self, price: Array, units: Array) -> Array:
        low, high = self.limits()
        return ~self.basket.exempt & ((price < low * (1 - 1e-11)) | (price > high * (1 + 1e-11)))
