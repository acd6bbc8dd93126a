"""Replays a shop's history with no look-ahead, and scores the one-day-ahead forecasts."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from dp_core import progress
from dp_core.arrays import Array, gather, locate, ratio
from dp_core.config import Settings
from dp_core.data.facts import column
from dp_core.data.history import History
from dp_core.data.keys import Shard
from dp_core.data.pricing_day import PricingDay
from dp_core.data.stores import store_keys
from dp_core.errors import DataError
from dp_core.feedback.checkpoints import Checkpoints
from dp_core.forecast.ensemble import member_names
from dp_core.pipeline.order import forecast_demand, take_feedback
from dp_core.pipeline.runner import Runner


@dataclass(frozen=True)
class Backtest:
    forecasters: Sequence[str]
    days: Sequence[int]
    keys: Array
    rmsse: Array  # forecasters x items; NaN where a forecaster never served the item
    mean_absolute_error: Array
    bias: Array  # units forecast over units sold, less 1

    def rows(self) -> list[dict[str, object]]:
        scored = np.isfinite(self.rmsse)
        return [
            {
                "forecaster": name,
                "items": int(scored[index].sum()),
                "RMSSE": round(float(self.rmsse[index, scored[index]].mean()), 4),
                "MAE": round(float(self.mean_absolute_error[index]), 3),
                "bias": round(float(self.bias[index]), 3),
            }
            for index, name in enumerate(self.forecasters)
            if scored[index].any()
        ]


def backtest(
    history: History, settings: Settings, days: int, until: int | None = None, *, known_prices: bool = False
) -> Backtest:
    """Forecast each of the last `days` trading days from the days before it.

    With `known_prices`, an item that sold is forecast at that day's price and promotion flag. Where days
    without a sale have no row, that hints at the outcome, so it is not the default.
    """
    if days < 1:
        raise DataError(f"Cannot test {days} days. Ask for 1 or more.")
    traded = sorted(day for day in history.sales_days() if until is None or day <= until)
    if len(traded) < days + 2:
        raise DataError(f"A backtest of {days} days needs {days + 2} days of sales, not {len(traded)}. Lower --days.")
    keys, scale, previous = _naive_errors(history, traded[:-days])
    forecasters = (*member_names(settings.forecasters), "blend", "yesterday")
    counted, squared, absolute, predicted, sold = np.zeros((5, len(forecasters), len(keys)))
    for done, number in enumerate(traded[-days:], 1):
        totals = history.totals(number, number, Shard())
        rows = totals.select(["key", "price", "promo"]).to_pandas() if known_prices else None
        units = np.maximum(gather(column(totals, "units"), *locate(column(totals, "key"), keys), 0.0), 0)
        with progress.step_of(done, days):
            forecasts = np.vstack([_forecast(PricingDay.open(number, settings, history, None), keys, rows), previous])
        served = ~np.isnan(forecasts)
        miss = np.nan_to_num(forecasts - units)
        counted = counted + served
        squared = squared + miss**2
        absolute = absolute + np.abs(miss)
        predicted = predicted + np.nan_to_num(forecasts)
        sold = sold + served * units
        previous = units
    return Backtest(
        forecasters,
        traded[-days:],
        keys,
        np.sqrt(ratio(squared, counted * scale, np.nan)),
        ratio(absolute.sum(axis=1), counted.sum(axis=1)),
        ratio(predicted.sum(axis=1), sold.sum(axis=1), 1.0) - 1,
    )


def _forecast(day: PricingDay, keys: Array, rows: pd.DataFrame | None) -> Array:
    run = Runner(day)
    feedback = take_feedback(run)
    items = feedback.items
    if rows is not None:
        at, found = locate(rows["key"].to_numpy(), items.key)
        price = gather(rows["price"].to_numpy(), at, found, np.nan)
        promoted = np.where(found, rows["promo"].to_numpy()[at] == 1, items.promoted)
        items = replace(items, price=np.where(np.isnan(price), items.price, price), promoted=promoted)
    forecast = forecast_demand(run, replace(feedback, items=items))
    stores = day.history.sales_days()[day.day].stores
    known = np.isin(items.store_key, store_keys(sorted(stores))) if stores else True
    day.history.cache.keep_only(Checkpoints.of(day).wants)
    return gather(
        np.where(known, np.vstack([forecast.members, forecast.units]), np.nan), *locate(items.key, keys), np.nan
    )


def _naive_errors(history: History, days: Sequence[int]) -> tuple[Array, Array, Array]:
    """RMSSE's scale: each item's mean squared change between trading days, from its first row on.

    Also returns the keys and the last day's units.
    """
    keys = np.zeros(0, np.uint64)
    state = np.zeros((3, 0))
    for day in days:
        totals = history.totals(day, day, Shard())
        merged = np.union1d(keys, column(totals, "key"))
        at, seen = locate(keys, merged)
        previous, squared, count = gather(state, at, seen, 0.0)
        units = np.maximum(gather(column(totals, "units"), *locate(column(totals, "key"), merged), 0.0), 0)
        keys = merged
        state = np.stack([units, squared + seen * (units - previous) ** 2, count + seen])
    return keys, ratio(state[1], state[2]), state[0]
