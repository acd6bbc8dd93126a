import numpy as np
import pandas as pd
import pytest

from dp_core.config.settings import Settings
from dp_core.data.days import day_of
from dp_core.data.in_memory import MemoryHistory
from dp_core.data.pricing_day import PricingDay
from dp_core.data.sales import as_delivery
from dp_core.demand.conditions import Normal
from dp_core.demand.filter import DemandFilter, NoiseCoefficients
from dp_core.feedback.market import learn_market
from dp_core.simulation.market_spec import MarketSpec
from dp_core.simulation.shop import SimulatedShop


def test_the_filter_equals_generalised_least_squares():
    """With small noise the model is linear, and its evidence on the slope has a closed form."""
    rng, days, drift, noise = np.random.default_rng(0), 50, 1e-7, 1e-6
    x = np.repeat(rng.normal(0, 0.001, 10), 5)
    y = -2.7 * x + rng.normal(0, drift**0.5, days).cumsum() + rng.normal(0, noise**0.5, days)
    state = DemandFilter(*(np.array([value]) for value in (0.0, 1e-5, *[0.0] * 8)))
    yes, no = np.ones(1, bool), np.zeros(1)
    for log_price, log_units in zip(x, y, strict=True):
        state.age(drift, 0.0)
        expected = state.predict(np.array([log_price]), 1.0, Normal(-2.0, 1.0), NoiseCoefficients(no, no + noise))
        state.update(expected, np.exp([log_units]), yes, yes)
    steps = np.arange(1, days + 1)
    weights = np.linalg.solve(1e-5 + drift * np.minimum.outer(steps, steps) + noise * np.eye(days), x)
    assert state.information[0] == pytest.approx(weights @ x, rel=1e-6)
    assert state.score[0] == pytest.approx(weights @ y, rel=1e-2)


@pytest.mark.parametrize(("drift", "overdispersion"), [(0.01, 0.2), (0.06, 0.03)])
def test_drift_and_noise_are_estimated(drift, overdispersion):
    shop = SimulatedShop(
        MarketSpec(history_days=120, level_drift=drift, overdispersion=overdispersion, median_units=8), 0
    )
    history = MemoryHistory()
    history.add_sales(as_delivery(pd.concat(shop.history()), "UTC"))
    day = PricingDay.open(day_of(shop.date(0)), Settings(), history, None)
    estimated = learn_market(day).conditions
    assert estimated.level_drift**0.5 == pytest.approx(drift, rel=0.5)
    assert estimated.relative_noise == pytest.approx(overdispersion, rel=0.35)
