"""The blend against AutoETS and a global LightGBM: python -m benchmarks.accuracy SALES_FILE LAST_DAY"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks import peers
from dp_core.config import Settings
from dp_core.data.days import day_of
from dp_core.data.in_memory import MemoryHistory
from dp_core.data.keys import keys_of
from dp_core.data.sales import as_delivery
from dp_core.evaluation.backtest import FORECASTERS, backtest

HISTORY_DAYS = 300
TEST_DAYS = 28
SAMPLE = 300


def compare(
    file: Path, last_day: pd.Timestamp, seed: int = 1, rivals: tuple[str, ...] = ("AutoETS", "LightGBM")
) -> pd.DataFrame:
    """RMSSE by item (rows) and forecaster (columns), on a sample of the items."""
    sales = pd.read_csv(file, dtype={"item_id": str}, parse_dates=["date"])
    sales = sales[(last_day - sales["date"]).dt.days.between(0, HISTORY_DAYS - 1)]
    units = sales.pivot_table("units", "item_id", "date")
    units = units.fillna(0).where(units.notna().cummax(axis=1))
    # AutoETS needs some history; the blend is scored on the same items.
    established = units[units.iloc[:, : -2 * TEST_DAYS].notna().any(axis=1)]
    sample = established.sample(min(SAMPLE, len(established)), random_state=seed)
    series = sample.to_numpy()

    history = MemoryHistory()
    history.add_sales(as_delivery(sales, "UTC"))
    result = backtest(history, Settings(), TEST_DAYS, day_of(last_day))
    ours = result.rmsse[:, np.searchsorted(result.keys, keys_of(sample.index.to_series()))]
    scale = np.nanmean(np.diff(series[:, :-TEST_DAYS]) ** 2, axis=1)
    forecasts = {
        "AutoETS": lambda: np.maximum(peers.ask("auto_ets", series, TEST_DAYS), 0),
        "LightGBM": lambda: np.array(peers.ask("light_gbm", _panel(sales, units), TEST_DAYS))[
            units.index.get_indexer(sample.index)
        ],
    }
    scores = pd.DataFrame(ours.T, sample.index, FORECASTERS)
    for name in rivals:
        scores[name] = np.sqrt(((forecasts[name]() - series[:, -TEST_DAYS:]) ** 2).mean(axis=1) / scale)
    return scores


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
    scores = compare(arguments.sales, arguments.last_day, arguments.seed)
    print(f"Mean RMSSE of {len(scores)} items")
    print(scores.dropna(axis=1).mean().to_string(float_format="%.4f"))


if __name__ == "__main__":
    main()
