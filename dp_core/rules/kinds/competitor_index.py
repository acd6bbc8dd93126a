"""Our price stays near the competitor's."""

import numpy as np

from dp_core.arrays import Mask, PerItem
from dp_core.rules.ranges import RangeRule


class CompetitorBand(RangeRule):
    name = "competitor_index"
    wording = "the competitor band"

    def set_aside(self) -> tuple[Mask, Mask]:
        """Competitor prices that are implausible, and those that are stale."""
        items = self.basket.items
        rules = self.basket.rules
        quoted = ~np.isnan(items.competitor_price) & (rules.competitor_index is not None) & ~self.basket.fixed
        apart = np.abs(np.log(items.competitor_price / items.price)) > np.log(rules.competitor_plausible_ratio)
        return quoted & apart, quoted & ~apart & (items.competitor_age > rules.competitor_max_age_days)

    def limits(self) -> tuple[PerItem | float, PerItem | float]:
        if (index := self.basket.rules.competitor_index) is None:
            return np.nan, np.nan
        competitor = np.where(np.logical_or(*self.set_aside()), np.nan, self.basket.items.competitor_price)
        return competitor * index[0], competitor * index[1]
