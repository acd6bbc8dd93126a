"""Runs statsforecast for the other benchmarks. It needs an older pandas, so it has its own interpreter."""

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
    """`series` is items x days, NaN before an item's first row."""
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
    jobs = {"auto_ets": auto_ets, "seconds_per_item": seconds_per_item}
    print(json.dumps(jobs[sys.argv[1]](np.load(sys.argv[2]), int(sys.argv[3]))))
