"""A tea shop, priced day after day through `Engine` or through a workspace."""

import numpy as np
import pandas as pd
import tomlkit

from dp_core import Engine, Shop
from tests.shops import later, series

CATALOG = pd.DataFrame(
    {
        "item_id": [f"i{number}" for number in range(8)],
        "name": ["Green tea", "Black tea", "White tea", "Mint tea", "Espresso", "Filter", "Decaf", "Mug"],
        "category": ["Tea"] * 4 + ["Coffee"] * 3 + ["Gifts"],
        "Brand": ["Acme", "Acme", "Leaf", "Leaf", "Acme", "Bean", "Bean", None],
        "tags": ["key, organic", "key", None, "organic", "essential", "essential, key", None, None],
        "price": 10.0,
        "cost": 5.0,
    }
)


def past_sales(catalog, units=20, days=40):
    rng = np.random.default_rng(0)
    return pd.concat(series(row.item_id, rng.poisson(units, days), row.price) for row in catalog.itertuples())


class Merchant:
    """Puts each day's prices up, sells at them, and sends a catalog the next morning."""

    def __init__(self, folder, settings, catalog=CATALOG, elasticity=-1.2):
        """With no `folder`, it uses `Engine`. `settings` are TOML."""
        self.catalog, self.elasticity, self.first = catalog.copy(), elasticity, catalog["price"].to_numpy(copy=True)
        self.day, self.engine, self.shop = 0, None, None
        self.rng = np.random.default_rng(1)
        settings = 'objective = "profit"\n' * ("objective" not in settings) + settings
        if folder:
            self.shop = Shop.create(folder / "shop", past_sales(catalog), catalog)
            self.shop.workspace.config_file.write_text(settings)
        else:
            self.engine = Engine(tomlkit.parse(settings).unwrap())
            self.engine.ingest(past_sales(catalog))

    def price(self):
        if self.engine:
            prices = self.engine.price(later(self.day), self.catalog)
            self.notes = " ".join(prices.attrs["notes"])
        else:
            self.shop.ingest(self.catalog, kind="catalog")
            run = self.shop.run(later(self.day))
            assert run.status == "published"
            prices, self.notes = run.prices, " ".join(run.summary["notes"])
        return prices.set_index("item_id").loc[self.catalog["item_id"]]

    def trade(self, days=1, every=1):
        """The prices of each run."""
        runs = []
        for number in range(days):
            if number % every == 0:
                runs.append(self.price())
                self.catalog["price"] = runs[-1]["price"].to_numpy()
            units = self.rng.poisson(20 * (self.catalog["price"] / self.first) ** self.elasticity)
            (self.engine or self.shop).ingest(
                self.catalog[["item_id", "price"]].assign(date=later(self.day), units=units)
            )
            self.day += 1
        return runs
