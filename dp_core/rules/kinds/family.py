"""The members of a family share one price."""

from dataclasses import replace

import numpy as np
import pandas as pd

from dp_core.arrays import Mask, PerItem
from dp_core.rules.allowed import Allowed
from dp_core.rules.structure import LinkRule


class PriceFamily(LinkRule):
    name = "family"
    wording = "its family's one price"
    cause = "along with the items that share its price"

    def concerns(self) -> Mask:
        return self._codes(self.basket.items.family) >= 0

    def impose(self, allowed: Allowed, on: Mask) -> Allowed:
        family = np.where(on, self._codes(self.basket.items.family), -1)
        return replace(allowed, links=replace(allowed.links, family=family))

    def broken(self, price: PerItem, units: PerItem) -> Mask:
        family = self._codes(self.basket.items.family)
        if (family < 0).all():
            return family >= 0
        return (family >= 0) & (pd.Series(price).groupby(family).transform("nunique").to_numpy() > 1)
