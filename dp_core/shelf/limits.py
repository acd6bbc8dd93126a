"""When two prices are the same, far apart, or too far apart to be meant."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from dp_core.arrays import Array
from dp_core.config.settings import Settings

SAME_PRICE = 0.005  # relative difference within which two prices are one
USUAL_DISCOUNT = 0.05  # a few coupons among a day's sales lower its mean price by less
UNIT_MISTAKE = 5.0  # a price this many times what it just was is more likely a slip than a decision


def same(price: Array, other: Array) -> Array:
    return np.abs(price - other) <= SAME_PRICE * other


def exactly(price: Array, other: Array) -> Array:
    """To the last digit, though one of them may have been kept in 32 bits."""
    return np.abs(price - other) <= 1e-6 * other


def times_apart(price: Array, other: Array) -> Array:
    return np.maximum(price / other, other / price)


@dataclass(frozen=True)
class ShelfLimits:
    """The settings that the shelf depends on."""

    retire_after_days: int
    large_move: float
    unit_mistake: float
    minor_unit: float
    period_days: int

    @classmethod
    def of(cls, settings: Settings) -> Self:
        guarded = settings.safety.breaker
        return cls(
            retire_after_days=settings.retire_after_days,
            large_move=settings.safety.large_move if guarded else np.inf,
            unit_mistake=UNIT_MISTAKE if guarded else np.inf,
            minor_unit=10.0**-settings.currency_decimals,
            period_days=settings.period_days,
        )

    def is_large(self, price: Array, before: Array) -> Array:
        return np.abs(price / before - 1) > self.large_move + 1e-9

    def is_jump(self, price: Array, before: Array) -> Array:
        return times_apart(price, before) > self.unit_mistake


def in_minor_units(price: Array, decimals: int) -> Array:
    """At least one."""
    return np.maximum(price.round(decimals), 10.0**-decimals).round(decimals)
