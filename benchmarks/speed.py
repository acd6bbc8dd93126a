"""Times the day at several sizes, and the optimiser: make bench [ARGS="19000 100000"]"""

import argparse
import itertools
import shutil
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.day import time_day
from benchmarks.shop import HISTORY_DAYS, LargeShop
from dp_core.optimise.continuous import solve_by_cvxpy, solve_by_multiplier
from dp_core.optimise.problem import Problem, UnitValue


def size_of(folder: Path) -> int:
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file())


def time_shop(items: int, folder: Path) -> None:
    shop = LargeShop(items, "B2" if items == 5000 else "B1")
    workspace = shop.build(folder)
    history = size_of(workspace.store)
    rows = {}
    if items <= 100_000:
        twin = shutil.copytree(folder, folder.with_name("twin"))
        rows["first day, alone"] = time_day("alone", twin, 0)
        shutil.rmtree(twin)
    rows["first day, command"] = time_day("command", folder, 0)
    days = itertools.count(1)

    def steady(mode: str) -> dict[str, float]:
        shop.deliver(folder, (day := next(days)) - 1)
        return time_day(mode, folder, day)

    for label in ("steady", "steady, all free"):
        for mode in ("alone", "command"):
            repeats = [steady(mode) for _ in range(3 if mode == "alone" and items <= 100_000 else 1)]
            rows[f"{label}, {mode}"] = pd.DataFrame(repeats).median().to_dict()
        shop.columns["fixed"][:] = False
    print(f"\n{items:,} items (seconds; whole includes start-up)")
    print(pd.DataFrame(rows).T.to_string(float_format="%.2f", na_rep=""))
    growth = (size_of(workspace.store) - history) / next(days) / items
    print(f"store: history {history / items / HISTORY_DAYS:.0f}, runs {growth:.0f} bytes per item and day; ", end="")
    print(f"cache {size_of(workspace.cache) / items:,.0f} bytes per item", flush=True)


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
    for items in parser.parse_args().sizes:
        with tempfile.TemporaryDirectory() as folder:
            time_shop(items, Path(folder) / "shop")
    time_optimiser()


if __name__ == "__main__":
    main()
