"""Rules that leave gaps in an item's range, or tie items together."""

from abc import abstractmethod

import numpy as np
import pandas as pd

from dp_core.arrays import Codes, Mask, PerItem, Texts
from dp_core.rules.allowed import Allowed
from dp_core.rules.base import Rule
from dp_core.rules.links import Order


class StructureRule(Rule):
    @abstractmethod
    def concerns(self) -> Mask: ...

    @abstractmethod
    def impose(self, allowed: Allowed, on: Mask) -> Allowed: ...

    def come_close(self, allowed: Allowed, attempt: Allowed, stuck: Mask) -> Allowed:
        """Break the rule by as little as possible for the `stuck` items."""
        return allowed

    def restrict(self, allowed: Allowed, loosened: float) -> tuple[Allowed, Mask]:
        wanted = self.concerns()
        if loosened or not wanted.any():
            return allowed, wanted
        attempt = self.impose(allowed, wanted)
        on = wanted & (attempt.snap(attempt.low, 1) <= attempt.high)
        attempt, stuck = self.impose(allowed, on).tightened(self.name)
        excused = wanted & ~on
        if stuck.any():
            allowed = self.come_close(allowed, attempt, stuck)
            tied = attempt.links
            excused |= tied.spread(stuck)
            on &= ~stuck
            attempt, stuck = self.impose(allowed, on).tightened(self.name)
            if stuck.any():
                attempt = self.impose(allowed, on & ~tied.spread(stuck)).tightened(self.name)[0]
        return attempt, excused


class LinkRule(StructureRule):
    """A fixed item binds the items tied to it, unless its price is a passing one: a promotion or an override."""

    def _codes(self, labels: Texts) -> Codes:
        items = self.basket.items
        regular = items.has_regular_price
        return np.where(regular, pd.factorize(labels)[0], -1)

    def come_close(self, allowed: Allowed, attempt: Allowed, stuck: Mask) -> Allowed:
        low = np.where(stuck, np.minimum(attempt.low, attempt.high), allowed.low)
        high = np.where(stuck, np.maximum(attempt.low, attempt.high), allowed.high)
        return allowed.within(low, high, self.name)


class OrderRule(LinkRule):
    """Keeps the prices of each ladder in some order."""

    @abstractmethod
    def _order(self, on: Mask | bool = True) -> Order: ...

    def _ladders(self, on: Mask) -> Codes:
        return np.where(on, self._codes(self.basket.items.ladder), -1) if on.any() else np.full(len(on), -1)

    def concerns(self) -> Mask:
        return self._order().ladder >= 0

    def broken(self, price: PerItem, units: PerItem) -> Mask:
        return self._order().broken(price)
