"""Stock with a deadline: where its prices are going, and what will be left."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from dp_core.clearance.plan import ClearancePlan
from dp_core.data.days import date_of, day_of
from dp_core.data.figures import Row, figure
from dp_core.reporting.learning import MOST_ROWS
from dp_core.reporting.section import Section
from dp_core.shelf.assortment import Assortment

Money = Callable[[float], str]


def clearance_section(items: Assortment, plan: ClearancePlan) -> Section:
    planned = plan.planned
    left = items.stock - plan.sold
    lines = [_outcome(int(planned.sum()), items.stock[planned].sum(), plan.sold[planned].sum())]
    rows: list[Row] = [
        {
            "item": items.item_id[row],
            "stock": figure(items.stock[row], 1),
            "days left": int(items.days_left[row]),
            "price now": figure(items.price[row]),
            "planned price": figure(plan.final_price[row]),
            "left over": figure(left[row], 1),
        }
        for row in np.flatnonzero(planned)[np.argsort(-(left * items.price)[planned], kind="stable")[:MOST_ROWS]]
    ]
    return Section("clearance", "Clearance", lines, {"Most left over": rows})


def _outcome(items: int, stock: float, sold: float) -> str:
    if not items:
        return "No item with a sell_by is free to move."
    return (
        f"{items:,} item(s) have a plan to sell by a date. Of their {stock:,.0f} units, {sold / stock:.0%} are "
        f"expected to sell, and {stock - sold:,.0f} to be left."
    )


def clearance_summary(table: pd.DataFrame) -> str:
    """Of a run's table; empty if nothing has a deadline."""
    if "sold_by_then" not in table:
        return ""
    planned = table[table["sold_by_then"].notna()]
    return _outcome(len(planned), planned["stock"].sum(), planned["sold_by_then"].sum())


def planned_path(item: Any, money: Money) -> str:
    """For a row of a run's table; empty unless it has a deadline."""
    if not item.get("has_deadline", False):
        return ""
    words = f"{item.stock:,.0f} units to sell by {date_of(int(item.sell_by))}."
    if np.isnan(item.sold_by_then):
        return f"{words} It has no plan while its price is held."
    if np.isnan(item.moves_from) or item.moves_until <= day_of(item["date"].date()):
        path = f"stay at {money(item.price)}"
    else:
        first, last = (date_of(int(day)) for day in (item.moves_from, item.moves_until))
        when = f"on {last}" if first == last else f"in steps from {first} to {last}"
        path = f"go from {money(item.price)} today to {money(item.final_price)} {when}"
    return (
        f"{words} The plan, made anew each day, is to {path}. About {item.sold_by_then:,.0f} should sell "
        f"({item.sold_by_then / item.stock:.0%}), and {item.stock - item.sold_by_then:,.0f} be left at a salvage value "
        f"of {money(item.salvage)} each."
    )


def path_points(item: Any) -> dict[int, float]:
    """The planned price on the days between which it runs straight."""
    points = {day_of(item["date"].date()): float(item.price)}
    if not np.isnan(item.moves_from):
        today = min(points)
        points |= {max(int(item.moves_from) - 1, today): float(item.price)}
        points |= {int(item.moves_until): float(item.final_price)} if item.moves_until > today else {}
    return points | {int(item.sell_by): points[max(points)]}
