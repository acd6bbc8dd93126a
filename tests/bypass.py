"""A shop in which some sales bypass the shelf price. Its shoppers answer to that price with a known elasticity."""

import numpy as np
import pandas as pd

from dp_core import Engine
from tests.shops import later

ITEMS = 12
OWN_PRICE = 10.0


def none(rng, day, shelf, shoppers):
    return []


def bulk_orders(rng, day, shelf, shoppers):
    return [(10, 0.9 * shelf)] * (day % 2)


def rare_bulk_orders(rng, day, shelf, shoppers):
    return [(rng.integers(8, 30), 0.85 * shelf)] * (rng.random() < 0.2)


def cheaper_renewals(rng, day, shelf, shoppers):
    return [(10, 0.9 * OWN_PRICE)]


def renewals_at_the_old_price(rng, day, shelf, shoppers):
    return [(rng.poisson(18), OWN_PRICE)]


def dearer_marketplace(rng, day, shelf, shoppers):
    return [(rng.poisson(1.5), 1.15 * OWN_PRICE)]


def contract(rng, day, shelf, shoppers):
    return [(rng.integers(10, 30), 0.7 * OWN_PRICE)] * (rng.random() < 0.3)


def coupons(rng, day, shelf, shoppers):
    with_one = rng.binomial(shoppers, 0.25)
    return [(-with_one, shelf), (with_one, 0.8 * shelf)]


class BypassedShop:
    """`others` gives a day's units and prices beside the shoppers'. With `lines`, each is an order of its own."""

    def __init__(self, others, elasticity, lines, seed=0, **config):
        self.rng = np.random.default_rng(seed)
        self.others, self.elasticity, self.lines = others, elasticity, lines
        self.ids = [f"i{number:02d}" for number in range(ITEMS)]
        self.shelf = np.full(ITEMS, OWN_PRICE)
        self.engine = Engine({"objective": "profit"} | config)
        self.history = pd.concat(self.sales(day) for day in range(-90, 0))
        self.engine.ingest(self.history)

    def sales(self, day):
        rows = []
        for item, shelf in zip(self.ids, self.shelf, strict=True):
            shoppers = self.rng.poisson(12 * (shelf / OWN_PRICE) ** self.elasticity)
            sold = {shelf: shoppers}
            for units, price in self.others(self.rng, day, shelf, shoppers):
                sold[round(price, 2)] = sold.get(round(price, 2), 0) + units
            if self.lines:
                rows += [(item, price, units, f"{day}-{price}") for price, units in sold.items() if units]
            elif total := sum(sold.values()):
                rows.append((item, round(sum(price * units for price, units in sold.items()) / total, 2), total, None))
        sales = pd.DataFrame(rows, columns=["item_id", "price", "units", "order_id"]).assign(date=later(day))
        return sales if self.lines else sales.drop(columns="order_id")

    def catalog(self):
        return pd.DataFrame({"item_id": self.ids, "price": self.shelf, "cost": 5.5, "category": "c"})

    def trade(self, day, catalog=True):
        prices = self.engine.price(later(day), self.catalog() if catalog or not day else None)
        self.knew_the_shelf = prices["previous_price"].to_numpy() == self.shelf
        self.shelf = np.where(prices["price"] != prices["previous_price"], prices["price"], self.shelf)
        self.engine.ingest(self.sales(day))
        return prices
