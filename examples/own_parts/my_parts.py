"""One part of each kind. maxrev.toml, beside this file, names them."""

import datetime as dt
import json
import os
from pathlib import Path

import numpy as np
import pandas as pd

import maxrev


class RecentMedian(maxrev.Forecaster):
    """The middle one of the latest days, which a single large order cannot move."""

    def __init__(self, days: int = 14) -> None:
        self.window = days

    def predict(self, units: np.ndarray) -> np.ndarray:
        return np.median(units, axis=0)  # NaN until an item has that many days


class MaxMarkup(maxrev.Rule):
    """No price is more than a multiple of its cost."""

    def __init__(self, times: float) -> None:
        self.times = times

    def limits(self, items: pd.DataFrame) -> tuple[None, pd.Series]:
        return None, self.times * items["cost"] * (1 + items["tax_rate"])


class TillLog(maxrev.Source):
    """A till that adds a line of JSON to its log for each sale."""

    def __init__(self, path: str) -> None:
        self.path = Path(path)

    def read(self, since: dt.date) -> pd.DataFrame:
        lines = [json.loads(line) for line in self.path.read_text("utf-8").splitlines()]
        return pd.DataFrame([line for line in lines if line["date"] >= since.isoformat()])


class ShelfLabels(maxrev.Destination):
    """A text file for the label printer."""

    def __init__(self, path: str) -> None:
        self.path = Path(path)

    def write(self, prices: pd.DataFrame) -> None:
        self.path.write_text("".join(f"{row.item_id}\t{row.price:.2f}\n" for row in prices.itertuples()), "utf-8")

    def check(self) -> None:
        if not os.access(self.path.parent, os.W_OK):
            raise PermissionError(f"cannot write to {self.path.parent}")
