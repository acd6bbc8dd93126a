"""Prices a made-up tea shop with the parts in my_parts.py. Run it in an empty folder, where it makes tea-shop/."""

import tomllib
from pathlib import Path

import numpy as np
import pandas as pd

import maxrev

catalog = pd.DataFrame({"item_id": ["assam", "sencha", "rooibos"], "price": [6.0, 9.0, 5.0], "cost": [4.2, 3.0, 2.5]})
days = pd.DataFrame({"date": pd.date_range("2025-02-01", "2025-03-02").strftime("%Y-%m-%d")})
sales = days.merge(catalog[["item_id", "price"]], how="cross")
sales["units"] = np.random.default_rng(0).poisson(20, len(sales))

# The shop starts with February. The two days since are still in the till's log.
in_march = sales["date"] >= "2025-03-01"
sales[in_march].to_json("till.jsonl", orient="records", lines=True)
settings = tomllib.loads(Path(__file__).with_name("maxrev.toml").read_text("utf-8"))
shop = maxrev.Shop.create("tea-shop", sales[~in_march], catalog, settings)

run = shop.run("2025-03-03")
for row in run.prices.itertuples():
    print(f"{row.item_id}: {row.price:.2f}. {row.reason}")
print(f"Sales are known through {shop.status()['sales_through']}. The new labels:")
print(Path("labels.txt").read_text("utf-8"))
