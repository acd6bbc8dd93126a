"""Summaries of the steps that learn."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from dp_core.arrays import Array
from dp_core.data.days import NEVER, date_of
from dp_core.data.figures import figure
from dp_core.data.pricing_day import PricingDay
from dp_core.evaluation.forecast_error import recent_forecast_error
from dp_core.feedback.market import Market
from dp_core.feedback.shards import LearnedShard
from dp_core.forecast.blend import Forecast
from dp_core.forecast.ensemble import member_names
from dp_core.partition.groups import Partition
from dp_core.partition.holds import Holds
from dp_core.policies.base import Arm, Draw, Posterior
from dp_core.reporting.section import Chart, Section
from dp_core.shelf.assortment import NEW_ITEM_DAYS, Assortment

MOST_ROWS = 25


def _mean(values: Array) -> float:
    values = values[~np.isnan(values)]
    return float(values.mean()) if len(values) else np.nan


def market_section(day: PricingDay, market: Market) -> Section:
    shop = market.conditions
    fitted = "not fitted yet, for want of history; their default coefficients serve"
    if market.fit.day > NEVER:
        fitted = f"last fitted on {date_of(market.fit.day)}"
    week = range(day.day, day.day + 7)
    period = day.settings.period
    traffic = Chart(
        "Expected traffic this week (today = 100)",
        "bar",
        [f"{date_of(each):%a}" for each in week],
        [round(100 * market.traffic.expected(each) / market.traffic.expected(day.day)) for each in week],
    )
    return Section(
        "market",
        "Shop-wide conditions",
        [
            f"Learned {market.days_learned:,} new or corrected {period}(s), of {len(day.timeline.days):,} in all.",
            f"An item's demand drifts by about {shop.level_drift**0.5:.1%} a day.",
            f"The forecast members were {fitted}.",
        ],
        charts=[traffic] if period == "day" else [],
    )


def shard_section(shard: LearnedShard, number: int) -> Section:
    line = f"{len(shard.keys()):,} items were brought up to date with {shard.days_learned:,} new or corrected day(s)."
    return Section("shard", f"Shard {number}", [line])


def shelf_section(day: PricingDay, items: Assortment) -> Section:
    source = f"the catalog of {date_of(day.catalog_day)}" if day.catalog else "the sales, as there is no catalog"
    counts = {
        "of known cost": ~np.isnan(items.cost),
        "on promotion": items.promoted,
        "out of stock": ~items.in_stock,
        "likely out of stock": items.stock_out_age == 0,
        "at a price that the sources disagree on": items.shelf_doubt != "",
        "at a price of ours not yet seen on the shelf": items.lowest < items.highest,
        "overridden": ~np.isnan(items.override),
        "new": items.days_seen < NEW_ITEM_DAYS,
    }
    rows = [{"items that are": name, "items": int(mask.sum())} for name, mask in counts.items()]
    return Section("shelf", "Shelf", [f"{len(items):,} items, from {source}."], {"On the shelf": rows})


def forecast_section(day: PricingDay, forecast: Forecast) -> Section:
    lines = [f"{forecast.units.sum():,.0f} units are expected at the shelf prices.", *forecast.notes]
    if (error := recent_forecast_error(day)) and np.isfinite(error.share):
        lines.append(f"On {date_of(error.day)} the items' forecasts missed by {error.share:.0%} of the units sold.")
    if forecast.boosted_weight:
        lines.append(f"Boosted trees have earned a weight of {forecast.boosted_weight:.0%} beside the members below.")
    known = forecast.weights.any(axis=0)
    rows = [
        {
            "member": name,
            "mean weight": figure(_mean(forecast.weights[index, known]), 3),
            "items served": int((forecast.weights[index] > 0).sum()),
            "mean RMSE (units)": figure(_mean(forecast.errors[index, known]), 3),
        }
        for index, name in enumerate(member_names(day.settings.forecasters))
    ]
    return Section("forecast", "Forecast", lines, {"Ensemble": rows})


def stores_section(day: PricingDay, in_stores: Assortment, merged: Assortment) -> Section:
    line = (
        f"{len(in_stores):,} items in {len(day.timeline.first_traded):,} stores share {len(merged):,} prices, "
        f"one per {'item and zone' if day.settings.price_by == 'zone' else 'item'}."
    )
    return Section("stores", "Stores", [line])


def partition_section(items: Assortment, groups: Partition) -> Section:
    def row(name: str, group: Array) -> dict[str, object]:
        fixed, passive, sampled = np.bincount(group, minlength=3).tolist()
        share = round(sampled / (passive + sampled), 3) if passive + sampled else None
        return {
            "basket": name,
            "items": len(group),
            "fixed": fixed,
            "passive": passive,
            "ts": sampled,
            "TS ratio": share,
        }

    baskets = sorted(items.baskets(), key=lambda basket: -len(basket[1]))
    rows = [row(name, groups.group[members]) for name, members in baskets[:MOST_ROWS]]
    if len(baskets) > 1:
        rows.append(row("(whole shop)", groups.group))
    why = pd.Series(groups.why_fixed[groups.fixed]).value_counts()
    return Section(
        "partition",
        "Partition",
        ["The TS ratio is the share of the movable items that are on Thompson sampling."],
        {"Groups": rows, "Why fixed": [{"reason": reason, "items": int(count)} for reason, count in why.items()]},
    )


def uncertainty(arms: Sequence[Arm], posterior: Posterior) -> float | None:
    sampled = np.logical_or.reduce([arm.sampled for arm in arms])
    return figure(_mean(posterior.estimate.sd[sampled]), 3)


def posterior_section(day: PricingDay, arms: Sequence[Arm], posterior: Posterior, past: dict[int, float]) -> Section:
    """`past` is the uncertainty of earlier days."""
    now = uncertainty(arms, posterior)
    if now is None:
        return Section("posterior", "Posterior", ["No item is on Thompson sampling today."])
    state = "was updated today" if posterior.updated else "is unchanged until the next update day"
    lines = [
        f"The posterior of policy {day.settings.policy} {state}.",
        f"Mean sd of the TS items' elasticity: {now:.2f}.",
    ]
    series = dict(sorted(past.items())) | {day.day: now}
    if len(series) == 1:
        return Section("posterior", "Posterior", lines)
    lines.append(f"It was {series[min(series)]:.2f} on {date_of(min(series))}.")
    shown = list(series)[:: -max(len(series) // 10, 1)][::-1]
    chart = Chart(
        "Uncertainty (mean sd)", "line", [f"{date_of(each):%m-%d}" for each in shown], [series[each] for each in shown]
    )
    return Section("posterior", "Posterior", lines, charts=[chart])


def holds_section(holds: Holds) -> Section:
    why = pd.Series(holds.doubt[holds.doubt != ""]).value_counts()
    line = f"{why.sum():,} price(s) are in doubt, and stay unless a rule moves them."
    return Section(
        "holds",
        "Holds",
        [f"Every price is held: {holds.everything}." if holds.everything else line],
        {"Why in doubt": [{"reason": reason, "items": int(count)} for reason, count in why.items()]},
    )


def sampling_section(day: PricingDay, posterior: Posterior, draw: Draw) -> Section:
    apart = np.abs(draw.for_cuts - posterior.estimate.mean)
    worst_case = draw.for_cuts != draw.for_rises
    drawn = (apart > 0) & ~worst_case
    lines = [
        "Nothing is drawn."
        if worst_case.any()
        else "Nothing is drawn: every price is set for its estimated elasticity."
    ]
    if drawn.any():
        lines = [
            f"{drawn.sum():,} elasticities were drawn with seed {day.settings.seed}, "
            f"on average {apart[drawn].mean():.2f} from their estimates."
        ]
    if worst_case.any():
        lines.append(
            f"{worst_case.sum():,} prices are set for the worst case, on average {apart[worst_case].mean():.2f} from "
            "the estimate."
        )
    return Section("sampling", "Sampling", [*lines, *draw.notes])
