"""Time and memory of `maxrev init` on order lines: python -m benchmarks.reading [LINES...]"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

ITEMS = 20_000
DAYS = 360
BATCH = 500_000
SHAPES = {
    "plain": ["Order ID", "Order Date", "SKU", "Quantity", "Unit Price"],
    "rich": ["Order ID", "Order Date", "Status", "SKU", "Name", "Quantity", "Unit Price", "Discount", "Line Total"],
    "no order id": ["Remark", "Day", "SKU", "Quantity", "Sales"],
}


def order_lines(first: int, count: int, total: int) -> pd.DataFrame:
    rng = np.random.default_rng(first)
    number = np.arange(first, first + count)
    item = rng.integers(ITEMS, size=count)
    units = 1 + rng.poisson(0.5, count)
    price = 1 + item % 400 / 4
    discount = (price * units * 0.1 * (rng.random(count) < 0.1)).round(2)
    stamp = pd.Timestamp("2024-01-01") + pd.to_timedelta(number // 3 * 3 * DAYS * 1440 // total, "min")
    paid = (price * units - discount).round(2)
    return pd.DataFrame(
        {
            **{"Order ID": number // 3, "Remark": number, "Order Date": stamp, "Day": stamp.normalize()},
            **{"SKU": "S" + pd.Series(item).astype("str"), "Name": "Item " + pd.Series(item).astype("str")},
            **{"Quantity": units, "Unit Price": price, "Discount": discount, "Line Total": paid, "Sales": paid},
            "Status": np.where(rng.random(count) < 0.03, "Cancelled", "Completed"),
        }
    )


def measure(lines: int, headers: list[str]) -> str:
    with tempfile.TemporaryDirectory() as folder:
        sales = Path(folder) / "sales.csv"
        for first in range(0, lines, BATCH):
            batch = order_lines(first, min(BATCH, lines - first), lines)
            batch[headers].to_csv(sales, mode="a", header=not first, index=False)
        start = time.perf_counter()
        words = [sys.executable, "-m", "maxrev", "init", f"{folder}/shop", "--sales", str(sales)]
        _, status, usage = os.wait4(subprocess.Popen(words, stdout=subprocess.DEVNULL).pid, 0)
        assert not status, "init failed"
        return f"{time.perf_counter() - start:6.1f} s {usage.ru_maxrss / 2**20:5.2f} GB"


if __name__ == "__main__":
    for lines in map(int, sys.argv[1:] or ["2500000", "10000000"]):
        for shape, headers in SHAPES.items():
            print(f"{lines:>12,} lines, {shape:12} {measure(lines, headers)}", flush=True)
