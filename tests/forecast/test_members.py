"""The batched recursions against statsmodels and scikit-learn."""

import numpy as np
import pytest
from statsmodels.tsa.ar_model import AutoReg
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.holtwinters import SimpleExpSmoothing

from dp_core.forecast.blend import blend_weights
from dp_core.forecast.ensemble import Ensemble
from dp_core.forecast.fitting import Fit, default_coefficients
from dp_core.forecast.member import pooled_series
from dp_core.forecast.members import MEMBER_NAMES
from dp_core.forecast.members.arima import Arima
from dp_core.state import rearrange

SERIES = 20 + np.random.default_rng(1).normal(0, 1, 400).cumsum() * 0.2 + np.random.default_rng(2).normal(0, 1, 400)


FIT = default_coefficients() | {
    "ewma": np.array([0.25]),
    "arima": np.array([0.3, -0.8]),
    "ar": np.array([0.3, 0.1, 0.05, 0, 0.1, -0.05, 0.2]),
}


def run(values, coefficients=FIT):
    ensemble = Ensemble()
    rearrange(ensemble, np.zeros(1, int), np.zeros(1, bool))
    for value in values:
        ensemble.update(coefficients, np.zeros(1), np.array([value]), np.ones(1, bool))
    return ensemble, dict(zip(MEMBER_NAMES, ensemble.predict(coefficients, np.zeros(1))[:, 0], strict=True))


@pytest.mark.parametrize("name", [name for name in MEMBER_NAMES if name != "state_space"])
def test_every_member_follows_a_level_skips_unusable_days_and_rescales(name):
    ensemble, forecasts = run(SERIES)
    assert forecasts[name] == pytest.approx(SERIES[-20:].mean(), rel=0.15)
    ensemble.update(FIT, np.zeros(1), np.array([1e6]), np.zeros(1, bool))
    ensemble.rescale(np.array([2.0]))
    assert ensemble.predict(FIT, np.zeros(1))[MEMBER_NAMES.index(name), 0] == pytest.approx(2 * forecasts[name])


def test_ewma_equals_statsmodels():
    model = SimpleExpSmoothing(SERIES, initialization_method="known", initial_level=SERIES[0])
    assert run(SERIES)[1]["ewma"] == pytest.approx(model.fit(0.25, optimized=False).forecast(1)[0], rel=1e-9)


def test_arima_equals_statsmodels():
    expected = ARIMA(SERIES, order=(1, 1, 1)).filter([0.3, -0.8, 1.0]).forecast(1)[0]
    assert run(SERIES)[1]["arima"] == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize("seed", range(6))
def test_the_arima_fit_finds_what_statsmodels_own_search_does(seed):
    rng = np.random.default_rng(seed)
    level = np.exp(rng.normal(0, (0, 0.03, 0.1)[seed % 3], (60, 16)).cumsum(axis=0) + rng.normal(0, 0.3, (60, 1)))
    units = rng.poisson(level * (0.5, 20)[seed % 2]).astype(float)
    model = ARIMA(pooled_series(units), order=(1, 1, 1), concentrate_scale=True)
    autoregressive, moving_average = model.fit(start_params=[0.1, -0.9], return_params=True)
    assert Arima.fit(units) == pytest.approx([autoregressive, max(moving_average, -0.97)], abs=2e-3)


def test_ar_equals_statsmodels():
    ensemble, forecasts = run(SERIES)
    mean = ensemble.sales.mean[0]
    expected = AutoReg(SERIES - mean, 7, trend="n").predict(FIT["ar"], len(SERIES), len(SERIES))[0]
    assert forecasts["ar"] == pytest.approx(mean + expected, rel=1e-9)


def test_logistic_member_is_chance_times_size():
    rng = np.random.default_rng(0)
    units = 3.0 * (rng.random((60, 200)) < rng.uniform(0.1, 0.6, 200))
    fit = Fit().renewed(0, units)
    assert not any(fit.failed.values()) and not np.array_equal(fit.coefficients["logistic"], FIT["logistic"])
    assert run([3, 0, 0, 0] * 50 + [3, 0], fit.coefficients)[1]["logistic"] == pytest.approx(0.25 * 3, rel=0.2)


def test_estimation_follows_the_data():
    rng = np.random.default_rng(0)
    calm = 50 + rng.normal(0, 3, (60, 20))
    restless = 50 + rng.normal(0, 2, (60, 20)).cumsum(axis=0)
    assert Fit().renewed(0, calm).coefficients["ewma"][0] == 0.1
    assert Fit().renewed(0, restless).coefficients["ewma"][0] > 0.6


def test_the_blend_prefers_small_errors_and_skips_unusable_members():
    weights = blend_weights(np.array([[1.0], [1.1], [0.1]]), np.array([[True], [True], [False]]))[:, 0]
    assert weights[0] > weights[1] > weights[2] == 0
    assert weights.sum() == pytest.approx(1)
