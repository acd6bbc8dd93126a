"""Fits the members' coefficients with statsmodels and scikit-learn, pooled over items.

One fit per item and day would take half an hour for 19,000 items, and a few weeks of one item's
counts pin its coefficients down poorly anyway. The blend weights are what adapts to each item.
"""

import warnings
from collections.abc import Callable

import numpy as np

from dp_core.arrays import Array, ratio
from dp_core.forecast.members import AR_LAGS, FAST, MEMBERS, SLOW, SLOW_ITEM, Coefficients, log_odds

LEADING_ITEMS = 16
SLOW_ITEMS = 300
MIN_DAYS = 21
LEAST_SMOOTHING = 0.03  # scaling each window by its own mean hides slow drift from the fit


def estimate(units: Array, previous: Coefficients) -> tuple[Coefficients, Array]:
    """Fit on restated `units` (days x items, oldest first, NaN where unusable).

    Also says, by member, which fits failed. Those keep their previous coefficients.
    """
    series = _pooled_series(units)
    fits: list[tuple[slice, Callable[[], Array | None]]] = [
        (slice(0, 1), lambda: None if series is None else fit_smoothing(series)),
        (slice(1, 3), lambda: None if series is None else fit_arima(series)),
        (slice(3, 3 + AR_LAGS), lambda: None if series is None else fit_ar(series)),
        (slice(3 + AR_LAGS, None), lambda: fit_logistic(units)),
    ]
    values, failed = previous.values.copy(), np.zeros(len(MEMBERS), bool)
    for member, (place, fit) in enumerate(fits):
        try:
            fitted = fit()
        except (np.linalg.LinAlgError, ValueError):
            fitted = np.array([np.nan])
        if fitted is not None:
            failed[member] = not np.isfinite(fitted).all()
            values[place] = values[place] if failed[member] else fitted
    return Coefficients(values), failed


def _pooled_series(units: Array) -> Array | None:
    """The best sellers' windows end to end, each scaled to a mean of 1."""
    days = np.isfinite(units).sum(axis=0)
    mean = ratio(np.nansum(units, axis=0), days) * (days >= MIN_DAYS)
    leading = [item for item in np.argsort(-mean, kind="stable")[:LEADING_ITEMS] if mean[item] > 0]
    if not leading:
        return None
    series = (units[:, leading] / mean[leading]).T.ravel()
    series = series[np.isfinite(series)]
    return series if series.std() > 1e-6 else None


def fit_smoothing(series: Array) -> Array:
    from statsmodels.tsa.holtwinters import SimpleExpSmoothing

    with warnings.catch_warnings(action="ignore"):
        fit = SimpleExpSmoothing(series, initialization_method="known", initial_level=1.0).fit()
    # No slower than FAST, so that the blend has a quick member for items that take off.
    return np.array([max(fit.params["smoothing_level"], FAST)])


def fit_arima(series: Array) -> Array:
    from statsmodels.tsa.arima.model import ARIMA

    with warnings.catch_warnings(action="ignore"):
        model = ARIMA(series, order=(1, 1, 1), concentrate_scale=True)
        ar, ma = model.fit(start_params=[0.1, -0.9], return_params=True)
    return np.array([ar, max(ma, LEAST_SMOOTHING - 1)])


def fit_ar(series: Array) -> Array:
    from statsmodels.tsa.ar_model import AutoReg

    with warnings.catch_warnings(action="ignore"):
        return AutoReg(series - 1, lags=AR_LAGS, trend="n").fit().params


def fit_logistic(units: Array) -> Array | None:
    """The chance of a sale from how often the item sold lately and over the long run."""
    seen, sold = np.isfinite(units), units > 0
    share = ratio(sold.sum(axis=0), seen.sum(axis=0))
    slow = np.flatnonzero((share > 0) & (share < SLOW_ITEM))[:SLOW_ITEMS]
    seen, sold = seen[:, slow], sold[:, slow]
    days, chances = np.zeros(len(slow)), np.zeros((2, len(slow)))
    features, outcomes = [], []
    for usable, sale in zip(seen, sold, strict=True):
        warm = usable & (days >= MIN_DAYS)
        features.append(log_odds(chances[:, warm]).T)
        outcomes.append(sale[warm])
        days = days + usable
        chances += usable * np.maximum([[FAST], [SLOW]], 1 / np.maximum(days, 1)) * (sale - chances)
    outcome = np.concatenate(outcomes)
    if min(outcome.sum(), (~outcome).sum()) < 50:
        return None
    from sklearn.linear_model import LogisticRegression

    fit = LogisticRegression(solver="newton-cholesky").fit(np.vstack(features), outcome)
    return np.r_[fit.intercept_, fit.coef_[0]]
