"""Summaries of the day's prices."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from dp_core.data.figures import Row, figure
from dp_core.optimise.plan import BasketPlan
from dp_core.optimise.requests import BasketRequest
from dp_core.publish.decision import Decision
from dp_core.publish.headline import headline
from dp_core.publish.outlook import Outlook, change_record
from dp_core.reporting.learning import MOST_ROWS
from dp_core.reporting.section import Chart, Section
from dp_core.rules.totals import basket_margin


def largest_moves(table: pd.DataFrame, decimals: int, count: int = 10) -> list[Row]:
    """By the share of the price. Among moves that show the same share, the best sellers come first."""
    size = (table["price"] / table["previous_price"] - 1).abs()
    moves = pd.DataFrame({"size": size.round(3), "takings": table["price"] * table["forecast"]})[size > 0]
    return [
        {
            "item": row.item_id if pd.isna(row.name) else f"{row.item_id} {row.name}",
            **({"store": row.store} if "store" in table else {}),
            "from": f"{row.previous_price:,.{decimals}f}",
            "to": f"{row.price:,.{decimals}f}",
            "change": f"{row.price / row.previous_price - 1:+.1%}",
            "margin": "-" if np.isnan(row.margin) else f"{row.margin:.0%}",
            "reason": row.reason,
        }
        for row in table.loc[moves.nlargest(count, ["size", "takings"]).index].itertuples()
    ]


def baskets_section(requests: Sequence[BasketRequest]) -> Section:
    movable = sum(int((~(each.basket.fixed | each.in_doubt)).sum()) for each in requests if not each.hold)
    line = f"{len(requests):,} basket(s), with {movable:,} prices free to move, go to the optimiser."
    return Section("baskets", "Baskets", [line])


def basket_section(plan: BasketPlan) -> Section:
    basket = plan.request.basket
    changed = int((np.abs(plan.price - basket.items.price) > 0).sum())
    line = (
        f"Held: {plan.held}."
        if plan.held
        else f"{changed:,} of {len(plan.price):,} prices change ({plan.route} route)."
    )
    return Section("basket", f"Basket {basket.name}", [line])


def optimise_section(plans: Sequence[BasketPlan]) -> Section:
    rows = []
    binding = Counter[str]()
    for plan in plans:
        binding.update(pd.Series(plan.bound_by[plan.bound_by != ""]).value_counts().to_dict())
    for plan in sorted(plans, key=lambda plan: (not plan.failed, -len(plan.price)))[:MOST_ROWS]:
        basket = plan.request.basket
        net_price = basket.items.net(plan.price)
        rows.append(
            {
                "basket": basket.name,
                "changes": int((np.abs(plan.price - basket.items.price) > 0).sum()),
                "expected revenue": figure(np.nansum(net_price * plan.expected_units)),
                "expected margin": figure(basket_margin(basket.items, plan.price, plan.expected_units), 3),
                "floor": basket.rules.min_basket_margin,
                "solved by": f"held: {plan.held}" if plan.held else plan.route,
            }
        )
    bound = [{"rule": name, "items": int(count)} for name, count in binding.most_common()]
    return Section("optimise", "Optimisation", [], {"Baskets": rows, "Binding rules": bound})


def check_section(decision: Decision) -> Section:
    table = decision.table
    relaxed = table.loc[table["relaxed"] != "", [name for name in ("item_id", "store", "reason") if name in table]]
    lines = [f"{len(table) - len(relaxed):,} of {len(table):,} prices meet every rule."]
    lines += [f"Basket '{name}' is held: {why}." for name, why in list(decision.holds.items())[:MOST_ROWS]]
    return Section("check", "Check", lines, {"Relaxed rules": relaxed.head(MOST_ROWS).to_dict("records")})


def expectation_rows(figures: dict[str, Any]) -> list[Row]:
    """`figures` are a `headline`, with the `change_record` under "change"."""
    first_day = figures["change"]["first_day"]
    lasting = figures["change"]["lasting"]
    fades = any(abs(lasting[name]["expected"] - change["expected"]) >= 0.001 for name, change in first_day.items())
    rows = []
    for name in ("revenue", "profit", "margin", "units"):
        shelf = figures["shelf"][name]
        new = figures["new"][name]
        if shelf is None or new is None:
            continue
        if name == "margin":
            cells = (f"{shelf:.1%}", f"{new:.1%}", f"{100 * (new - shelf):+.1f} points")
        else:
            cells = (f"{shelf:,.0f}", f"{new:,.0f}", f"{(new - shelf) / abs(shelf):+.1%}" if shelf else "-")
        row = dict(zip(("expected", "at shelf prices", "at new prices", "change"), (name, *cells), strict=True))
        change = first_day.get(name)
        row["90% range"] = f"{change['low']:+.1%} to {change['high']:+.1%}" if change else ""
        if fades:
            row["lasting"] = f"{lasting[name]['expected']:+.1%}" if name in lasting else ""
        rows.append(row)
    return rows


def day_figures(table: pd.DataFrame, expected: Outlook) -> dict[str, Any]:
    groups = {name: int(count) for name, count in table["group"].value_counts().items()}
    return headline(table) | {"change": change_record(expected), "groups": groups}


def prices_section(table: pd.DataFrame, expected: Outlook, decimals: int, period: str) -> Section:
    figures = day_figures(table, expected)
    move = (table["price"] / table["previous_price"] - 1).to_numpy()
    edges = np.array([-1, -0.12, -0.08, -0.04, 0, 0.04, 0.08, 0.12, np.inf])
    labels = ["under -12", "-12 to -8", "-8 to -4", "-4 to 0", "0 to 4", "4 to 8", "8 to 12", "over 12"]
    counts = np.histogram(move[np.abs(move) > 0], edges)[0]
    counted = f"prices in {table['store'].nunique():,} stores or zones" if "store" in table else "items"
    held = figures["items"] - figures["raised"] - figures["cut"]
    return Section(
        "prices",
        "Prices",
        [f"{figures['items']:,} {counted}: {figures['raised']:,} raised, {figures['cut']:,} cut, {held:,} unchanged."],
        {f"The {period} ahead": expectation_rows(figures), "Largest moves": largest_moves(table, decimals)},
        [Chart("Price changes (%)", "bar", labels, [*counts.tolist()])] if counts.any() else [],
    )


def difference_section(before: pd.DataFrame, after: pd.DataFrame, revision: int) -> Section:
    names = ["item_id", *(["store"] if "store" in before and "store" in after else [])]
    both = before[[*names, "price"]].merge(after[[*names, "price", "reason"]], "outer", names, suffixes=("_was", ""))
    differ = both[(both["price"] != both["price_was"]) & both[["price", "price_was"]].notna().any(axis=1)]
    largest = differ.loc[(differ["price"] / differ["price_was"] - 1).abs().fillna(0).nlargest(10).index]
    rows = [
        {
            "item": " in ".join(getattr(row, name) for name in names),
            "was": figure(row.price_was, 3),
            "now": figure(row.price, 3),
            "reason": row.reason,
        }
        for row in largest.fillna({"reason": "No longer listed"}).itertuples()
    ]
    line = f"{len(differ):,} of {len(both):,} prices differ from revision {revision}."
    return Section("difference", "Difference", [line], {"Largest differences": rows})
