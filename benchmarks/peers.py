"""Runs the peers for the other benchmarks. statsforecast needs an older pandas, so they have their own interpreter."""

import json
import os
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

PYTHON = os.environ.get("PEERS_PYTHON", str(Path(__file__).parents[1] / ".venv" / "peers" / "bin" / "python"))
ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}  # BLAS threads only slow such small fits down
LONGEST_WINDOW = 56  # days, of LightGBM's features


class Answer(NamedTuple):
    forecasts: Any  # items x the last days, each made the day before
    fit_seconds: float  # on the days before those
    day_seconds: float  # to take in one more day and forecast the next, without a new fit


def ask(peer: str, series: np.ndarray, days: int) -> Answer:
    """`series` is items x days, NaN before an item's first row. For LightGBM: units, price, promo, weekday."""
    with tempfile.TemporaryDirectory() as folder:
        np.save(path := Path(folder) / "series.npy", series)
        printed = subprocess.check_output([PYTHON, __file__, peer, path, str(days)], env=os.environ | ONE_THREAD)
    return Answer(*json.loads(printed))


def exponential_smoothing(series: np.ndarray, days: int, model: str) -> Answer:
    from statsforecast.models import AutoETS

    items = [units[~np.isnan(units)] for units in series]
    AutoETS(season_length=7, model=model).fit(items[0]).forward(items[0], 1)  # warm-up
    start = time.perf_counter()
    models = [AutoETS(season_length=7, model=model).fit(units[:-days]) for units in items]
    fitted = time.perf_counter()
    forecasts = [
        [max(float(each.forward(units[:day], 1)["mean"][0]), 0) for day in range(-days, 0)]
        for each, units in zip(models, items, strict=True)
    ]
    return Answer(forecasts, fitted - start, (time.perf_counter() - fitted) / days)


def _lag_features(series: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Items x days x features, from the days before each; and the level by which units are scaled."""
    import pandas as pd

    units, price, promo = (pd.DataFrame(each.T) for each in series)
    past = units.shift()
    level = past.rolling(LONGEST_WINDOW, min_periods=7).mean() + 0.1
    price = price.ffill().shift()
    promo = promo.ffill().shift()
    features = [units.shift(lag) / level for lag in (*range(1, 8), 14, 21, 28)]
    features += [past.rolling(days, min_periods=1).mean() / level for days in (3, 7, 14, 28)]
    features += [
        np.log(level),
        price / price.rolling(LONGEST_WINDOW, min_periods=1).mean(),
        price / price.shift(),
        promo,
    ]
    features += [promo, promo.rolling(7, min_periods=1).mean()]
    return np.stack([each.to_numpy(np.float32).T for each in features], axis=-1), level.to_numpy().T


def light_gbm(series: np.ndarray, days: int) -> Answer:
    """One model for all items."""
    import lightgbm

    def predict(first: int, days: int) -> np.ndarray:
        features, level = _lag_features(series[:3, :, first:])
        features = np.dstack([features[:, -days:], series[3, :, -days:]])
        scaled = model.predict(features.reshape(-1, features.shape[-1])).reshape(-1, days)
        return np.nan_to_num(scaled * level[:, -days:])

    start = time.perf_counter()
    past = series[:, :, :-days]
    features, level = _lag_features(past[:3])
    target = past[0] / level
    known = np.isfinite(target)
    examples = lightgbm.Dataset(np.dstack([features, past[3]])[known], np.minimum(target[known], 20))
    settings = {"objective": "poisson", "learning_rate": 0.04, "min_data_in_leaf": 50, "verbose": -1}
    model = lightgbm.train(settings, examples, 300)
    fitted = time.perf_counter()
    predict(-LONGEST_WINDOW - 1, 1)
    day_seconds = time.perf_counter() - fitted
    return Answer(predict(0, days).tolist(), fitted - start, day_seconds)


PEERS = {
    "AutoETS": partial(exponential_smoothing, model="ZZZ"),
    "simple smoothing": partial(exponential_smoothing, model="ANN"),
    "LightGBM": light_gbm,
}

if __name__ == "__main__":
    print(json.dumps(PEERS[sys.argv[1]](np.load(sys.argv[2]), int(sys.argv[3]))))
