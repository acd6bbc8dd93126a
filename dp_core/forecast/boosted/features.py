"""What the trees know of an item's past."""

from dataclasses import dataclass

import numpy as np

from dp_core.arrays import Array, DaysByItems, ItemArrays, Mask, PerItem, per_item
from dp_core.shelf.trading import Trading

UNIT_RATES = np.array([0.02, 1.0, 0.4, 0.15, 0.06, 0.005], np.float32)  # the first gives the scale
PRICE_RATES = np.array([0.02, 1.0, 0.3], np.float32)
PROMOTION_RATE = 0.25
LEAST_SCALE = 0.1  # units a day
LOG_SCALE = len(UNIT_RATES) + len(PRICE_RATES) - 2  # its place among the features
FEATURES = LOG_SCALE + 5


@dataclass
class RawSales(ItemArrays):
    """Exponential means of the days on which an item could be bought, with no outlier or promotion taken out."""

    days: PerItem = per_item(0.0, dtype=np.float32)
    units: DaysByItems = per_item(0.0, len(UNIT_RATES), dtype=np.float32)
    log_price: DaysByItems = per_item(0.0, len(PRICE_RATES), dtype=np.float32)
    week: DaysByItems = per_item(0.0, 7, dtype=np.float32)
    promoted: PerItem = per_item(0.0, dtype=np.float32)

    @property
    def scale(self) -> PerItem:
        return self.units[0] + LEAST_SCALE

    def see(self, day: int, trading: Trading, on_sale: Mask) -> None:
        self.days += on_sale
        plain_mean = 1 / np.maximum(self.days, 1)
        counts = on_sale.astype(np.float32)
        for means, rates, seen in (
            (self.units, UNIT_RATES, trading.units.astype(np.float32)),
            (self.log_price, PRICE_RATES, trading.log_price.astype(np.float32)),
        ):
            for mean, rate in zip(means, rates, strict=True):  # by rows, which fit the processor's cache
                mean += counts * np.maximum(rate, plain_mean) * (seen - mean)
        self.week[day % 7] = np.where(on_sale, trading.units, self.units[0])
        self.promoted += on_sale * np.float32(PROMOTION_RATE) * (trading.promoted - self.promoted)

    def features(self, day: int, promoted: Mask) -> Array:
        """Features x items."""
        scale = self.scale
        others = (np.log(scale), self.week[day % 7] / scale, np.full(len(scale), day % 7), promoted, self.promoted)
        return np.vstack([self.units[1:] / scale, self.log_price[1:] - self.log_price[0], *others], dtype=np.float32)
