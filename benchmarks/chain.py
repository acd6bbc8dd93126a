"""What a chain gains by learning together: python -m benchmarks.chain [SEED ...]

Ten stores sell the same items. Each is priced for itself, once by an engine of its own and once by the chain's.
"""

import datetime as dt
import sys
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from dp_core import Engine
from dp_core.arrays import Array

START = dt.date(2025, 6, 2)
GROUP_SIZE = 10
STORE_ELASTICITY_SD = 0.25
MAX_CHANGE = 0.1
Pricer = Callable[[int, pd.DataFrame, pd.DataFrame], Array]  # from the day, new sales and the catalog


@dataclass
class Chain:
    """Arrays are stores x items. Shoppers switch within groups of ten, and costs ignore demand."""

    seed: int
    stores: int = 10
    items: int = 60
    history_days: int = 90
    days: int = 60

    def __post_init__(self) -> None:
        rng = np.random.default_rng(self.seed)
        shape = (self.stores, self.items)
        groups = self.items // GROUP_SIZE
        self.own_price = np.tile(rng.lognormal(2.5, 0.3, self.items).round(2), (self.stores, 1))
        self.cost = (self.own_price * rng.uniform(0.4, 0.7, self.items)).round(2)
        by_item = rng.uniform(-4.5, -2.5, groups).repeat(GROUP_SIZE) + rng.normal(0, 0.7, self.items)
        self.elasticity = np.minimum(by_item + rng.normal(0, STORE_ELASTICITY_SD, shape), -1.1)
        self.diversion = rng.uniform(0.1, 0.5, groups).repeat(GROUP_SIZE)
        level = (
            rng.lognormal(1, 0.8, self.items) * rng.lognormal(0, 0.5, (self.stores, 1)) * rng.lognormal(0, 0.3, shape)
        )
        self.level = level * np.exp(rng.normal(0, 0.01, (self.history_days + self.days, *shape)).cumsum(axis=0))
        self.past_prices = np.tile(self.own_price, (self.history_days, 1, 1))
        for day, item in np.argwhere(rng.random((self.history_days - 20, self.items)) < 1 / 90):
            self.past_prices[day:, :, item] = (self.own_price[:, item] * rng.uniform(0.95, 1.05)).round(2)
        self.rows = pd.DataFrame(
            {
                "store": np.repeat([f"S{number}" for number in range(self.stores)], self.items),
                "item_id": np.tile([f"I{number:03d}" for number in range(self.items)], self.stores),
                "category": np.tile(np.arange(self.items) // GROUP_SIZE, self.stores).astype(str),
            }
        )

    def _group_total(self, values: Array) -> Array:
        return values.reshape(self.stores, -1, GROUP_SIZE).sum(axis=2).repeat(GROUP_SIZE, axis=1)

    def demand(self, day: int, price: Array) -> Array:
        alone = self.level[day] * (price / self.own_price) ** self.elasticity
        return alone * (self._group_total(alone) / self._group_total(self.level[day])) ** -self.diversion

    def sales(self, day: int, price: Array) -> pd.DataFrame:
        rng = np.random.default_rng([self.seed, day])
        units = rng.poisson(self.demand(day, price) * rng.gamma(15, 1 / 15, price.shape))
        rows = self.rows.assign(date=pd.Timestamp(self.date(day)), price=price.ravel(), units=units.ravel())
        return rows[rows["units"] > 0]

    def date(self, day: int) -> dt.date:
        return START + dt.timedelta(days=day - self.history_days)

    def all_knowing(self, day: int, _: pd.DataFrame, catalog: pd.DataFrame) -> Array:
        shelf, low, high = (
            catalog[name].to_numpy().reshape(self.cost.shape) for name in ("price", "min_price", "max_price")
        )
        price = shelf
        for _pass in range(20):
            units = self.demand(day, price)
            diverted = self.diversion * self._group_total((price - self.cost) * units) / self._group_total(units)
            price = np.clip((self.cost + diverted) * self.elasticity / (1 + self.elasticity), low, high)
        return np.clip(price, shelf * (1 - MAX_CHANGE), shelf * (1 + MAX_CHANGE))

    def profit(self, pricer: Pricer) -> float:
        """Expected, over the days priced."""
        sales = pd.concat(self.sales(*each) for each in enumerate(self.past_prices))
        shelf = self.past_prices[-1]
        bounds = {
            "min_price": (0.75 * self.own_price).round(2).ravel(),
            "max_price": (1.35 * self.own_price).round(2).ravel(),
        }
        total = 0.0
        for day in range(self.history_days, self.history_days + self.days):
            catalog = self.rows.assign(price=shelf.ravel(), cost=self.cost.ravel(), **bounds)
            shelf = pricer(day, sales, catalog).reshape(shelf.shape)
            total += float(((shelf - self.cost) * self.demand(day, shelf)).sum())
            sales = self.sales(day, shelf)
        return total

    def together(self) -> Pricer:
        engine = Engine({"objective": "profit", "price_by": "store", "seed": self.seed})

        def price(day: int, sales: pd.DataFrame, catalog: pd.DataFrame) -> Array:
            engine.ingest(sales)
            return engine.price(self.date(day), catalog).sort_values(["store", "item_id"])["price"].to_numpy()

        return price

    def apart(self) -> Pricer:
        names = self.rows["store"].unique()
        engines = {store: Engine({"objective": "profit", "seed": seed}) for seed, store in enumerate(names)}

        def price(day: int, sales: pd.DataFrame, catalog: pd.DataFrame) -> Array:
            prices = []
            for store, engine in engines.items():
                own_sales, own_catalog = (
                    rows[rows["store"] == store].drop(columns="store") for rows in (sales, catalog)
                )
                engine.ingest(own_sales)
                prices.append(engine.price(self.date(day), own_catalog)["price"].to_numpy())
            return np.concatenate(prices)

        return price


def compare(chain: Chain) -> dict[str, float]:
    static = chain.profit(lambda _day, _sales, catalog: catalog["price"].to_numpy())
    apart, together, best = (chain.profit(each) for each in (chain.apart(), chain.together(), chain.all_knowing))
    gains = {"apart": apart / static - 1, "together": together / static - 1, "all-knowing": best / static - 1}
    return gains | {"gap closed": (together - apart) / (best - apart)}


if __name__ == "__main__":
    for seed in sys.argv[1:] or "0123":
        print(
            f"seed {seed}:", *(f"{name} {value:.3f}" for name, value in compare(Chain(int(seed))).items()), flush=True
        )
