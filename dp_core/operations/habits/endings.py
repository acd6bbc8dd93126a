"""How a shelf's prices are written: their decimals, and how they end."""

from math import comb
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import bdtrc

from dp_core.arrays import Array

# ISO 4217. Every other currency has two.
_NO_DECIMALS = "BIF CLP DJF GNF ISK JPY KMF KRW PYG RWF UGX VND VUV XAF XOF XPF"
_THREE_DECIMALS = "BHD IQD JOD KWD LYD OMR TND"
_DECIMALS = dict.fromkeys(_NO_DECIMALS.split(), 0) | dict.fromkeys(_THREE_DECIMALS.split(), 3)
STEPS = (1000, 500, 100, 50, 10, 5, 1, 0.5, 0.1, 0.05, 0.01, 0.005)
NEARLY_ALL = 0.9
MOST = 0.7
COMMON_ENDING = 0.08  # of the prices
COMMON_DIGIT = 0.15
BY_CHANCE = 0.01
LEAST_PRICES = 4  # that differ, for round ones to be a habit


class Endings(NamedTuple):
    """At most one of the two is set."""

    endings: tuple[float, ...] = ()
    step: float | None = None


def _multiples(prices: Array, step: float) -> Array:
    return np.abs(prices / step - np.round(prices / step)) < 1e-6


def decimals_of(prices: Array, currency: str | None) -> int:
    """Prices with still more decimals are worked out, from an average or net of tax, and show nothing."""
    decimals = _DECIMALS.get(currency or "", 2)
    if decimals == 0 and _multiples(prices, 1).mean() < NEARLY_ALL:
        decimals = 2
    has_thousandths = (_multiples(prices, 0.001) & ~_multiples(prices, 0.01)).sum()
    return 3 if has_thousandths > (~_multiples(prices, 0.001)).sum() else decimals


def endings_of(prices: Array, decimals: int, max_change: float) -> Endings:
    """Round prices count as a habit only in steps that a typical price can take."""
    largest_step = max_change * float(np.median(prices))
    steps = [step for step in STEPS if 10.0**-decimals < step <= largest_step or step == 0.01 > 10.0**-decimals]
    step = next((step for step in steps if _multiples(prices, step).mean() >= NEARLY_ALL), None)
    if len(np.unique(prices)) < LEAST_PRICES and step != 0.01:
        step = None
    if _multiples(prices, 1).mean() >= NEARLY_ALL:
        endings = _of_whole_prices(prices, largest_step)
    else:
        endings = _of_cents(prices[_multiples(prices, 0.01)], len(prices))
    return Endings(endings) if endings else Endings(step=step)


def _common(values: Array, kinds: int, least_share: float, count: int) -> list[int]:
    """The frequent ones of `kinds` possible values, if most of `count` prices have one, and not by chance."""
    counts = pd.Series(values).value_counts()
    counts = counts[(counts >= least_share * count) & (counts > 1)]
    found = int(counts.sum())
    chance = comb(kinds, len(counts)) * bdtrc(found - 1, count, len(counts) / kinds)
    return sorted(counts.index) if found >= MOST * count and chance < BY_CHANCE else []


def _of_cents(prices: Array, count: int) -> tuple[float, ...]:
    cents = np.round(prices * 100).astype(np.int64) % 100
    digits = _common(cents % 10, 10, COMMON_DIGIT, count)
    by_digit = [ending for ending in range(100) if ending % 10 in digits]
    endings = _common(cents, 100, COMMON_ENDING, count)
    if np.isin(cents, endings).sum() < NEARLY_ALL * np.isin(cents, by_digit).sum() or not endings:
        endings = by_digit
    if set(endings) <= {0, 50} or (endings == by_digit and digits in ([0], [0, 5])):
        return ()
    return tuple(ending / 100 for ending in endings)


def _of_whole_prices(prices: Array, largest_step: float) -> tuple[float, ...]:
    """Such as 149, or 1980."""
    unit = next(unit for unit in (100, 10, 1) if _multiples(prices, unit).mean() >= NEARLY_ALL)
    digits = _common(np.round(prices / unit).astype(np.int64) % 10, 10, COMMON_DIGIT, len(prices))
    if set(digits) <= {0, 5} or 10 * unit > largest_step:
        return ()
    return tuple(float(digit * unit) for digit in digits)
