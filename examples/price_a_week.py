"""Prices a small made-up tea shop for a week, in memory: python examples/price_a_week.py"""

import numpy as np
import pandas as pd

from dp_core import Engine

random = np.random.default_rng(0)
catalog = pd.DataFrame(
    {
        "item_id": ["assam", "sencha", "rooibos", "teapot"],
        "category": ["tea", "tea", "tea", "teaware"],
        "price": [6.0, 9.0, 5.0, 30.0],
        "cost": [4.2, 3.0, 2.5, 21.0],
    }
)
LIST_PRICE = catalog["price"].to_numpy()
TRUE_ELASTICITY = np.array([-1.5, -3.5, -2.0, -1.8])  # the engine never sees these


def sell(date: pd.Timestamp, price: np.ndarray) -> pd.DataFrame:
    """Stands in for the shop's till."""
    units = random.poisson(40 * (price / LIST_PRICE) ** TRUE_ELASTICITY)
    return pd.DataFrame({"date": date, "item_id": catalog["item_id"], "price": price, "units": units})


engine = Engine({"objective": "profit", "rules": {"max_change": 0.05}})

# Twelve weeks of history, in which the shop changed its prices every Monday.
for monday in pd.date_range("2024-12-09", periods=12, freq="7D"):
    weekly_price = (LIST_PRICE * random.uniform(0.95, 1.05, len(catalog))).round(2)
    engine.ingest(pd.concat(sell(date, weekly_price) for date in pd.date_range(monday, periods=7)))

# Each morning: ask for prices, put them on the shelf, and report the day's sales.
for date in pd.date_range("2025-03-03", periods=7):
    prices = engine.price(date.date(), catalog).set_index("item_id")
    catalog["price"] = catalog["item_id"].map(prices["price"])
    engine.ingest(sell(date, catalog["price"].to_numpy()))

print(prices[["price", "elasticity", "reason"]].to_string(float_format="%.2f"))
