"""Rules that give each item a lowest and a highest price."""

from abc import abstractmethod

import numpy as np

from dp_core.arrays import Mask, PerItem
from dp_core.rules.allowed import CEILING, Allowed
from dp_core.rules.base import Rule

WIDEST = 10.0  # a fully loosened range reaches this many times further


class RangeRule(Rule):
    @abstractmethod
    def limits(self) -> tuple[PerItem | float, PerItem | float]:
        """Lowest and highest price of each item, in the currency; NaN for no limit."""

    def restrict(self, allowed: Allowed, loosened: float) -> tuple[Allowed, Mask]:
        limits = self.limits()
        if all(np.isnan(limit).all() for limit in limits):
            return allowed, np.zeros(len(allowed.shelf), bool)
        low, high = (np.where(self.basket.fixed, np.nan, limit) * self.basket.scale for limit in limits)
        low = np.ceil(np.fmax(low / WIDEST**loosened, 1) * (1 - 1e-13))
        high = np.floor(np.fmin(high * WIDEST**loosened, CEILING) * (1 + 1e-13))
        allowed = allowed.within(low, high, self.label)
        return allowed, (allowed.low < low) | (allowed.high > high)

    def broken(self, price: PerItem, units: PerItem) -> Mask:
        low, high = self.limits()
        return ~self.basket.exempt & ((price < low * (1 - 1e-11)) | (price > high * (1 + 1e-11)))
