"""Sets the shop's own runs against the sales that followed."""

from collections.abc import Collection, Iterable, Mapping
from itertools import takewhile
from typing import Any

import numpy as np
import pandas as pd

from dp_core.arrays import Array, locate, ratio
from dp_core.data.days import date_of
from dp_core.data.history import History, prices_and_units
from dp_core.errors import PricingError
from dp_core.evaluation.lift import Lift, estimate_lift
from dp_core.evaluation.wald import wald_table
from dp_core.reporting.section import Row, figure

BEFORE_DAYS = 30
LEAST_DAYS = 14  # two of each weekday
MEASURES = ("revenue", "profit", "units")


def day_sales(history: History, day: int, keys: Array) -> tuple[Array, Array]:
    """Units and revenue by item."""
    price, units = prices_and_units(history, day, keys)
    return units, np.nan_to_num(units * price)


def _days_before(history: History, start: int) -> list[int]:
    return [day for day in history.sales_days() if start - BEFORE_DAYS <= day < start]


def evaluate(history: History, unpublished: Collection[str] = ()) -> dict[str, Any]:
    """`unpublished` names the runs whose prices never went out; they are no days on Thompson sampling."""
    runs = dict(sorted(history.decision_days().items()))
    if not runs:
        raise PricingError("No day has been priced yet. First: maxrev run")
    traded = [day for day in sorted(history.sales_days()) if day >= min(runs)]
    return {
        "from": str(date_of(min(runs))),
        "to": str(date_of(traded[-1])) if traded else None,
        "holdout": _holdout(history, runs, traded),
        **_paper_tests(history, {day: run for day, run in runs.items() if run not in unpublished}, traded),
    }


def _paper_tests(history: History, runs: Mapping[int, str], traded: list[int]) -> dict[str, Any]:
    items = pd.Series(index=pd.Index([], np.uint64), dtype="str")
    sizes = []
    for run in runs.values():
        table = history.decision(run, ["key", "basket", "group"])
        items = table[table["group"] == "ts"].set_index("key")["basket"].combine_first(items)
        sizes.append(table.groupby(["basket", "group"]).size())
    items = items.sort_index()
    keys = items.index.to_numpy()
    earlier = [day_sales(history, day, keys)[1] for day in _days_before(history, min(runs, default=0))]
    before = np.array(earlier).reshape(len(earlier), len(keys))
    on_ts, on_ts_days, throughout = np.zeros((3, len(keys)))
    daily: list[Row] = []
    for day in sorted({*traded, *runs}):
        revenue = day_sales(history, day, keys)[1]
        throughout += revenue
        if day in runs:
            table = history.decision(runs[day], ["key", "group", "price", "previous_price"]).query("group == 'ts'")
            sampled = locate(table["key"].to_numpy(), keys)[1] & (day in traded)
            on_ts, on_ts_days = on_ts + sampled * revenue, on_ts_days + sampled
            usual, compared = before[:, sampled].sum(axis=1), len(before) > 1 and day in traded
            daily.append(
                {
                    "date": str(date_of(day)),
                    "on TS": len(table),
                    "changed": int((table["price"] != table["previous_price"]).sum()),
                    "revenue": figure(revenue[sampled].sum()) if day in traded else None,
                    "revenue before": figure(usual.mean()) if compared else None,
                    "sd before": figure(usual.std(ddof=1)) if compared else None,
                }
            )
    tables: dict[str, list[Row]] = {"wald_on_ts_days": [], "wald_whole_period": []}
    if len(before):
        for rows, mean in zip(
            tables.values(), (ratio(on_ts, on_ts_days), throughout / max(len(traded), 1)), strict=True
        ):
            for basket, own in items.groupby(items).indices.items():
                rows += wald_table(basket, (mean - before.mean(axis=0))[own], on_ts_days[own])
    return {**tables, "partition": _mean_sizes(sizes), "daily": daily}


def _mean_sizes(sizes: list[pd.Series]) -> list[Row]:
    if not sizes:
        return []
    mean = pd.concat(sizes, axis=1).fillna(0).mean(axis=1).unstack(fill_value=0)
    mean = mean.reindex(columns=["fixed", "passive", "ts"], fill_value=0)
    return [
        {"basket": basket, "items": figure(row.sum(), 1), **{name: figure(size, 1) for name, size in row.items()}}
        | {"TS ratio": figure(ratio(row["ts"], row["ts"] + row["passive"], np.nan), 3)}
        for basket, row in mean.iterrows()
    ]


def _holdout(history: History, runs: Mapping[int, str], traded: list[int]) -> dict[str, Any]:
    """Judges the latest experiment, on the items that were there when it began."""
    names = {day: history.decision(run, ["experiment"])["experiment"].iloc[0] for day, run in runs.items()}
    if not (last := max((day for day, name in names.items() if name), default=None)):
        verdict = "There is no holdout, so a gain cannot be told from the season. Start one with holdout.share = 0.2."
        return {"status": "none", "verdict": verdict, "lifts": {}}
    earlier = (day for day in reversed(names) if day <= last)
    start = min(takewhile(lambda day: names[day] == names[last], earlier))
    end = min((day for day in names if day > last), default=np.inf)
    days = [day for day in traded if start <= day < end]
    items = history.decision(runs[start], ["key", "cost", "held_out", "cluster"])
    keys, cost = items["key"].to_numpy(), items["cost"].to_numpy()
    _, first, cluster = np.unique(items["cluster"], return_index=True, return_inverse=True)

    def totals(chosen: Iterable[int]) -> Array:
        """Measures x clusters. Profit is at the cost of the first day, which neither arm can influence."""
        units, revenue = sum((np.array(day_sales(history, day, keys)) for day in chosen), np.zeros((2, len(keys))))
        return np.array(
            [np.bincount(cluster, each) for each in (revenue, np.nan_to_num(revenue - cost * units), units)]
        )

    before, halves = totals(_days_before(history, start)), np.stack([totals(days[::2]), totals(days[1::2])], axis=1)
    held_out = items["held_out"].to_numpy()[first]
    found = {name: estimate_lift(before[n], halves[n], held_out, len(days)) for n, name in enumerate(MEASURES)}
    lifts = {name: lift for name, lift in found.items() if lift}
    aim = history.decision(runs[last], ["objective"])["objective"].iloc[0]
    status, verdict = _verdict(aim, lifts.get(aim), len(days))
    return {
        "status": status,
        "verdict": verdict,
        "measure": aim,
        "start": str(date_of(start)),
        "days": len(days),
        "items": len(items),
        "held_out": int(items["held_out"].sum()),
        "lifts": {name: {"lift": lift.estimate, "low": lift.low, "high": lift.high} for name, lift in lifts.items()},
    }


def _verdict(measure: str, lift: Lift | None, days: int) -> tuple[str, str]:
    least = f"A first reading takes {LEAST_DAYS - days} more day(s) of sales."
    if not lift and days < LEAST_DAYS:
        return "too early", f"Too early to tell. {least}"
    if not lift:
        return (
            "too small",
            "The holdout is too small to judge: each arm needs five items that sold before and during it.",
        )
    figures = f"{lift.estimate:+.1%} {measure} against the holdout (95% interval {lift.low:+.1%} to {lift.high:+.1%})"
    if lift.significant and days >= LEAST_DAYS:
        return ("gain" if lift.low > 0 else "loss"), f"{figures}, over {days} days."
    wait = f"An effect of this size would take about {max(lift.days_needed - days, 1):.0f} more day(s) to show."
    if lift.days_needed > 365:
        wait = "An effect of this size would take over a year to show; a larger holdout would help."
    if lift.days_needed < LEAST_DAYS > days:
        wait = least
    return "too early", f"Too early to tell: {figures} after {days} day(s). {wait}"
