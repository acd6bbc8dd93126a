"""A large synthetic shop, generated a few days at a time so that its history never sits in memory."""

import datetime as dt
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.day import FIRST_PRICED
from dp_core.config import Settings
from dp_core.data.catalog import as_catalog
from dp_core.data.parcel import Parcel
from dp_core.data.sales import as_delivery
from dp_core.operations.setup import create_workspace
from dp_core.store.deliveries import store_parcel
from dp_core.store.workspace import Workspace

HISTORY_DAYS = 365
# The paper's Table 5: shares of fixed items, and of the movable ones those on Thompson sampling.
SPLITS = {"B1": (13 / 19, 0.004), "B2": (3.3 / 5, 0.1)}


class LargeShop:
    def __init__(
        self, items: int, split: str, stores: int = 0, history_days: int = HISTORY_DAYS, category_size: int = 100
    ) -> None:
        """In a chain, `items` counts each item in each store."""
        self.history_days = history_days
        self.rng = rng = np.random.default_rng(0)
        fixed, sampled = SPLITS[split]
        self.ids = pd.Series([f"SKU-{number:07d}" for number in range(items)], dtype="str")
        self.list_price = self.price = rng.lognormal(3, 0.6, items).round(2)
        self.elasticity = rng.uniform(-3, -1, items)
        self.level = np.where(rng.random(items) < sampled, rng.uniform(3, 20, items), rng.uniform(0.05, 1.2, items))
        self.columns = {
            "cost": (self.price * rng.uniform(0.45, 0.7, items)).round(2),
            "category": pd.Series(rng.integers(max(items // category_size, 1), size=items)).astype("str"),
            "fixed": rng.random(items) < fixed,
        }
        self.place = {}
        if stores:
            first = np.arange(items) // stores * stores  # the same item in the first store
            self.ids = self.ids[first].reset_index(drop=True)
            self.list_price = self.price = self.price[first]
            self.elasticity = self.elasticity[first]
            self.columns = {name: np.asarray(values)[first] for name, values in self.columns.items()}
            self.columns["category"] = (np.arange(items) // stores // category_size).astype(str)
            self.place = {"store": pd.Series([f"S{number % stores:03d}" for number in range(items)], dtype="str")}

    def sales(self, day: int) -> pd.DataFrame:
        """Call with days in order. As in real exports, an item without a sale has no row."""
        rng = self.rng
        count = len(self.ids)
        if day < 0:
            changed = (self.list_price * rng.uniform(0.9, 1.1, count)).round(2)
            self.price = np.where(rng.random(count) < 0.03, changed, self.price)
        units = rng.poisson(self.level * (1 + 0.2 * (day % 7 > 4)) * (self.price / self.list_price) ** self.elasticity)
        date = pd.Timestamp(FIRST_PRICED + dt.timedelta(days=day))
        return pd.DataFrame({"date": date, "item_id": self.ids, "price": self.price, "units": units, **self.place})[
            units > 0
        ]

    def catalog(self) -> pd.DataFrame:
        return pd.DataFrame({"item_id": self.ids, "price": self.price, **self.columns, **self.place})

    def deliver(self, folder: Path, day: int) -> None:
        """Puts up the workspace's latest prices, trades that day, and drops its sales and the catalog in the inbox."""
        self.price = pd.read_csv(folder / "prices" / "latest.csv", usecols=["price"])["price"].to_numpy()
        self.sales(day).to_csv(folder / "inbox" / "sales.csv", index=False)
        self.catalog().to_csv(folder / "inbox" / "catalog.csv", index=False)

    def build(self, folder: Path) -> Workspace:
        """With its history and catalog."""
        workspace = create_workspace(folder, [], Settings())[0]
        step = max(2_000_000 // len(self.ids), 1)
        for first in range(-self.history_days, 0, step):
            sales = pd.concat(map(self.sales, range(first, min(first + step, 0))))
            store_parcel(workspace, Parcel("history", as_delivery(sales, "UTC"), ()))
        store_parcel(workspace, Parcel("catalog", as_catalog(self.catalog()), ()))
        workspace.config_file.write_text("[rules]\nmin_basket_margin = 0.42\n")
        return workspace
