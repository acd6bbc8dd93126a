"""Times our day, and its peers on a sample of the same data: make bench [ARGS="19000 100000"]"""

import argparse
import datetime as dt
import json
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from benchmarks import peers
from benchmarks.shop import FIRST_PRICED, HISTORY_DAYS, LargeShop
from dp_core.optimise.continuous import solve_by_cvxpy, solve_by_multiplier
from dp_core.optimise.problem import Problem, UnitValue
from dp_core.simulation.compare import play
from dp_core.simulation.market_spec import MarketSpec
from dp_core.store.workspace import Workspace

SAMPLE = 200


def seconds_of(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def time_day(mode: str, workspace: Workspace, day: int) -> dict[str, float]:
    date = FIRST_PRICED + dt.timedelta(day)
    start = time.perf_counter()
    words = [sys.executable, "-m", "benchmarks.day", mode, workspace.root, str(date)]
    with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        printed = process.stdout.read()
    assert (workspace.prices / f"{date}.csv").exists(), f"{words} published nothing"
    return json.loads(printed) | {"whole": time.perf_counter() - start}


def size_of(folder: Path) -> int:
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file())


def time_shop(items: int, folder: Path) -> tuple[np.ndarray, float, float]:
    """Prints the shop's figures. Returns the sample, and the seconds of its first and of a steady day alone."""
    shop = LargeShop(items, "B2" if items == 5000 else "B1")
    workspace, series = shop.build(folder, SAMPLE)
    history = size_of(workspace.store)
    days = iter(range(1, 99))
    rows = {"first day, command": time_day("command", workspace, 0)}
    first = rows["first day, command"]["day"]
    if items <= 100_000:
        twin = LargeShop(items, "B2" if items == 5000 else "B1").build(folder.with_name("twin"), 0)[0]
        rows["first day, alone"] = time_day("alone", twin, 0)
        first = rows["first day, alone"]["day"]
        shutil.rmtree(twin.root)

    def steady(mode: str) -> dict[str, float]:
        day = next(days)
        shop.price = pd.read_csv(workspace.latest_prices, usecols=["price"])["price"].to_numpy()
        shop.sales(day - 1).to_csv(workspace.inbox / "sales.csv", index=False)
        shop.catalog().to_csv(workspace.inbox / "catalog.csv", index=False)
        return time_day(mode, workspace, day)

    for label in ("steady", "steady, all free"):
        for mode in ("alone", "command"):
            repeats = [steady(mode) for _ in range(3 if mode == "alone" and items < 100_000 else 1)]
            rows[f"{label}, {mode}"] = {name: statistics.median(each[name] for each in repeats) for name in repeats[0]}
        shop.columns["fixed"][:] = False
    print(f"\n{items:,} items (seconds; whole includes start-up)")
    print(pd.DataFrame(rows).T.to_string(float_format="%.2f", na_rep=""))
    growth = (size_of(workspace.store) - history) / next(days) / items
    print(f"store: history {history / items / HISTORY_DAYS:.0f}, runs {growth:.0f} bytes per item and day; ", end="")
    print(f"cache {size_of(workspace.cache) / items:,.0f} bytes per item", flush=True)
    return series, first, rows["steady, alone"]["day"]


def time_forecasters(series: np.ndarray, items: int, first: float, steady: float) -> None:
    from statsmodels.tsa.api import ARIMA, AutoReg, SimpleExpSmoothing

    def each_item(fit: Callable[[np.ndarray], object], sample: np.ndarray) -> float:
        with warnings.catch_warnings(action="ignore"), threadpool_limits(1):
            return seconds_of(lambda: [fit(units) for units in sample]) / len(sample)

    def arima(units: np.ndarray) -> object:
        return ARIMA(units, order=(1, 1, 1)).fit().forecast()

    others = (
        lambda units: AutoReg(units, 7).fit().forecast(),
        lambda units: SimpleExpSmoothing(units, initialization_method="estimated").fit().forecast(),
    )
    one_core = peers.ask("seconds_per_item", series, 1)
    per_item = {
        "statsmodels loop": sum(each_item(fit, series[:50]) for fit in (arima, *others)),
        "statsforecast, one core": sum(one_core.values()),
        "statsforecast, all cores": sum(peers.ask("seconds_per_item", series, -1).values()),
        "its smoothing alone, one core": one_core["smoothing"],
    }
    print(f"\nPeers at {items:,} items, from a sample")
    for name, seconds in per_item.items():
        total = seconds * items
        print(f"{name:30} {total:8.1f} s   {total / first:6.1f}x our first day   {total / steady:7.1f}x a steady day")
    spec = MarketSpec(items=400, history_days=120, days=90)
    in_memory = seconds_of(lambda: play(spec, 0, {})) / spec.days
    fit = each_item(arima, series[:50, -120:])
    print(f"A simulated in-memory day of 400 items: {1e3 * in_memory:.0f} ms; one ARIMA fit: {1e3 * fit:.0f} ms")


def time_optimiser(items: int = 100_000) -> None:
    rng = np.random.default_rng(0)
    ones = np.ones(items)
    elasticity = rng.uniform(-3, -1, items)
    cost = rng.uniform(0.45, 0.7, items)
    problem = replace(
        Problem.for_revenue(elasticity), revenue=rng.lognormal(3, 1, items), floor=UnitValue(0.58 * ones, -cost)
    )
    solve_by_cvxpy(problem.take(np.arange(9)), ones[:9] * 0.9, ones[:9] * 1.1)  # so that its import is not timed
    results = []
    for solve in (solve_by_multiplier, solve_by_cvxpy):
        start = time.perf_counter()
        ratio = solve(problem, 0.9 * ones, 1.1 * ones)[0]
        results.append((time.perf_counter() - start, problem.value(ratio).sum()))
    (ours, value), (theirs, reference) = results
    print(f"\nEq. 7 at {items:,} items: multiplier {ours:.3f} s, cvxpy {theirs:.1f} s ({theirs / ours:.0f}x); ", end="")
    print(f"objectives differ by {abs(value / reference - 1):.0e}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sizes", nargs="*", type=int, default=[5000, 19_000, 100_000, 1_000_000])
    results = {}
    for items in parser.parse_args().sizes:
        with tempfile.TemporaryDirectory() as folder:
            results[items] = time_shop(items, Path(folder) / "shop")
    items = 19_000 if 19_000 in results else min(results)
    time_forecasters(results[items][0], items, *results[items][1:])
    time_optimiser()


if __name__ == "__main__":
    main()
