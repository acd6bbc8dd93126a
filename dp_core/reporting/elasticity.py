"""What the regressions have found, in words."""

import numpy as np
import pandas as pd

from dp_core.data.days import date_of
from dp_core.data.figures import Row, figure
from dp_core.data.pricing_day import PricingDay
from dp_core.elasticity.evidence import Evidence
from dp_core.elasticity.joint.response import Response
from dp_core.elasticity.passive import PassiveElasticity
from dp_core.elasticity.pooling import SOURCE_NAMES, Estimate
from dp_core.reporting.learning import MOST_ROWS
from dp_core.reporting.section import Chart, Section
from dp_core.shelf.assortment import Assortment

NOTICEABLE = 0.05  # of an effect


def regression_section(day: PricingDay, evidence: Evidence, number: int) -> Section:
    settings = day.settings.elasticity
    informed = int((evidence.information > 0).sum())
    credible = int((evidence.credible().information > 0).sum())
    lines = [
        f"Regression ({settings.method}) on the last {settings.window_days} days: the prices of {informed:,} of "
        f"{len(evidence.information):,} items have moved enough to say anything.",
        f"For {informed - credible:,} of them the result is not credible, and is set aside.",
    ]
    return Section("regression", f"Regression, shard {number}", lines)


def pooling_section(passive: PassiveElasticity) -> Section:
    estimate, prior = passive.estimate, passive.prior
    lines = [
        _range(estimate),
        f"Items differ from their category by about {prior.item_spread:.2f}, "
        f"and categories from the shop by {prior.category_spread:.2f}.",
        _curvature(passive.curvature),
    ]
    return Section("pooling", "Elasticities by item", lines, {"By source": _sources(estimate)}, [_histogram(estimate)])


def _range(estimate: Estimate) -> str:
    low, middle, high = np.quantile(estimate.mean, [0.1, 0.5, 0.9])
    return f"The median is {middle:.2f}; 80% of the {len(estimate.mean):,} items lie between {low:.2f} and {high:.2f}."


def _curvature(curvature: float) -> str:
    if curvature:
        return f"A price 10% higher makes the elasticity {-0.1 * curvature:.2f} steeper."
    return "There is no clear sign that elasticity changes with the price."


def _sources(estimate: Estimate) -> list[Row]:
    return [
        {
            "source": name,
            "items": int(own.sum()),
            "mean": figure(estimate.mean[own].mean()),
            "mean sd": figure(estimate.sd[own].mean()),
        }
        for index, name in enumerate(SOURCE_NAMES)
        if (own := estimate.source == index).any()
    ]


def _histogram(estimate: Estimate) -> Chart:
    edges = np.arange(-5, 0.1, 0.5)
    counts = np.histogram(np.maximum(estimate.mean, -5), edges)[0]
    return Chart("Items by elasticity", "bar", [f"{edge + 0.25:.2f}" for edge in edges[:-1]], counts.tolist())


def elasticity_section(day: PricingDay, items: Assortment, response: Response) -> Section:
    estimate = response.own_price_elasticity
    label = np.where(pd.isna(items.substitutes), items.category, items.substitutes)
    table = pd.DataFrame(
        {
            "group": np.where(pd.isna(label), "(no label)", label),
            "elasticity": response.elasticity,
            "diversion": response.diversion,
            "sd": response.diversion_sd,
        }
    )
    by_group = table.groupby(response.groups.group)
    groups = by_group.first().assign(items=by_group.size(), elasticity=by_group["elasticity"].mean())
    rows = [
        {
            "group": group["group"],
            "items": int(group["items"]),
            "item elasticity": figure(group["elasticity"]),
            "diversion": figure(group["diversion"]),
            "its sd": figure(group["sd"]),
            "group elasticity": figure(group["elasticity"] * (1 - group["diversion"])),
        }
        for _, group in groups.nlargest(MOST_ROWS, "items").iterrows()
    ]
    shared = groups[groups["items"] > 1]
    lines = [
        f"One regression ({day.settings.elasticity.method}), pooled over item, category and shop. {_range(estimate)}",
        _curvature(response.curvature),
        f"About {shared['diversion'].mean():.0%} of the sales that an item loses stay in its group, "
        f"give or take {shared['sd'].mean():.0%}; {len(shared):,} group(s) have more than one item."
        if len(shared)
        else "No item has a substitute.",
        f"A new price works {response.habit:.0%} more strongly than it will once shoppers are used to it."
        if response.habit >= NOTICEABLE
        else "There is no clear sign that shoppers get used to prices.",
    ]
    if response.fade >= NOTICEABLE:
        lines.append(f"About {response.fade:.0%} of what a cut wins is expected to fade within weeks.")
    if np.isfinite(response.surprise):
        since = date_of(day.day - int(response.surprise) - 1)
        lines.append(f"Sales changed their ways around {since}, so older ones only tell how the items differ.")
    if not np.isnan(items.cost).all():
        lines.append(f"The chance that the shop's own margins follow its demand is {response.attention:.0%}.")
    return Section(
        "elasticity",
        "Elasticities",
        lines,
        {"By source": _sources(estimate), "Largest groups": rows},
        [_histogram(estimate)],
    )
