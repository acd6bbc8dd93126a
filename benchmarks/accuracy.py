"""Accuracy and time beside statsforecast and a global LightGBM: python -m benchmarks.accuracy SALES_FILE LAST_DAY"""

import argparse
import statistics
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from benchmarks import peers
from dp_core import Engine
from dp_core.config import Settings
from dp_core.data.in_memory import MemoryHistory
from dp_core.data.keys import keys_of
from dp_core.data.sales import as_delivery
from dp_core.evaluation.backtest import backtest

HISTORY_DAYS = 300
TEST_DAYS = 28
SAMPLE = 300
TIMED_DAYS = 7


class Comparison(NamedTuple):
    scores: pd.DataFrame  # RMSSE by item (rows) and forecaster (columns), on a sample of the items
    seconds: dict[str, tuple[float, float]]  # by peer, for all items: its fit, and a day's update and forecast


def read_sales(file: Path, last_day: pd.Timestamp) -> pd.DataFrame:
    sales = pd.read_csv(file, dtype={"item_id": str}, parse_dates=["date"])
    return sales[(last_day - sales["date"]).dt.days.between(0, HISTORY_DAYS - 1)]


def time_our_days(sales: pd.DataFrame) -> tuple[float, float]:
    """The first day, and the median of the next. Each takes in its sales, and goes on to the checked prices."""
    engine = Engine({"compute": {"workers": 1}})
    dates = sorted(sales["date"].unique())[-TEST_DAYS:][: TIMED_DAYS + 1]
    seconds = []
    for since, date in zip([sales["date"].min(), *dates], dates, strict=False):
        news = sales[sales["date"].between(since, date, inclusive="left")]
        start = time.perf_counter()
        with threadpool_limits(1):
            engine.ingest(news)
            engine.price(date.date())
        seconds.append(time.perf_counter() - start)
    return seconds[0], statistics.median(seconds[1:])


def compare(sales: pd.DataFrame, seed: int = 1, rivals: tuple[str, ...] = tuple(peers.PEERS)) -> Comparison:
    units = sales.pivot_table("units", "item_id", "date")
    units = units.fillna(0).where(units.notna().cummax(axis=1))
    # AutoETS needs some history; the blend is scored on the same items.
    established = units[units.iloc[:, : -2 * TEST_DAYS].notna().any(axis=1)]
    sample = established.sample(min(SAMPLE, len(established)), random_state=seed)
    series = sample.to_numpy()

    history = MemoryHistory()
    history.add_sales(as_delivery(sales, "UTC"))
    result = backtest(history, Settings(), TEST_DAYS)
    ours = result.rmsse[:, np.searchsorted(result.keys, keys_of(sample.index.to_series()))]
    scale = np.nanmean(np.diff(series[:, :-TEST_DAYS]) ** 2, axis=1)
    scores = pd.DataFrame(ours.T, sample.index, result.forecasters)
    seconds = {}
    for name in rivals:
        if name == "LightGBM":
            answer, times = peers.ask(name, _panel(sales, units), TEST_DAYS), 1.0
            forecasts = np.array(answer.forecasts)[units.index.get_indexer(sample.index)]
        else:  # one model for each item, so the sample's time is scaled up
            answer, times = peers.ask(name, series, TEST_DAYS), len(units) / len(sample)
            forecasts = np.array(answer.forecasts)
        scores[name] = np.sqrt(((forecasts - series[:, -TEST_DAYS:]) ** 2).mean(axis=1) / scale)
        seconds[name] = (times * answer.fit_seconds, times * answer.day_seconds)
    return Comparison(scores, seconds)


def _panel(sales: pd.DataFrame, units: pd.DataFrame) -> np.ndarray:
    """LightGBM learns from all the items, as the blend does."""
    sales = sales if "promo" in sales else sales.assign(promo=0)
    others = [sales.pivot_table(name, "item_id", "date").reindex_like(units) for name in ("price", "promo")]
    return np.stack([units, *others, np.broadcast_to(units.columns.day_of_week, units.shape)])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sales", type=Path)
    parser.add_argument("last_day", type=pd.Timestamp)
    parser.add_argument("--seed", type=int, default=1, help="of the sample of items")
    arguments = parser.parse_args()
    sales = read_sales(arguments.sales, arguments.last_day)
    seconds = {"blend": time_our_days(sales)}
    scores, of_peers = compare(sales, arguments.seed)
    table = pd.DataFrame(seconds | of_peers, ["first day or fit", "steady day"]).T
    table = scores.dropna(axis=1).mean().rename("RMSSE").to_frame().join(table)
    print(f"Mean RMSSE of {len(scores)} items; seconds for {sales['item_id'].nunique():,}, on one thread")
    print(table.to_string(float_format="%.4f", na_rep=""))


if __name__ == "__main__":
    main()
