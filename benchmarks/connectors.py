"""A large connected shop, against the tests' stand-ins: python -m benchmarks.connectors [VARIANTS ORDERS]

maxrev runs in a process of its own, so that its processor time and its memory are not the stand-in's.
"""

import datetime as dt
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from dp_core.operations.pulling import pull
from maxrev import Shop
from tests.standins.shopify import Shopify
from tests.standins.web_shop import Line, Order, Variant, WebShop
from tests.standins.woocommerce import WooCommerce

FIRST_PRICED = dt.date(2026, 3, 2)
DAYS = 365
VARIANTS_OF_A_PRODUCT = 5
REFUNDED = 0.02  # of the orders
PUSHED = 1000


def trade(shop: WebShop, orders: int, rng: np.random.Generator) -> None:
    """A day of orders of two lines."""
    now = shop.now
    for chosen in (len(shop.variants) * rng.random((orders, 2)) ** 3).astype(int) + 1:
        number = len(shop.orders) + 1
        lines = [Line(2 * number + at, int(each), 2, shop.variants[each].price) for at, each in enumerate(chosen)]
        lines[0].returned = int(rng.random() < REFUNDED)
        shop.orders.append(Order(number, now, now, lines))
    shop.date += dt.timedelta(1)


def work(what: str, folder: Path, connection: dict[str, str], keys: dict[str, str]) -> dict[str, float]:
    if what == "a push":
        shop = Shop.open(folder)
        shop.configure({"rules": {"max_change": 0.0}})
        run = shop.run(FIRST_PRICED + dt.timedelta(1))
        spread = run.prices.iloc[:: max(len(run.prices) // PUSHED, 1)].head(PUSHED)
        shop.approve(shop.edit(run.id, spread.assign(price=spread["price"] + 1)[["item_id", "price"]]).id)
        shop.allow_push()
    began, used = time.perf_counter(), time.process_time()
    if what == "set-up":
        Shop.connect(folder, connection, keys=keys)
    elif what == "a steady day's pull":
        shop = Shop.open(folder)
        pull(shop.workspace, shop.settings())
    elif (written := Shop.open(folder).push().count("written")) < PUSHED:
        raise RuntimeError(f"only {written} prices were written")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    return {"seconds": time.perf_counter() - began, "processor seconds": time.process_time() - used, "GB": peak}


def measure(kind: Any, variants: int, orders: int) -> list[dict[str, Any]]:
    rng, shop = np.random.default_rng(0), WebShop(FIRST_PRICED - dt.timedelta(DAYS))
    for number in range(1, variants + 1):
        product = 10**6 + (number - 1) // VARIANTS_OF_A_PRODUCT
        shop.variants[number] = Variant(number, product, f"SKU-{number}", 10.0 + number % 40, 6.0)
    for _ in range(DAYS):
        trade(shop, -(-orders // DAYS), rng)
    rows = []
    with kind(shop).served() as stand_in, tempfile.TemporaryDirectory() as scratch:
        for what in ("set-up", "a steady day's pull", "a push"):
            stand_in.requests.clear()
            with ProcessPoolExecutor(1) as process:
                figures = process.submit(work, what, Path(scratch, "shop"), stand_in.connection, kind.keys).result()
            requests = stand_in.requests
            if what == "a push":  # from the first rereading on; a run came before it
                requests = requests[next(at for at, each in enumerate(requests) if is_rereading(each)) :]
            counts = {"requests": len(requests), "for orders": sum(map(stand_in.is_for_orders, requests))}
            rows.append({"vendor": kind.vendor, "work": what, **counts, **figures})
            if what == "set-up":
                trade(shop, -(-orders // DAYS), rng)
    return rows


def is_rereading(request: Any) -> bool:
    return "include" in request.query or b"nodes(ids" in request.body


if __name__ == "__main__":
    sizes = list(map(int, sys.argv[1:])) or [50_000, 200_000]
    for vendor in (Shopify, WooCommerce):
        print(pd.DataFrame(measure(vendor, *sizes)).round(2).to_string(index=False), flush=True)
