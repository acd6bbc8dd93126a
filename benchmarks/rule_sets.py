"""Steady days with 200 rule sets beside those with none, in turns: python -m benchmarks.rule_sets [ITEMS]"""

import shutil
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import tomlkit

from benchmarks.day import time_day
from benchmarks.shop import LargeShop

SETS = 200
BRANDS = 400
HISTORY_DAYS = 60
STEADY_DAYS = 7
RULES: list[dict[str, Any]] = [
    {"min_item_margin": 0.35, "min_days_between_changes": 30},
    {"max_change": 0.05},
    {"selling_fee": {"share": 0.1, "per_unit": 0.2}},
    {"endings": [0.49, 0.99]},
    {"fixed": True},
    {"max_price": 80.0, "anchor_band": 0.1},
]


def rule_sets(ids: pd.Series) -> list[dict[str, Any]]:
    """By brand, by category and brand together, by tag, and by lists of items."""
    selections = [
        lambda number: {"brand": f"Brand {number}"},
        lambda number: {"category": [str(number + each) for each in range(50)], "brand": f"Brand {number % 7}*"},
        lambda number: {"tags": f"tag{number}"},
        lambda number: {"item_id": ids[number :: len(ids) // 20].tolist()},
    ]
    return [
        {"name": f"Set {number}", "where": selections[number % len(selections)](number), **RULES[number % len(RULES)]}
        for number in range(SETS)
    ]


if __name__ == "__main__":
    items = int(sys.argv[1]) if sys.argv[1:] else 100_000
    shop = LargeShop(items, "B2", history_days=HISTORY_DAYS)
    labels = np.random.default_rng(1).integers(BRANDS, size=(3, items)).astype(str).astype(object)
    shop.columns |= {"brand": "Brand " + labels[0], "tags": "tag" + labels[1] + ", tag" + labels[2]}
    with tempfile.TemporaryDirectory() as scratch:
        plain, ruled = Path(scratch, "plain"), Path(scratch, "ruled")
        shop.build(plain)
        shutil.copytree(plain, ruled)
        config = ruled / "maxrev.toml"
        config.write_text(config.read_text() + tomlkit.dumps({"rule_sets": rule_sets(shop.ids)}))
        days = []
        for day in range(STEADY_DAYS + 1):
            turns = (plain, ruled) if day % 2 else (ruled, plain)
            days.append({folder.name: time_day("alone", folder, day)["day"] for folder in turns})
            for folder in turns:
                shop.deliver(folder, day)
    steady = pd.DataFrame(days[1:]).assign(ratio=lambda each: each["ruled"] / each["plain"])
    print(steady.agg(["median", "min", "max"]).round(2))
