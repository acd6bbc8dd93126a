"""Times a day of 19,000 items against a loop of statsmodels fits."""

import datetime as dt
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
from statsmodels.tsa.ar_model import AutoReg
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.holtwinters import SimpleExpSmoothing

from benchmarks.shop import FIRST_PRICED, LargeShop
from dp_core import pipeline
from dp_core.store.runs import open_run

ITEMS = 19_000


def statsmodels_seconds_per_item(series: np.ndarray) -> float:
    start = time.perf_counter()
    with warnings.catch_warnings(action="ignore"):
        for units in series:
            ARIMA(units, order=(1, 1, 1)).fit().forecast()
            AutoReg(units, 7).fit().forecast()
            SimpleExpSmoothing(units, initialization_method="estimated").fit().forecast()
    return (time.perf_counter() - start) / len(series)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        workspace, series = LargeShop(ITEMS, "B1").build(Path(folder), 50)
        loop = ITEMS * statsmodels_seconds_per_item(series)
        start = time.perf_counter()
        day = open_run(workspace, workspace.settings(), FIRST_PRICED + dt.timedelta(0)).day
        pipeline.price(day, pipeline.learn(day))
        ours = time.perf_counter() - start
    print(f"first day {ours:.1f} s, statsmodels loop {loop:.0f} s: {loop / ours:.0f}x")
