"""100 stores of 2,000 items beside 200,000 separate items: python -m benchmarks.chain_speed [CATEGORY_SIZE...]"""

import sys
import tempfile
from pathlib import Path

import pandas as pd

from benchmarks.day import time_day
from benchmarks.shop import LargeShop

ENTRIES = 200_000
HISTORY_DAYS = 60
STEADY_DAYS = 3


def time_shop(stores: int, price_by: str, category_size: int) -> dict[str, float]:
    shop = LargeShop(ENTRIES, "B1", stores, HISTORY_DAYS, category_size)
    with tempfile.TemporaryDirectory() as folder:
        workspace = shop.build(Path(folder))
        workspace.config_file.write_text(f'price_by = "{price_by}"\n{workspace.config_file.read_text()}')
        days = []
        for day in range(STEADY_DAYS + 1):
            days.append(time_day("alone", workspace.root, day))
            prices = pd.read_csv(workspace.latest_prices, usecols=["price"])["price"].to_numpy()
            shop.price = prices.repeat(ENTRIES // len(prices))
            shop.sales(day).to_csv(workspace.inbox / "sales.csv", index=False)
            shop.catalog().to_csv(workspace.inbox / "catalog.csv", index=False)
    steady = pd.DataFrame(days[1:]).median()
    return {"first day": days[0]["day"], "first day's GB": days[0]["GB"], **steady.drop("whole")}


if __name__ == "__main__":
    shops = {"separate items": (0, "item"), "chain, by store": (100, "store"), "chain, by item": (100, "item")}
    for size in map(int, sys.argv[1:] or ["100", "2"]):
        timings = pd.DataFrame({name: time_shop(*each, size) for name, each in shops.items()})
        print(f"{size} items to a category", timings.round(2).to_string(), sep="\n", flush=True)
