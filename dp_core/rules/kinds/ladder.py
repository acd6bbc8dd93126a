"""Prices rise with the rank on a ladder."""

from dataclasses import replace

import numpy as np
import pandas as pd

from dp_core.arrays import Codes, Mask, PerItem
from dp_core.rules.allowed import Allowed
from dp_core.rules.structure import LinkRule


class PriceLadder(LinkRule):
    name = "ladder"
    wording = "its place on the ladder"
    cause = "to keep its place on the ladder"

    def _ladders(self) -> Codes:
        items = self.basket.items
        return np.where(np.isnan(items.ladder_rank), -1, self._codes(items.ladder))

    def concerns(self) -> Mask:
        return self._ladders() >= 0

    def impose(self, allowed: Allowed, on: Mask) -> Allowed:
        ladder = np.where(on, self._ladders(), -1)
        rank = self.basket.items.ladder_rank
        links = replace(allowed.links, ladder=ladder, rank=rank, gap=self.basket.rules.ladder_gap)
        return replace(allowed, links=links)

    def broken(self, price: PerItem, units: PerItem) -> Mask:
        ladder = self._ladders()
        broken = np.zeros(len(price), bool)
        if (on := ladder >= 0).any():
            rungs = pd.Series(price[on]).groupby([ladder[on], self.basket.items.ladder_rank[on]])
            dearest_below = rungs.max().groupby(level=0).shift()
            too_low = rungs.min() < dearest_below * (1 + self.basket.rules.ladder_gap) * (1 - 1e-8)
            at_fault = too_low | too_low.groupby(level=0).shift(-1, fill_value=False)
            broken[on] = at_fault.to_numpy()[rungs.ngroup().to_numpy()]
        return broken
