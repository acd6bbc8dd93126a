"""Our price stays near the competitor's."""

import numpy as np

from dp_core.arrays import Mask, PerItem
from dp_core.rules.ranges import RangeRule


class CompetitorBand(RangeRule):
    name = "competitor_index"
    wording = "the competitor band"
    more_keys = ("competitor_max_age_days", "competitor_plausible_ratio")

    def _end(self, side: int) -> PerItem | float:
        own = self.basket.rules.competitor_index
        return self.basket.items.terms.values(self.name, own and own[side], lambda band: band[side])

    def set_aside(self) -> tuple[Mask, Mask]:
        """Competitor prices that are implausible, and those that are stale."""
        items, setting = self.basket.items, self.basket.setting
        quoted = ~np.isnan(items.competitor_price * self._end(0)) & ~self.basket.fixed
        apart = np.abs(np.log(items.competitor_price / items.price)) > np.log(setting("competitor_plausible_ratio"))
        return quoted & apart, quoted & ~apart & (items.competitor_age > setting("competitor_max_age_days"))

    def limits(self) -> tuple[PerItem | float, PerItem | float]:
        if np.isnan(self._end(0)).all():
            return np.nan, np.nan
        competitor = np.where(np.logical_or(*self.set_aside()), np.nan, self.basket.items.competitor_price)
        return competitor * self._end(0), competitor * self._end(1)
