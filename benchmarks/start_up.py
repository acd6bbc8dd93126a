"""`maxrev run` with no server, beside an empty flow and `Shop.run`: python -m benchmarks.start_up SALES_FILE"""

import argparse
import datetime as dt
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd

import tasks  # noqa: F401  (so that the empty flow, too, runs without telemetry)

EMPTY_FLOW = "from prefect import flow\nflow(lambda: None, name='empty')()"
SHOP_RUN = "import sys, maxrev\nmaxrev.Shop.open(sys.argv[1]).run(sys.argv[2])"
MAXREV = Path(sys.executable).with_name("maxrev")


def seconds_of(*words: object, **environment: str) -> float:
    start = time.perf_counter()
    subprocess.run(list(map(str, words)), env=os.environ | environment, check=True, capture_output=True)
    return time.perf_counter() - start


def time_round(sales: Path, folder: Path) -> dict[str, dict[str, float]]:
    """Seconds, each in a new process: with a new Prefect database, and with the one that those runs left."""
    shop = folder / "shop"
    seconds_of(MAXREV, "init", shop, "--sales", sales)
    twin = shutil.copytree(shop, folder / "twin")
    first = pd.read_csv(sales, parse_dates=["date"])["date"].max().date()
    return {
        label: {
            "maxrev run": seconds_of(MAXREV, "run", "-w", shop, "--date", first + dt.timedelta(days)),
            "an empty flow": seconds_of(sys.executable, "-c", EMPTY_FLOW, PREFECT_HOME=str(folder / "empty")),
            "Shop.run": seconds_of(sys.executable, "-c", SHOP_RUN, twin, first + dt.timedelta(days)),
        }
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
            rounds.append(time_round(arguments.sales, place := Path(folder) / "round"))
            shutil.rmtree(place)
    for label in rounds[0]:
        seconds = pd.DataFrame(each[label] for each in rounds)
        for one, other in (("maxrev run", "an empty flow"), ("Shop.run", "maxrev run")):
            ratios = seconds[one] / seconds[other]
            print(
                f"{label}: {one} {seconds[one].median():.1f} s, {other} {seconds[other].median():.1f} s; "
                f"{ratios.median():.2f}x ({ratios.min():.2f} to {ratios.max():.2f})"
            )


if __name__ == "__main__":
    main()
