"""How far the last forecast that can be checked was out."""

from typing import NamedTuple

import numpy as np

from dp_core.arrays import ratio
from dp_core.data.history import prices_and_units
from dp_core.data.pricing_day import PricingDay


class ForecastError(NamedTuple):
    day: int
    share: float  # the items' absolute errors over the units sold


def recent_forecast_error(day: PricingDay) -> ForecastError | None:
    """The latest priced day whose sales are in."""
    for priced, run in reversed(day.earlier_runs):
        if priced in day.timeline.traded:
            past = day.history.decision(
                run, ["key", "previous_price", "forecast", "elasticity", "price", "expected_units"]
            )
            charged, sold = prices_and_units(day.history, priced, past["key"].to_numpy())
            move = np.nan_to_num(charged / past["previous_price"], nan=1.0)
            expected = past["forecast"] * np.clip(move, 0.5, 2) ** past["elasticity"]
            as_advised = np.isclose(move * past["previous_price"], past["price"])
            expected = past["expected_units"].where(as_advised, expected)
            return ForecastError(priced, float(ratio(np.abs(expected - sold).sum(), sold.sum(), np.nan)))
    return None
