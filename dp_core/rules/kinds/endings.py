"""Prices end as the shop likes them to."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from dp_core.arrays import Mask, PerItem, Rows
from dp_core.rules.allowed import Allowed, Endings, EndingsByItem
from dp_core.rules.links import Links
from dp_core.rules.structure import StructureRule


def endings_in_ticks(endings: Sequence[float] | None, step: float | None, scale: float) -> Endings | None:
    """Without `endings`, a step is the one ending 0, with that step as its period."""
    if endings:
        # 0.99 repeats with every unit of the currency, 9 with every ten, 980 with every thousand.
        largest = int(max(endings))
        period = 10.0 ** len(str(largest)) if largest else 1.0
        return Endings(np.unique(np.round(np.array(endings) * scale)), period * scale)
    return Endings(period=round(step * scale)) if step else None


class PriceEndings(StructureRule):
    name = "endings"
    wording = "the price endings"
    cause = "to one of the price endings"
    more_keys = ("price_step", "keep_own_endings")

    def _parts(self) -> Iterator[tuple[Rows | slice, Endings, bool]]:
        """The items that have the same endings, and whether they keep their own."""
        basket = self.basket
        for rules, rows in basket.items.terms.variants(basket.rules, (self.name, *self.more_keys)):
            if endings := endings_in_ticks(rules.endings, rules.price_step, basket.scale):
                yield slice(None) if len(rows) == len(basket.items) else rows, endings, rules.keep_own_endings

    def concerns(self) -> Mask:
        has_endings = np.zeros(len(self.basket.items), bool)
        for rows, _, _ in self._parts():
            has_endings[rows] = True
        return has_endings & ~self.basket.fixed

    def impose(self, allowed: Allowed, on: Mask) -> Allowed:
        parts = []
        families = replace(Links.none(len(on)), family=allowed.links.family)
        last_digit = families.push(allowed.shelf, 1) % 10  # one for a family
        for rows, endings, keeps_own in self._parts():
            own = replace(endings, last_digit=last_digit[rows], may_stay=allowed.shelf[rows])
            parts.append((rows, own if keeps_own else endings))
        return replace(allowed, ended=on, endings=EndingsByItem(tuple(parts)))

    def broken(self, price: PerItem, units: PerItem) -> Mask:
        broken = np.zeros(len(price), bool)
        for rows, endings, keeps_own in self._parts():
            ticks = np.round(price[rows] * self.basket.scale)
            stays = (ticks == self.basket.shelf[rows]) & keeps_own
            broken[rows] = ~np.isin(ticks % endings.period, endings.ends) & ~stays
        return broken & ~self.basket.exempt
