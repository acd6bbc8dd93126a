"""Runs the peers for the other benchmarks. statsforecast needs an older pandas, so they have their own interpreter."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

PYTHON = os.environ.get("PEERS_PYTHON", str(Path(__file__).parents[1] / ".venv" / "peers" / "bin" / "python"))
ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}  # BLAS threads only slow such small fits down


def ask(job: str, series: np.ndarray, number: int) -> Any:
    """`series` is items x days, NaN before an item's first row. For LightGBM: units, price, promo, weekday."""
    with tempfile.TemporaryDirectory() as folder:
        np.save(path := Path(folder) / "series.npy", series)
        return json.loads(
            subprocess.check_output([PYTHON, __file__, job, path, str(number)], env=os.environ | ONE_THREAD)
        )


def _frame(series: np.ndarray) -> Any:
    import pandas as pd

    item, day = np.nonzero(~np.isnan(series))
    return pd.DataFrame({"unique_id": item, "ds": day, "y": series[item, day]})


def auto_ets(series: np.ndarray, days: int) -> list[list[float]]:
    """One-day-ahead forecasts of the last `days`, refitted every week."""
    from statsforecast import StatsForecast
    from statsforecast.models import AutoETS

    forecasts = StatsForecast([AutoETS(season_length=7)], freq=1, n_jobs=-1).cross_validation(
        1, _frame(series), days, refit=7
    )
    return forecasts.pivot_table("AutoETS", "unique_id", "ds").to_numpy().tolist()


def _lag_features(series: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Items x days x features, from the days before each; and the level by which units are scaled."""
    import pandas as pd

    units, price, promo = (pd.DataFrame(each.T) for each in series)
    past = units.shift()
    level = past.rolling(56, min_periods=7).mean() + 0.1
    price = price.ffill().shift()
    promo = promo.ffill().shift()
    features = [units.shift(lag) / level for lag in (*range(1, 8), 14, 21, 28)]
    features += [past.rolling(days, min_periods=1).mean() / level for days in (3, 7, 14, 28)]
    features += [np.log(level), price / price.rolling(56, min_periods=1).mean(), price / price.shift(), promo]
    features += [promo.rolling(7, min_periods=1).mean()]
    return np.stack([each.to_numpy(np.float32).T for each in features], axis=-1), level.to_numpy().T


def light_gbm(series: np.ndarray, days: int) -> list[list[float]]:
    """One-day-ahead forecasts of the last `days` by one model for all items."""
    import lightgbm

    features, level = _lag_features(series[:3])
    features = np.dstack([features, series[3]])
    target = series[0] / level
    known = np.isfinite(target)
    known[:, -days:] = False
    settings = {"objective": "poisson", "learning_rate": 0.04, "min_data_in_leaf": 50, "verbose": -1}
    model = lightgbm.train(settings, lightgbm.Dataset(features[known], np.minimum(target[known], 20)), 300)
    scaled = model.predict(features[:, -days:].reshape(-1, features.shape[-1])).reshape(len(target), days)
    return np.nan_to_num(scaled * level[:, -days:]).tolist()


def seconds_per_item(series: np.ndarray, cores: int) -> dict[str, float]:
    from statsforecast import StatsForecast
    from statsforecast.models import ARIMA, AutoRegressive, SimpleExponentialSmoothingOptimized

    seconds = {}
    for name, model in {
        "ARIMA": ARIMA(order=(1, 1, 1)),
        "AR": AutoRegressive(lags=7),
        "smoothing": SimpleExponentialSmoothingOptimized(),
    }.items():
        StatsForecast([model], freq=1).forecast(1, _frame(series[:2]))  # warm-up
        frame = _frame(series)
        start = time.perf_counter()
        StatsForecast([model], freq=1, n_jobs=cores).forecast(1, frame)
        seconds[name] = (time.perf_counter() - start) / len(series)
    return seconds


if __name__ == "__main__":
    jobs = {"auto_ets": auto_ets, "light_gbm": light_gbm, "seconds_per_item": seconds_per_item}
    print(json.dumps(jobs[sys.argv[1]](np.load(sys.argv[2]), int(sys.argv[3]))))
