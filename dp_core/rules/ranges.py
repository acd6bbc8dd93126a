"""Rules that give each item a lowest and a highest price."""

import numpy as np

from dp_core.arrays import Array
from dp_core.rules.base import RangeRule


class PriceBounds(RangeRule):
    name = "price_bounds"

    def limits(self) -> tuple[Array, Array]:
        return self.basket.items.min_price, self.basket.items.max_price


class ItemMargin(RangeRule):
    name = "min_item_margin"

    def limits(self) -> tuple[Array, float]:
        return self.basket.items.cost / (1 - self.basket.rules.min_item_margin), np.nan


class AnchorBand(RangeRule):
    """Stands in for a missing `min_price` or `max_price`.

    A price that the shop itself put outside the band may stay there, but goes no further out.
    """

    name = "anchor_band"

    def limits(self) -> tuple[Array, Array]:
        items, band = self.basket.items, self.basket.rules.anchor_band
        anchor = np.fmin(np.fmax(items.anchor, items.min_price), items.max_price)
        own = np.where(items.left_by_override, np.nan, items.price)
        low = np.where(np.isnan(items.min_price), np.fmin(anchor * (1 - band), own), np.nan)
        return low, np.where(np.isnan(items.max_price), np.fmax(anchor * (1 + band), own), np.nan)


class MaxDailyChange(RangeRule):
    name = "max_change"

    def limits(self) -> tuple[Array, Array]:
        price, change = self.basket.items.price, self.basket.rules.max_change
        return price * (1 - change), price * (1 + change)


class MaxCumulativeChange(RangeRule):
    """Against every shelf price in the window. It never undoes a move that the shop made itself."""

    name = "max_cumulative_change"

    def limits(self) -> tuple[Array | float, Array | float]:
        items, change = self.basket.items, self.basket.rules.max_cumulative_change
        if change is None:
            return np.nan, np.nan
        low, high = items.recent_high * (1 - change), items.recent_low * (1 + change)
        return np.minimum(low, items.price), np.maximum(high, items.price)


class MinDaysBetweenChanges(RangeRule):
    name = "min_days_between_changes"

    def limits(self) -> tuple[Array, Array]:
        items = self.basket.items
        resting = np.where(items.days_unchanged < self.basket.rules.min_days_between_changes, items.price, np.nan)
        return resting, resting


class CompetitorBand(RangeRule):
    name = "competitor_index"

    def set_aside(self) -> tuple[Array, Array]:
        """Competitor prices that are implausible, and those that are stale."""
        items, rules = self.basket.items, self.basket.rules
        quoted = ~np.isnan(items.competitor_price) & (rules.competitor_index is not None) & ~self.basket.fixed
        apart = np.abs(np.log(items.competitor_price / items.price)) > np.log(rules.competitor_plausible_ratio)
        return quoted & apart, quoted & ~apart & (items.competitor_age > rules.competitor_max_age_days)

    def limits(self) -> tuple[Array | float, Array | float]:
        if (index := self.basket.rules.competitor_index) is None:
            return np.nan, np.nan
        rival = np.where(np.logical_or(*self.set_aside()), np.nan, self.basket.items.competitor_price)
        return rival * index[0], rival * index[1]
