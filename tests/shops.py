"""Small shops for tests."""

import datetime as dt

import numpy as np
import pandas as pd

from dp_core import Engine
from dp_core.config import parse_settings
from dp_core.data.catalog import as_catalog
from dp_core.data.days import day_of
from dp_core.data.in_memory import MemoryHistory
from dp_core.data.parcel import Parcel
from dp_core.data.pricing_day import PricingDay
from dp_core.data.sales import as_delivery
from dp_core.operations.intake import take_in
from dp_core.operations.publication import commit_run, new_run_name
from dp_core.operations.setup import create_workspace
from dp_core.pipeline.order import estimate_response, price_day, take_feedback
from dp_core.pipeline.runner import Runner
from dp_core.reporting.run import run_summary
from dp_core.store.deliveries import store_parcel

DAY = dt.date(2025, 3, 3)
IDS = [f"i{number}" for number in range(6)]
STEPS = {"feedback", "market", "shard", "shelf", "forecast", "elasticity", "partition", "posterior"}
STEPS |= {"holds", "sampling", "baskets", "basket-a", "basket-b", "optimise", "check", "prices"}
STEPS |= {"publish", "upkeep"}
# Laid over what `init` writes, for tests that need prices to move at once and by the daily limit.
UNHURRIED = {
    "rules": {"min_days_between_changes": 1, "price_index": [0.5, 2]},
    "elasticity": {"prior": -2.0, "prior_sd": 1.0},
}


def later(days):
    return DAY + dt.timedelta(days=days)


def series(item, units, price=10.0, end=DAY, **columns):
    """One item's daily rows, up to the day before `end`."""
    dates = pd.date_range(end=end - dt.timedelta(days=1), periods=len(units))
    return pd.DataFrame({"date": dates, "item_id": item, "price": price, "units": units, **columns})


def small_shop(items=12, days=40, end=DAY, seed=0):
    """Sales with a few price changes and an elasticity of -2.5, and a catalog with costs."""
    rng = np.random.default_rng(seed)
    parts = []
    for number in range(items):
        price = np.repeat(rng.choice([9.0, 10.0, 11.0], days // 5 + 1), 5)[:days]
        parts.append(series(f"i{number:02d}", rng.poisson((0.5 + 2 * number) * (price / 10) ** -2.5), price, end))
    catalog = pd.DataFrame({"item_id": [f"i{number:02d}" for number in range(items)], "price": 10.0})
    catalog = catalog.assign(cost=np.linspace(4, 7.5, items).round(2), category="c", basket=["a", "b"] * (items // 2))
    return pd.concat(parts, ignore_index=True), catalog


def priced(sales, catalog=None, date=DAY, **config):
    engine = Engine(config)
    for delivery in sales if isinstance(sales, list) else [sales]:
        engine.ingest(delivery)
    return engine.price(date, catalog).set_index("item_id")


def parcel(table):
    return Parcel("table", as_delivery(table, "UTC") if "units" in table else as_catalog(table), ())


def workspace_with(folder, *tables, config='objective = "profit"'):
    workspace = create_workspace(folder, [parcel(table) for table in tables], parse_settings({}))[0]
    workspace.config_file.write_text(config)
    return workspace


def deliver(workspace, *tables):
    return [store_parcel(workspace, parcel(table)).news for table in tables]


def run_without_prefect(workspace, date=DAY):
    intake = take_in(workspace, workspace.settings(), date, fresh=True)
    opened = intake.opened
    day = price_day(Runner(opened.day))
    return commit_run(opened, day.decision, run_summary(opened, day, [], intake.received), new_run_name(opened.day.day))


def read_prices(path):
    return pd.read_csv(path, dtype={"item_id": str}, keep_default_na=False, na_values=[""]).set_index("item_id")


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file() and path.name != "lock"}


def choosy_sales(prices, diversion, elasticity=-3.0, habit=0.0, group=None, boost=1.0, units=40.0, seed=0):
    """At `prices` (days x items, around 10). Shoppers switch within groups of ten, and get used to prices."""
    items = prices.shape[1]
    group = np.arange(items) // 10 if group is None else group
    move = np.log(prices / 10)
    novelty = move - pd.DataFrame(move).ewm(alpha=1 / 12, adjust=False).mean().shift().bfill().to_numpy()
    response = np.exp(elasticity * (move + habit * novelty))
    pull = pd.DataFrame(response.T).groupby(group).transform("mean").to_numpy().T
    sold = np.random.default_rng(seed).poisson(units * boost * response * pull**-diversion)
    return pd.concat(
        series(f"i{item:03d}", sold[:, item], prices[:, item], category=f"c{group[item]}") for item in range(items)
    )


def varied_prices(days=112, items=60, seed=0):
    """Each item, and each group of ten, takes a new price every two weeks. No cut is deep enough for a promotion."""
    rng = np.random.default_rng(seed)
    move = rng.uniform(-0.015, 0.015, (days // 14, items)) + rng.choice(
        [-0.018, 0.018], (days // 14, items // 10)
    ).repeat(10, 1)
    return (10 * np.exp(move.repeat(14, axis=0))).round(2)


def response_to(sales, catalog=None, **config):
    """What the pooled regression makes of the sales, and the ids in its order."""
    history = MemoryHistory()
    history.add_sales(as_delivery(sales, "UTC"))
    shelf = None
    if catalog is not None:
        history.add_catalog(given := as_catalog(catalog))
        shelf = (day_of(DAY), given.fingerprint)
    run = Runner(PricingDay.open(day_of(DAY), parse_settings(config), history, shelf))
    feedback = take_feedback(run)
    return estimate_response(run, feedback), feedback.items.item_id


def steady_sales(price=10.0, days=30, end=DAY, ids=IDS):
    """Twenty a day of each item. `price` is one for all, or one for each."""
    prices = np.broadcast_to(price, len(ids))
    return pd.concat(series(item, [20] * days, each, end) for item, each in zip(ids, prices, strict=True))


def plain_catalog(price=10.0, ids=IDS, **columns):
    return pd.DataFrame({"item_id": ids, "price": price, **columns})


def put_up(shop, day):
    """Price the day, and sell at those prices."""
    prices = read_prices(run_without_prefect(shop, later(day)).file)
    deliver(shop, steady_sales(prices["price"], 1, later(day + 1)))
    return prices


def in_stores(sales, **prices):
    """The same rows for each store, at that many times the price."""
    return pd.concat(
        sales.assign(store=store, price=(sales["price"] * times).round(2)) for store, times in prices.items()
    )


def season(sales, catalog, units_at, days, every=1, **config):
    """The prices of each run, in a shop that puts them up. `units_at(day, prices)` gives its sales."""
    engine = Engine(config)
    engine.ingest(sales)
    runs = []
    for day in range(days):
        if day % every == 0:
            runs.append(engine.price(later(day), catalog))
            catalog = catalog.assign(price=catalog["item_id"].map(runs[-1].set_index("item_id")["price"]))
        sold = catalog[["item_id", "price"]].assign(date=later(day), units=units_at(day, catalog["price"].to_numpy()))
        engine.ingest(sold)
    return runs


def by_day(runs, column="price"):
    return np.array([run[column] for run in runs])
