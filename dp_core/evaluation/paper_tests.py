"""The paper's sections 5.3 to 5.6 on a shop's own runs: its Tables 1 to 5, and the series of Figures 2 and 3."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from dp_core.arrays import locate, ratio
from dp_core.data.days import date_of
from dp_core.data.figures import Row, figure
from dp_core.data.history import History
from dp_core.evaluation.outcomes import day_sales, days_before
from dp_core.evaluation.wald import wald_table


def paper_tests(history: History, runs: Mapping[int, str], traded: list[int]) -> dict[str, Any]:
    items = pd.Series(index=pd.Index([], np.uint64), dtype="str")
    sizes = []
    for run in runs.values():
        table = history.decision(run, ["key", "basket", "group"])
        items = table[table["group"] == "ts"].set_index("key")["basket"].combine_first(items)
        sizes.append(table.groupby(["basket", "group"]).size())
    items = items.sort_index()
    keys = items.index.to_numpy()
    earlier = [day_sales(history, day, keys)[1] for day in days_before(history, min(runs, default=0))]
    before = np.array(earlier).reshape(len(earlier), len(keys))
    on_ts, on_ts_days, throughout = np.zeros((3, len(keys)))
    daily: list[Row] = []
    for day in sorted({*traded, *runs}):
        revenue = day_sales(history, day, keys)[1]
        throughout += revenue
        if day in runs:
            table = history.decision(runs[day], ["key", "group", "price", "previous_price"]).query("group == 'ts'")
            sampled = locate(table["key"].to_numpy(), keys)[1] & (day in traded)
            on_ts = on_ts + sampled * revenue
            on_ts_days = on_ts_days + sampled
            usual = before[:, sampled].sum(axis=1)
            compared = len(before) > 1 and day in traded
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
