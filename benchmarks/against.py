"""This checkout's days beside another's, in turns, on the same shop: python -m benchmarks.against CHECKOUT"""

import argparse
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.day import HERE, time_day
from benchmarks.shop import HISTORY_DAYS, LargeShop

# The other checkout stores the shop in its own format. In release 0.1, `build` also takes the size of a sample.
BUILD = """import inspect, pathlib, sys, benchmarks.shop
build = benchmarks.shop.LargeShop(int(sys.argv[1]), "B1").build
build(pathlib.Path(sys.argv[2]), *[0] * ("sample" in inspect.signature(build).parameters))"""
RUNGS = 4
Timings = list[dict[str, float]]


class Contender:
    """A checkout with its own workspace, whose shoppers answer to its prices."""

    def __init__(self, checkout: Path, items: int, folder: Path, workers: int | None) -> None:
        self.checkout = checkout
        self.folder = folder
        subprocess.run([sys.executable, "-c", BUILD, str(items), folder], cwd=checkout, check=True)
        if workers:
            with (folder / "maxrev.toml").open("a") as config:
                config.write(f"[compute]\nworkers = {workers}\n")
        self.shop = LargeShop(items, "B1")
        for day in range(-HISTORY_DAYS, 0):
            self.shop.sales(day)
        self.day = 0

    def next_day(self, mode: str) -> dict[str, float]:
        if self.day:
            self.shop.deliver(self.folder, self.day - 1)
        self.day += 1
        return time_day(mode, self.folder, self.day - 1, self.checkout)

    def put_on_ladders(self) -> None:
        """Every item is free to move, and on a ladder whose rungs are a tenth of the catalog apart in price."""
        place = np.argsort(np.argsort(self.shop.price, kind="stable"))
        spacing = len(place) // 10
        stretch, ladder = np.divmod(place, RUNGS * spacing)
        rank, ladder = np.divmod(ladder, spacing)
        self.shop.columns |= {"ladder": stretch * spacing + ladder, "ladder_rank": rank, "fixed": False}


def in_turns(contenders: list[Contender], days: int, mode: str = "alone") -> list[Timings]:
    return list(map(list, zip(*([each.next_day(mode) for each in contenders] for _ in range(days)), strict=True)))


def show(title: str, ours: Timings, theirs: Timings, measure: str = "day") -> None:
    ratios = [mine[measure] / other[measure] for mine, other in zip(ours, theirs, strict=True)]
    print(f"\n{title}: {statistics.median(ratios):.2f}x the other's time ({min(ratios):.2f} to {max(ratios):.2f})")
    medians = {"this": pd.DataFrame(ours).median(), "other": pd.DataFrame(theirs).median()}
    print(pd.DataFrame(medians).T.to_string(float_format="%.2f", na_rep=""), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checkout", type=Path)
    parser.add_argument("--items", type=int, default=100_000)
    parser.add_argument("--laddered", type=int, default=20_000, help="items")
    parser.add_argument("--days", type=int, default=5, help="steady ones")
    parser.add_argument("--workers", type=int, help="shards learned at once; by default one for each core")
    arguments = parser.parse_args()
    checkouts = {"this": HERE, "other": arguments.checkout.resolve()}
    for items, laddered in ((arguments.items, False), (arguments.laddered, True)):
        if not items:
            continue
        with tempfile.TemporaryDirectory() as folder:
            contenders = [
                Contender(path, items, Path(folder) / name, arguments.workers) for name, path in checkouts.items()
            ]
            show(f"The first day of {items:,} items", *in_turns(contenders, 1))
            for each in contenders * laddered:
                each.put_on_ladders()
            days = 1 if laddered else arguments.days  # an integer program may take minutes
            show(f"A steady day of {items:,}{' laddered' * laddered} items", *in_turns(contenders, days))
            if not laddered:
                in_turns(contenders, 1, "command")  # sets up Prefect's database
                show("The whole of maxrev run", *in_turns(contenders, 3, "command"), "whole")


if __name__ == "__main__":
    main()
