"""Holdout experiments with a known effect, to measure how often each test is wrong."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from dp_core.data.keys import keys_of
from dp_core.evaluation.lift import Lift, estimate_lift
from dp_core.evaluation.outcomes import BEFORE_DAYS
from dp_core.evaluation.wald import wald_p_value
from dp_core.partition.holdout import draw_holdout
from dp_core.simulation.shop import MarketSpec, Shop


@dataclass(frozen=True)
class Experiment:
    lift: Lift | None
    true_lift: float
    before_and_after_p: float


def run_experiment(seed: int, price_change: float, items: int = 300, days: int = 28, share: float = 0.2) -> Experiment:
    """A shop with a seasonal swing moves the prices of all items outside the holdout by `price_change`."""
    spec = MarketSpec(items=items, history_days=BEFORE_DAYS, days=days, season=0.3, past_changes=0)
    shop = Shop(spec, seed)
    own = shop.list_price
    before = sum(shop.shelf(day, own) * shop.units(day, own) for day in range(-BEFORE_DAYS, 0))
    keys, category = (keys_of(pd.Series(labels)) for labels in (shop.ids, shop.category))
    held_out = draw_holdout(keys, category, np.asarray(before), share, seed)
    ours = np.where(held_out, own, own * (1 + price_change))
    revenue = np.array([shop.shelf(day, ours) * shop.units(day, ours) for day in range(days)])
    moved, unmoved = (
        sum(shop.shelf(day, price) @ (shop.demand(day, price) * ~held_out) for day in range(days))
        for price in (ours, own)
    )
    halves = np.array([revenue[::2].sum(axis=0), revenue[1::2].sum(axis=0)])
    differences = (revenue.mean(axis=0) - before / BEFORE_DAYS)[~held_out]
    return Experiment(
        estimate_lift(np.asarray(before), halves, held_out, days), moved / unmoved - 1, wald_p_value(differences)
    )
