"""No price is over that of a given day, as the law may ask during an emergency."""

import numpy as np

from dp_core.arrays import PerItem
from dp_core.rules.ranges import RangeRule


class NoRiseOver(RangeRule):
    name = "no_rise_over"
    wording = "the cap at its price of an earlier day"
    cause = "back under the cap at its price of an earlier day"
    more_keys = ("allowed_rise",)

    def limits(self) -> tuple[float, PerItem]:
        return np.nan, self.basket.items.price_then * (1 + self.basket.setting("allowed_rise"))
