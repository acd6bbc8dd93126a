"""How fast the app answers, over HTTP on loopback: python -m benchmarks.app [ITEMS ...]"""

import re
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import httpx
import pandas as pd

from benchmarks.day import FIRST_PRICED
from benchmarks.shop import LargeShop
from maxrev import Shop
from maxrev.app.server import serving_app
from maxrev.app.sheet import SORTS

ROUNDS = 6


def seconds(ask: Callable[[], httpx.Response], expected: str) -> float:
    began = time.perf_counter()
    answer = ask()
    took = time.perf_counter() - began
    if answer.status_code != 200 or expected not in answer.text:
        raise RuntimeError(f"{answer.url} did not show {expected!r}")
    return took


def one_round(client: httpx.Client, shop: Shop, number: int) -> dict[str, float]:
    """An edit comes last, so that each round's search and sort are the first of their revision."""

    def opening(path: str, expected: str = "SKU-") -> float:
        return seconds(lambda: client.get(path), expected)

    run = shop.find_run()
    typed = {"run": run.id, "status": run.status, "row": number, "do": "set", "price": "19.99", "back": "/"}
    return {
        "a page": opening(f"/?view=all&page={number + 1}"),
        "a search": opening(f"/?q=thing+{number}7"),
        "a sort": opening(f"/?view=all&sort=-{SORTS[number % len(SORTS)]}"),
        "an item": opening(f"/item?id=SKU-{number:07d}"),
        "rules": opening("/rules", "Margins"),
        "results": opening("/results", "Price tests"),
        "history": opening("/history", "Who decided"),
        "an edit, with the page after it": seconds(lambda: client.post("/decide", data=typed), "is set to 19.99"),
    }


def measure(items: int) -> pd.DataFrame:
    large = LargeShop(items, "B2")
    large.columns["name"] = large.ids.map(lambda each: re.sub("SKU-0*", "Thing ", each))
    with tempfile.TemporaryDirectory() as scratch:
        shop = Shop(large.build(Path(scratch, "shop")))
        shop.run(FIRST_PRICED)
        with (
            serving_app(shop.folder, lambda link: None, port=0) as served,
            httpx.Client(base_url=served.access.address, follow_redirects=True, timeout=600, trust_env=False) as client,
        ):
            client.headers["Origin"] = served.access.address
            first = seconds(lambda: client.get(served.access.link), "SKU-")
            rounds = pd.DataFrame(one_round(client, shop, number) for number in range(ROUNDS))
    return rounds.assign(**{"the first page after a start": first}).agg(["median", "max"]).T


if __name__ == "__main__":
    for size in map(int, sys.argv[1:] or (20_000, 100_000)):
        print(f"{size:,} items, in seconds\n{measure(size).round(2)}", flush=True)
