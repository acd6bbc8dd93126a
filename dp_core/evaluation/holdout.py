"""Reads the latest holdout experiment from the runs and the sales that followed."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import takewhile

import numpy as np

from dp_core.arrays import Array
from dp_core.data.history import History
from dp_core.evaluation.lift import Lift, estimate_lift
from dp_core.evaluation.outcomes import day_sales, days_before

MEASURES = ("revenue", "profit", "units")


@dataclass(frozen=True)
class HoldoutReading:
    objective: str
    start: int
    days: int  # of sales
    items: int
    held_out: int
    lifts: Mapping[str, Lift]  # by measure; none where an arm is too small


def read_holdout(history: History, runs: Mapping[int, str], traded: list[int]) -> HoldoutReading | None:
    """On the items that were there when the experiment began. None if there never was one."""
    names = {day: history.decision(run, ["experiment"])["experiment"].iloc[0] for day, run in runs.items()}
    if not (last := max((day for day, name in names.items() if name), default=None)):
        return None
    earlier = (day for day in reversed(names) if day <= last)
    start = min(takewhile(lambda day: names[day] == names[last], earlier))
    end = min((day for day in names if day > last), default=np.inf)
    days = [day for day in traded if start <= day < end]
    items = history.decision(runs[start], ["key", "cost", "held_out", "cluster"])
    keys = items["key"].to_numpy()
    cost = items["cost"].to_numpy()
    _, first, cluster = np.unique(items["cluster"], return_index=True, return_inverse=True)

    def totals(chosen: Iterable[int]) -> Array:
        """Measures x clusters. Profit is at the cost of the first day, which neither arm can influence."""
        units, revenue = sum((np.array(day_sales(history, day, keys)) for day in chosen), np.zeros((2, len(keys))))
        return np.array(
            [np.bincount(cluster, each) for each in (revenue, np.nan_to_num(revenue - cost * units), units)]
        )

    before = totals(days_before(history, start))
    halves = np.stack([totals(days[::2]), totals(days[1::2])], axis=1)
    held_out = items["held_out"].to_numpy()[first]
    found = {name: estimate_lift(before[n], halves[n], held_out, len(days)) for n, name in enumerate(MEASURES)}
    return HoldoutReading(
        objective=history.decision(runs[last], ["objective"])["objective"].iloc[0],
        start=start,
        days=len(days),
        items=len(items),
        held_out=int(items["held_out"].sum()),
        lifts={name: lift for name, lift in found.items() if lift},
    )
