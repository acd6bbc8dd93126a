"""`maxrev run` with no server, beside an empty Prefect flow: python -m benchmarks.start_up SALES_FILE"""

import argparse
import datetime as dt
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd

import tasks  # noqa: F401  (so that the empty flow, too, runs without telemetry)

EMPTY_FLOW = "from prefect import flow\nflow(lambda: None, name='empty')()"
MAXREV = Path(sys.executable).with_name("maxrev")


def seconds_of(*words: object, **environment: str) -> float:
    start = time.perf_counter()
    subprocess.run(list(map(str, words)), env=os.environ | environment, check=True, capture_output=True)
    return time.perf_counter() - start


def time_pairs(sales: Path, folder: Path) -> dict[str, tuple[float, float]]:
    """Ours and the empty flow's seconds: with a new Prefect database, and with the one that those runs left."""
    shop = folder / "shop"
    seconds_of(MAXREV, "init", shop, "--sales", sales)
    first = pd.read_csv(sales, parse_dates=["date"])["date"].max().date()
    return {
        label: (
            seconds_of(MAXREV, "run", "-w", shop, "--date", first + dt.timedelta(days)),
            seconds_of(sys.executable, "-c", EMPTY_FLOW, PREFECT_HOME=str(folder / "empty")),
        )
        for days, label in enumerate(("the first day", "the next day"))
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sales", type=Path, help="daily totals, with a column named date")
    parser.add_argument("--pairs", type=int, default=5)
    arguments = parser.parse_args()
    rounds = []
    with tempfile.TemporaryDirectory() as folder:
        for _ in range(arguments.pairs):
            rounds.append(time_pairs(arguments.sales, place := Path(folder) / "round"))
            shutil.rmtree(place)
    for label in rounds[0]:
        ours, empty = zip(*(each[label] for each in rounds), strict=True)
        ratios = [mine / other for mine, other in zip(ours, empty, strict=True)]
        print(
            f"{label}: maxrev run {statistics.median(ours):.1f} s, an empty flow {statistics.median(empty):.1f} s; "
            f"{statistics.median(ratios):.2f}x ({min(ratios):.2f} to {max(ratios):.2f})"
        )


if __name__ == "__main__":
    main()
