"""Plays policies through simulated shops, against static prices and an all-knowing pricer."""

import tempfile
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from dp_core.arrays import PerItem
from dp_core.config import parse_settings
from dp_core.data.figures import Row
from dp_core.elasticity.pooling import INTERVAL_90
from dp_core.engine import Engine
from dp_core.errors import ConfigError
from dp_core.reporting.charts import Panel
from dp_core.shop.shop import Shop
from dp_core.simulation.clearance import SeasonSpec, play_season
from dp_core.simulation.course import Course
from dp_core.simulation.market_spec import MarketSpec
from dp_core.simulation.shop import SimulatedShop
from dp_core.simulation.trial import Trial

_STANDARD = MarketSpec()
_SMALL = MarketSpec(
    items=60,
    history_days=90,
    days=140,
    median_units=0.3,
    past_changes=0.0,
    promotions=0.001,
    zero_rows=False,
    diversion=0.3,
    habit=0.2,
    shop_elasticity=(-5.0, -1.3),
    costs_given=0.6,
    as_set_up=True,
)
MARKETS: dict[str, Any] = {
    "standard": _STANDARD,
    "long-tail": replace(_STANDARD, median_units=0.5),
    "fast-drift": replace(_STANDARD, level_drift=0.045),
    "shifting": replace(_STANDARD, elasticity_shift=0.9),
    "linear-demand": replace(_STANDARD, linear_demand=True),
    "turnover": replace(_STANDARD, turnover=0.3),
    "no-zero-rows": replace(_STANDARD, median_units=1.5, zero_rows=False, delay=2),
    "half-applied": replace(_STANDARD, applied=0.5),
    "substitutes": replace(_STANDARD, diversion=0.45),
    "well-priced": replace(_STANDARD, diversion=0.3, mispricing=0.02),
    "shoppers": replace(
        _STANDARD,
        diversion=0.4,
        habit=0.5,
        kind_season=0.3,
        prices_follow_demand=0.15,
        promotions=0.008,
        promotions_flagged=False,
    ),
    "small": _SMALL,
    "small-slow": replace(_SMALL, median_units=0.08),
    "small-busy": replace(_SMALL, median_units=2.5),
    "small-well-priced": replace(_SMALL, median_units=1.0, shop_elasticity=None, mispricing=0.02),
    "clearance": SeasonSpec(),
}
_FIGURES = ("share", "gain", "changes", "coverage")


def play(spec: MarketSpec | SeasonSpec, seed: int, config: Mapping[str, Any]) -> Trial:
    config = {"seed": seed, **config, "objective": "profit"}
    if isinstance(spec, SeasonSpec):
        return play_season(spec, seed, config)
    shop = SimulatedShop(spec, seed)
    unsent = shop.history()
    if spec.as_set_up:
        config = _as_set_up(pd.concat(unsent), shop.catalog(0, shop.past_prices[-1]), config)
    engine = Engine(config)
    step = parse_settings(config).rules.max_change
    static, ours, best = courses = [Course(shop) for _ in range(3)]
    profit = np.zeros((3, spec.days))
    changes = 0
    covered = []
    for day in range(spec.days):
        arrived = len(unsent) - (spec.delay - 1)
        engine.ingest(pd.concat(unsent[:arrived]))
        del unsent[:arrived]
        prices = engine.price(shop.date(day), shop.catalog(day, ours.regular))
        changes += int((prices["price"] != prices["previous_price"]).sum())
        error = prices["elasticity"] - shop.local_elasticity(day, shop.shelf(day, ours.regular))[shop.listed(day)]
        covered.append((error.abs() <= INTERVAL_90 * prices["elasticity_sd"]).mean())
        ours.regular = shop.apply(day, ours.regular, prices)
        best.regular = _all_knowing(shop, day, best.regular, step)
        profit[:, day] = [course.expected(day)[1].sum() for course in courses]
        unsent.append(ours.close(day))
        static.close(day)
        best.close(day)
    return Trial(profit[0], profit[1], profit[2], changes / (spec.items * spec.days), float(np.mean(covered)))


def _as_set_up(sales: pd.DataFrame, catalog: pd.DataFrame, changes: Mapping[str, Any]) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as folder:
        shop = Shop.create(Path(folder, "shop"), sales, catalog, changes)
        return tomllib.loads(shop.workspace.config_file.read_text("utf-8"))


def _all_knowing(shop: SimulatedShop, day: int, regular: PerItem, step: float) -> PerItem:
    """The prices of most lasting profit within the same bounds and daily limit. The shop applies all of these."""
    grid = np.linspace(np.maximum(shop.low, regular * (1 - step)), np.minimum(shop.high, regular * (1 + step)), 101)
    appeal = shop.appeal(day, grid)
    prices = regular
    for _ in range(4):  # what a lost shopper still brings depends on the prices of the others
        best = ((grid - shop.cost - shop.diverted_margin(day, shop.shelf(day, prices))) * appeal).argmax(axis=0)
        prices = np.where(shop.movable(day), grid[best, np.arange(len(best))], regular)
    return prices


def market_named(name: str, size: Mapping[str, Any]) -> MarketSpec | SeasonSpec:
    if name not in MARKETS:
        raise ConfigError(f"There is no market {name!r}. Choose all, or from: {', '.join(MARKETS)}.")
    return replace(MARKETS[name], **size)


def summarise(market: str, trials: Mapping[str, Sequence[Trial]]) -> tuple[list[Row], Panel]:
    """`trials` holds the same shops under each policy."""
    rows: list[Row] = [
        {"market": market, "policy": policy}
        | {name: round(float(np.mean([getattr(trial, name) for trial in own])), 3) for name in _FIGURES}
        | {"worst": round(min(trial.share for trial in own), 3)}
        | {
            f"{name} gain": round(pick(trial.gain for trial in own), 3)
            for name, pick in (("least", min), ("most", max))
        }
        for policy, own in trials.items()
    ]
    shops = next(iter(trials.values()))
    profits = {"all-knowing": [shop.best for shop in shops]}
    profits |= {policy: [trial.ours for trial in own] for policy, own in trials.items()}
    profits["static"] = static = [shop.static for shop in shops]
    days = np.arange(1, len(static[0]) + 1)
    label = "profit over static prices (%)"
    if shops[0].adds_up:
        profits = {name: [each.cumsum() for each in own] for name, own in profits.items()}
        static, label = profits["static"], "takings so far over static prices (%);\nthe last day adds the salvage"
    lines = {name: (days, 100 * np.mean(np.divide(profit, static) - 1, axis=0)) for name, profit in profits.items()}
    return rows, Panel(market, "day", label, lines)
