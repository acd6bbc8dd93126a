"""How well a holdout in turns reads a gain.

python -m benchmarks.turns real FILE    on real sales with a `category`, in which nothing was changed
python -m benchmarks.turns demo         in the demo's shop, in closed loop
python -m benchmarks.turns mild         in that shop with less to gain: about as much as its plan can prove
"""

import argparse
import datetime as dt
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from dp_core import Shop
from dp_core.arrays import Array
from dp_core.data.keys import mix
from dp_core.evaluation.outcomes import ROUNDS_BEFORE
from dp_core.evaluation.turns import estimate_turns, smallest_gain
from dp_core.partition.holdout import BLOCK_DAYS, WASHOUT_DAYS, draw_turns, has_turn
from dp_core.simulation.demo import HELD_OUT, HOMEWARES, DemoShop
from dp_core.simulation.market_spec import MarketSpec

FORTNIGHTS = 8
DEMO_FORTNIGHTS = 13
LEAST_BEFORE = 4
SHOPS = {"demo": HOMEWARES, "mild": replace(HOMEWARES, shop_elasticity=(-3.5, -3.2))}
LAST_DAY = dt.date(2025, 12, 8)  # the first of a fortnight


def real_experiment(daily: Array, seed: int) -> dict[str, float]:
    """`daily` is revenue, days x groups. The start and the turns are drawn."""
    start = int(np.random.default_rng(seed).integers(LEAST_BEFORE * BLOCK_DAYS, len(daily) - FORTNIGHTS * BLOCK_DAYS))
    before = min(start // BLOCK_DAYS, ROUNDS_BEFORE)
    rounds = np.arange(-before, FORTNIGHTS)
    totals = np.array(
        [daily[first + WASHOUT_DAYS : first + BLOCK_DAYS].sum(axis=0) for first in start + BLOCK_DAYS * rounds]
    )
    turn = draw_turns(mix(np.arange(daily.shape[1])), totals[:before].sum(axis=0), HELD_OUT, seed)
    priced = ~has_turn(turn, HELD_OUT, rounds[:, None]) & (rounds >= 0)[:, None]
    planned = smallest_gain(rounds[:before], totals[:before], priced[before:])

    def is_ever_declared(gain: float) -> bool:
        """The reading changes only when a fortnight ends, so these are all the daily looks."""
        sold = totals * (1 + gain * priced)
        looks = (
            estimate_turns(rounds[:end], sold[:end], priced[:end], 0) for end in range(before + 1, len(rounds) + 1)
        )
        return any(lift and lift.proved and lift.estimate > 0 for lift in looks)

    lift = estimate_turns(rounds, totals, priced, 0)
    assert lift
    return {
        "error": abs(lift.estimate),
        "covers": lift.low <= 0 <= lift.high,
        "width": lift.high - lift.low,
        "false gain": is_ever_declared(0.0),
        "planned": planned,
        "planned declared": is_ever_declared(planned),
    }


def on_real_sales(file: Path, trials: int) -> None:
    sales = pd.read_csv(file, parse_dates=["date"]).assign(revenue=lambda rows: rows["price"] * rows["units"])
    daily = sales.pivot_table("revenue", "date", "category", "sum").asfreq("D").fillna(0)
    daily = daily[daily.sum().sort_values(ascending=False).index]
    for groups in (daily.shape[1], 12):
        found = pd.DataFrame(real_experiment(daily.to_numpy()[:, :groups], seed) for seed in range(trials))
        errors = found["error"]
        print(f"{groups} groups: 95% of errors within {errors.quantile(0.95):.1%}, worst {errors.max():.1%}")
        print(found.mean().round(3).to_string())


def demo_experiment(spec: MarketSpec, seed: int) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as folder:
        days = DEMO_FORTNIGHTS * BLOCK_DAYS + 1
        demo = DemoShop(Path(folder, "shop"), "homewares", days, seed, LAST_DAY, spec)
        shop = Shop(demo.workspace)
        planned = next(each["gain"] for each in shop.plan()["smallest_gains"] if each["by"] == str(LAST_DAY))
        for day in range(days):
            demo.trade(day, shop.run(demo.open(day)).outcome.file if demo.is_priced(day) else None)
        lift = shop.evaluate()["holdout"]["lifts"]["profit"]
    return {
        "true": demo.true_gain,
        "read": lift["lift"],
        "covers": lift["low"] <= demo.true_gain <= lift["high"],
        "declared": lift["proved"],
        "planned": planned,
    }


def in_closed_loop(spec: MarketSpec, trials: int) -> None:
    found = []
    for seed in range(trials):
        found.append(demo_experiment(spec, seed))
        print(seed, {name: round(value, 3) for name, value in found[-1].items()}, flush=True)
    print(pd.DataFrame(found).astype(float).agg(["mean", "min", "max"]).round(3).to_string())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("kind", choices=["real", *SHOPS])
    parser.add_argument("file", type=Path, nargs="?")
    parser.add_argument("--trials", type=int)
    given = parser.parse_args()
    if given.kind == "real":
        on_real_sales(given.file or parser.error("give a file of sales"), given.trials or 400)
    else:
        in_closed_loop(SHOPS[given.kind], given.trials or 10)
