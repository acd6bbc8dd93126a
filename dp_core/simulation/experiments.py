"""Holdout experiments with a known effect, to measure how often each test is wrong."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from dp_core.data.keys import keys_of
from dp_core.evaluation.lift import Lift, estimate_group_lift, estimate_lift, estimate_switchback_lift
from dp_core.evaluation.outcomes import BEFORE_DAYS
from dp_core.evaluation.wald import wald_p_value
from dp_core.partition.holdout import BLOCK_DAYS, WASHOUT_DAYS, Unit, draw_holdout, is_control_block
from dp_core.simulation.market_spec import MarketSpec
from dp_core.simulation.shop import SimulatedShop

SWITCHBACK_DAYS = 140  # two rounds of five fortnights


@dataclass(frozen=True)
class Experiment:
    lift: Lift | None  # in revenue
    true_lift: float  # had the priced items been the only ones, or had their prices stayed for good
    before_and_after_p: float


def run_experiment(
    seed: int, price_change: float, unit: Unit = "item", items: int = 300, diversion: float = 0.0, share: float = 0.2
) -> Experiment:
    """A shop with a seasonal swing moves the prices of all items outside the holdout by `price_change`."""
    days, history_days = (SWITCHBACK_DAYS, SWITCHBACK_DAYS) if unit == "time" else (28, BEFORE_DAYS)
    spec = MarketSpec(
        items=items,
        history_days=history_days,
        days=days,
        season=0.3,
        kind_season=0.1,
        past_changes=0,
        diversion=diversion,
    )
    shop = SimulatedShop(spec, seed)
    own = shop.list_price
    history = np.array([shop.shelf(day, own) * shop.units(day, own) for day in range(-history_days, 0)])
    before = history[-BEFORE_DAYS:].sum(axis=0)
    keys, category = (keys_of(pd.Series(labels)) for labels in (shop.ids, shop.category))
    if unit == "time":
        control = np.array([is_control_block(day // BLOCK_DAYS, share, seed) for day in range(days)])
        held_out = np.broadcast_to(control[:, None], (days, items))
    else:
        cluster, stratum = (category, 0 * category) if unit == "group" else (keys, category)
        held_out = np.broadcast_to(draw_holdout(cluster, stratum, before, share, seed), (days, items))
    prices = np.where(held_out, own, own * (1 + price_change))
    revenue = np.array([shop.shelf(day, price) * shop.units(day, price) for day, price in enumerate(prices)])
    moved, unmoved = (
        sum(shop.shelf(day, price) @ (shop.demand(day, price) * ~held_out[day]) for day in range(days))
        for price in (own * (1 + price_change), own)
    )

    halves = np.array([revenue[::2].sum(axis=0), revenue[1::2].sum(axis=0)])
    if unit == "time":
        totals = np.r_[history, revenue].sum(axis=1).reshape(-1, BLOCK_DAYS)[:, WASHOUT_DAYS:].sum(axis=1)
        in_experiment = np.arange(len(totals)) >= history_days // BLOCK_DAYS
        priced = np.r_[np.zeros(history_days // BLOCK_DAYS, bool), ~held_out[::BLOCK_DAYS, 0]]
        lift = estimate_switchback_lift(totals, priced, in_experiment, days)
    elif unit == "group":
        _, first, group = np.unique(category, return_index=True, return_inverse=True)
        by_group = np.array([np.bincount(group, each) for each in (before, *halves)])
        lift = estimate_group_lift(by_group[0], by_group[1:], held_out[0, first], days)
    else:
        lift = estimate_lift(before, halves, held_out[0], days)
    differences = (revenue.mean(axis=0) - before / BEFORE_DAYS)[~held_out.all(axis=0)]
    return Experiment(lift, moved / unmoved - 1, wald_p_value(differences))
