"""Prices end as the shop likes them to."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from dp_core.arrays import Mask, PerItem
from dp_core.rules.allowed import Allowed, Endings
from dp_core.rules.base import Basket
from dp_core.rules.structure import StructureRule


def endings_in_ticks(endings: Sequence[float] | None, step: float | None, scale: float) -> Endings | None:
    """Without `endings`, a step is the one ending 0, with that step as its period."""
    if endings:
        # 0.99 repeats with every unit of the currency, 9 with every ten, 980 with every thousand.
        largest = int(max(endings))
        period = 10.0 ** len(str(largest)) if largest else 1.0
        return Endings(np.unique(np.round(np.array(endings) * scale)), period * scale)
    return Endings(period=round(step * scale)) if step else None


def endings_of(basket: Basket) -> Endings | None:
    return endings_in_ticks(basket.rules.endings, basket.rules.price_step, basket.scale)


class PriceEndings(StructureRule):
    name = "endings"
    wording = "the price endings"
    cause = "to one of the price endings"

    def concerns(self) -> Mask:
        return ~self.basket.fixed & (endings_of(self.basket) is not None)

    def impose(self, allowed: Allowed, on: Mask) -> Allowed:
        endings = endings_of(self.basket)
        assert endings
        if self.basket.rules.keep_own_endings:
            one_for_a_family = replace(allowed.links, ladder=np.full(len(on), -1)).push(allowed.shelf, 1)
            endings = replace(endings, last_digit=one_for_a_family % 10, may_stay=allowed.shelf)
        return replace(allowed, ended=on, endings=endings)

    def broken(self, price: PerItem, units: PerItem) -> Mask:
        if not (endings := endings_of(self.basket)):
            return self.concerns()
        ticks = np.round(price * self.basket.scale)
        stays = (ticks == self.basket.shelf) & self.basket.rules.keep_own_endings
        return self.concerns() & ~np.isin(ticks % endings.period, endings.ends) & ~stays
