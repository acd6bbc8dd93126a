"""Summaries of the steps that learn."""

import numpy as np
import pandas as pd

from dp_core.arrays import Array, ratio
from dp_core.assortment.items import Assortment
from dp_core.data.days import date_of
from dp_core.data.history import prices_and_units
from dp_core.day import PricingDay
from dp_core.elasticity.passive import PassiveElasticity
from dp_core.elasticity.pooling import SOURCES
from dp_core.feedback.learning import MarketView
from dp_core.forecast.blend import Forecast
from dp_core.forecast.members import MEMBERS
from dp_core.partition import Partition
from dp_core.policies.beliefs import Draw, Posterior
from dp_core.reporting.section import Chart, Section, figure

MOST_ROWS = 25


def _mean(values: Array) -> float:
    values = values[~np.isnan(values)]
    return float(values.mean()) if len(values) else np.nan


def market_section(day: PricingDay, market: MarketView) -> Section:
    shop = market.latest[0]
    fitted = "not fitted yet, for want of history; their default coefficients serve"
    if market.fitted_on is not None:
        fitted = f"last fitted on {date_of(market.fitted_on)}"
    week = range(day.day, day.day + 7)
    return Section(
        "market",
        "Shop-wide conditions",
        [
            f"Learned {market.days_learned:,} new or corrected day(s); {len(day.timeline.days):,} are known in all.",
            f"An item's demand drifts by about {shop.level_drift**0.5:.1%} a day.",
            f"The forecast members were {fitted}.",
        ],
        charts=[
            Chart(
                "Expected traffic this week (today = 100)",
                "bar",
                [f"{date_of(each):%a}" for each in week],
                [round(100 * market.traffic.expected(each) / market.traffic.expected(day.day)) for each in week],
            )
        ],
    )


def recent_forecast_error(day: PricingDay) -> tuple[int, float] | None:
    """The latest priced day whose sales are in, and its absolute error over its units."""
    for priced, run in reversed(day.earlier_runs):
        if priced in day.timeline.traded:
            past = day.history.decision(run, ["key", "previous_price", "forecast", "elasticity"])
            charged, sold = prices_and_units(day.history, priced, past["key"].to_numpy())
            move = np.nan_to_num(charged / past["previous_price"], nan=1.0)
            expected = past["forecast"] * np.clip(move, 0.5, 2) ** past["elasticity"]
            return priced, float(ratio(np.abs(expected - sold).sum(), sold.sum(), np.nan))
    return None


def forecast_section(day: PricingDay, forecast: Forecast) -> Section:
    lines = [f"{forecast.units.sum():,.0f} units are expected at the shelf prices.", *forecast.notes]
    if (error := recent_forecast_error(day)) and np.isfinite(error[1]):
        lines.append(f"On {date_of(error[0])} the items' forecasts missed by {error[1]:.0%} of the units sold.")
    known = forecast.weights.any(axis=0)
    rows = [
        {
            "member": name,
            "mean weight": figure(_mean(forecast.weights[index, known]), 3),
            "items served": int((forecast.weights[index] > 0).sum()),
            "mean RMSE (units)": figure(_mean(forecast.errors[index, known]), 3),
        }
        for index, name in enumerate(MEMBERS)
    ]
    return Section("forecast", "Forecast", lines, {"Ensemble": rows})


def elasticity_section(items: Assortment, passive: PassiveElasticity) -> Section:
    estimate, prior = passive.estimate, passive.prior
    low, middle, high = np.quantile(estimate.mean, [0.1, 0.5, 0.9])
    sources = [
        {
            "source": name,
            "items": int(own.sum()),
            "mean": figure(estimate.mean[own].mean()),
            "mean sd": figure(estimate.sd[own].mean()),
        }
        for index, name in enumerate(SOURCES)
        if (own := estimate.source == index).any()
    ]
    edges = np.arange(-5, 0.1, 0.5)
    counts = np.histogram(np.maximum(estimate.mean, -5), edges)[0]
    return Section(
        "elasticity",
        "Elasticities",
        [
            f"The median is {middle:.2f}; 80% of the {len(items):,} items lie between {low:.2f} and {high:.2f}.",
            f"Items differ from their category by about {prior.item_spread:.2f}, "
            f"and categories from the shop by {prior.category_spread:.2f}.",
            f"A price 10% higher makes the elasticity {-0.1 * passive.curvature:.2f} steeper."
            if passive.curvature
            else "There is no clear sign that elasticity changes with the price.",
        ],
        {"By source": sources},
        [Chart("Items by elasticity", "bar", [f"{edge + 0.25:.2f}" for edge in edges[:-1]], counts.tolist())],
    )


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


def uncertainty(groups: Partition, posterior: Posterior) -> float | None:
    return figure(_mean(posterior.estimate.sd[groups.sampled]), 3)


def posterior_section(day: PricingDay, groups: Partition, posterior: Posterior, past: dict[int, float]) -> Section:
    """`past` is the uncertainty of earlier days."""
    now = uncertainty(groups, posterior)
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


def sampling_section(day: PricingDay, posterior: Posterior, draw: Draw) -> Section:
    apart = np.abs(draw.for_cuts - posterior.estimate.mean)
    if day.settings.policy == "robust":
        line = f"Nothing is drawn. Prices are set for the worst case, on average {apart.mean():.2f} from the estimate."
    elif not apart.any():
        line = "Nothing is drawn: every price is set for its estimated elasticity."
    else:
        line = (
            f"{(apart > 0).sum():,} elasticities were drawn with seed {day.settings.seed}, "
            f"on average {apart[apart > 0].mean():.2f} from their estimates."
        )
    return Section("sampling", "Sampling", [line, *draw.notes])
