"""The ensemble's members as recursions over all items at once. `estimation` fits their coefficients.

They see units restated to an ordinary day at the item's usual price, and only on days without a
promotion or a stock-out.
"""

from dataclasses import dataclass, field

import numpy as np
from scipy.special import expit, logit

from dp_core.arrays import Array, ItemArrays, per_item

MEMBERS = ("ewma", "arima", "ar", "logistic", "state_space")
AR_LAGS = 7
FAST, SLOW = 0.1, 0.02  # smoothing of the recent and the long-run chance of a sale
SLOW_ITEM = 0.8  # the logistic member serves items that sell on fewer than this share of days
ERROR_MEMORY = 0.985
EXPLODED = 10.0  # times the item's recent peak


@dataclass(frozen=True)
class Coefficients:
    """The defaults serve until the shop has enough history for a fit."""

    values: Array = field(default_factory=lambda: np.r_[0.1, 0.0, -0.9, [0.05] * AR_LAGS, 0.0, 0.5, 0.5])

    @property
    def smoothing(self) -> float:
        return float(self.values[0])

    @property
    def arima(self) -> Array:
        return self.values[1:3]

    @property
    def ar(self) -> Array:
        return self.values[3 : 3 + AR_LAGS]

    @property
    def logistic(self) -> Array:
        return self.values[3 + AR_LAGS :]


def log_odds(chance: Array) -> Array:
    return logit(np.clip(chance, 0.005, 0.995))


@dataclass
class Members(ItemArrays):
    days: Array = per_item(0.0)
    smoothed: Array = per_item(0.0)
    arima_next: Array = per_item(0.0)
    lags: Array = per_item(0.0, AR_LAGS)  # newest first
    mean: Array = per_item(0.0)
    recent_chance: Array = per_item(0.0)
    usual_chance: Array = per_item(0.0)
    sale_days: Array = per_item(0.0)
    sale_size: Array = per_item(0.0)
    peak: Array = per_item(0.0)
    errors: Array = per_item(0.0, len(MEMBERS))  # fading sums of squared one-day-ahead errors

    def predict(self, fit: Coefficients, state_space: Array) -> Array:
        """Members x items. NaN marks a member that does not serve the item."""
        ar = self.mean + (fit.ar[:, None] * (self.lags - self.mean)).sum(axis=0)
        base, recent, usual = fit.logistic
        chance = expit(base + recent * log_odds(self.recent_chance) + usual * log_odds(self.usual_chance))
        members = np.stack([self.smoothed, self.arima_next, ar, chance * self.sale_size, state_space])
        return np.maximum(members, 0)

    def sound(self, predictions: Array) -> Array:
        return np.isfinite(predictions) & (predictions <= EXPLODED * self.peak + 1)

    def serving(self) -> Array:
        serves = np.ones((len(MEMBERS), len(self.days)), bool)
        serves[MEMBERS.index("logistic")] = self.usual_chance < SLOW_ITEM
        return serves

    def update(self, fit: Coefficients, predictions: Array, units: Array, use: Array) -> None:
        """Score `predictions` against `units`, then move on a day, where `use`."""
        miss = np.where(self.sound(predictions), predictions - units, EXPLODED * self.peak + 1)
        self.errors = np.where(use & (self.days > 0), ERROR_MEMORY * self.errors + miss * miss, self.errors)
        first, sold = use & (self.days == 0), use & (units > 0)
        self.lags[:, first] = units[first]
        self.days, self.sale_days = self.days + use, self.sale_days + sold
        # Until a smoother's memory has filled, it is a plain mean: no first day weighs too much.
        average = 1 / np.maximum(self.days, 1)

        def smooth(old: Array, new: Array, rate: float) -> Array:
            return old + use * np.maximum(rate, average) * (new - old)

        ar, ma = fit.arima
        arima = units + ar * (units - self.lags[0]) + np.maximum(ma, average - 1) * (units - self.arima_next)
        self.arima_next = np.where(use, arima, self.arima_next)
        self.lags = np.where(use, np.vstack([units, self.lags[:-1]]), self.lags)
        self.smoothed = smooth(self.smoothed, units, fit.smoothing)
        self.mean = smooth(self.mean, units, SLOW)
        self.recent_chance = smooth(self.recent_chance, sold, FAST)
        self.usual_chance = smooth(self.usual_chance, sold, SLOW)
        self.sale_size += sold * np.maximum(FAST, 1 / np.maximum(self.sale_days, 1)) * (units - self.sale_size)
        self.peak = np.where(use, np.maximum(ERROR_MEMORY * self.peak, units), self.peak)

    def restate(self, scale: Array) -> None:
        """Carry everything over to a new usual price, at which demand is `scale` times as large."""
        for name in ("smoothed", "arima_next", "lags", "mean", "sale_size", "peak"):
            setattr(self, name, getattr(self, name) * scale)
        self.errors = self.errors * scale**2
