"""Reads the latest holdout experiment from the runs and the sales that followed."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import takewhile

import numpy as np
import pandas as pd

from dp_core.arrays import Array, Keys, PerItem, gather, locate, ratio
from dp_core.data.history import History
from dp_core.evaluation.lift import Lift, estimate_group_lift, estimate_lift, estimate_switchback_lift
from dp_core.evaluation.outcomes import day_sales, days_before
from dp_core.partition.holdout import BLOCK_DAYS, WASHOUT_DAYS, Unit, block_of
from dp_core.publish.outlook import MEASURES

BLOCKS_BEFORE = 26  # a year
LATEST_START = 3  # days into a block, by which a run must have set its arm's prices going


@dataclass(frozen=True)
class HoldoutReading:
    objective: str
    unit: Unit
    start: int
    days: int  # of sales
    period_days: int
    items: int
    held_out: int  # items; 0 for a holdout in time
    units: int  # clusters or blocks
    held_out_units: int
    priced_share: float  # of the shop's revenue before, that the priced items had
    lifts: Mapping[str, Lift]  # by measure; none where an arm is too small


def read_holdout(
    history: History, runs: Mapping[int, str], traded: list[int], period_days: int = 1
) -> HoldoutReading | None:
    """On the items that were there when the experiment began. None if there never was one."""
    names = {day: history.decision(run, ["experiment"])["experiment"].iloc[0] for day, run in runs.items()}
    if not (last := max((day for day, name in names.items() if name), default=None)):
        return None
    earlier = (day for day in reversed(names) if day <= last)
    start = min(takewhile(lambda day: names[day] == names[last], earlier))
    end = min((day for day in names if day > last), default=np.inf)
    days = [day for day in traded if start <= day < end]
    items = history.decision(runs[start])
    unit: Unit = items.iloc[0].get("holdout_unit", "item")  # release 0.1 knew no other
    objective = history.decision(runs[last], ["objective"])["objective"].iloc[0]
    reading = HoldoutReading(objective, unit, start, len(days) * period_days, period_days, len(items), 0, 0, 0, 1.0, {})
    if unit == "time":
        return _read_blocks(
            reading, history, items, {day: run for day, run in runs.items() if start <= day < end}, days
        )
    return _read_arms(reading, history, items, days)


def _measures(units: PerItem, revenue: PerItem, items: pd.DataFrame) -> Array:
    """Measures x items, net of tax. Profit is at the cost of the first day, which neither arm can influence."""
    revenue = revenue * np.asarray(np.exp(items.get("sales_gap", 0.0)) / (1 + items.get("tax_rate", 0.0)))
    return np.array([revenue, np.nan_to_num(revenue - items["cost"].to_numpy() * units), units])


def _read_arms(reading: HoldoutReading, history: History, items: pd.DataFrame, days: list[int]) -> HoldoutReading:
    keys = items["key"].to_numpy()
    _, first, cluster = np.unique(items["cluster"], return_index=True, return_inverse=True)

    def totals(chosen: Iterable[int]) -> Array:
        """Measures x clusters."""
        units, revenue = sum((np.array(day_sales(history, day, keys)) for day in chosen), np.zeros((2, len(keys))))
        return np.array([np.bincount(cluster, each) for each in _measures(units, revenue, items)])

    before = totals(days_before(history, reading.start))
    halves = np.stack([totals(days[::2]), totals(days[1::2])], axis=1)
    held_out = items["held_out"].to_numpy()[first]
    estimate = estimate_lift if reading.unit == "item" else estimate_group_lift
    found = {name: estimate(before[row], halves[row], held_out, reading.days) for row, name in enumerate(MEASURES)}
    return replace(
        reading,
        held_out=int(items["held_out"].sum()),
        units=len(held_out),
        held_out_units=int(held_out.sum()),
        priced_share=float(ratio(before[0, ~held_out].sum(), before[0].sum(), 1.0)),
        lifts={name: lift for name, lift in found.items() if lift},
    )


def _read_blocks(
    reading: HoldoutReading, history: History, items: pd.DataFrame, runs: Mapping[int, str], days: list[int]
) -> HoldoutReading:
    """A block counts once it is over, if the experiment ran through its washout."""
    keys = items["key"].to_numpy()
    traded = history.sales_days()
    period = reading.period_days
    offset = reading.start % period
    next_day = max(days, default=reading.start - period) + period
    blocks = np.arange(block_of(reading.start, period) - BLOCKS_BEFORE, block_of(next_day, period))
    totals = np.full((len(MEASURES), len(blocks)), np.nan)
    priced = np.zeros(len(blocks), bool)
    in_experiment = (blocks + 1) * BLOCK_DAYS + offset > reading.start
    for place, block in enumerate(blocks.tolist()):
        washout = range(block * BLOCK_DAYS + offset, block * BLOCK_DAYS + offset + WASHOUT_DAYS)
        measured = [day for day in range(washout.stop, washout.start + BLOCK_DAYS) if day in traded]
        opening = [runs[day] for day in washout[:LATEST_START] if day in runs]
        if not measured or (in_experiment[place] and not opening):
            continue
        priced[place] = bool(opening) and not history.decision(opening[0], ["held_out"])["held_out"].iloc[0]
        units, revenue = np.mean(
            [np.array(day_sales(history, day, keys)) * _settled(history, runs.get(day), keys) for day in measured],
            axis=0,
        )
        totals[:, place] = _measures(units, revenue, items).sum(axis=1)
    found = {
        name: estimate_switchback_lift(totals[row], priced, in_experiment, reading.days)
        for row, name in enumerate(MEASURES)
    }
    counted = in_experiment & ~np.isnan(totals[0])
    lifts: dict[str, Lift] = {name: lift for name, lift in found.items() if lift}
    return replace(reading, units=int(counted.sum()), held_out_units=int((counted & ~priced).sum()), lifts=lifts)


def _settled(history: History, run: str | None, keys: Keys) -> PerItem | float:
    """Takes out of a day's sales what the run put down to prices that were still new after the washout."""
    if not run:
        return 1.0
    table = history.decision(run, ["key", "lasting_units", "expected_units"])
    fading = ratio(table["lasting_units"].to_numpy(), table["expected_units"].to_numpy(), 1.0)
    return gather(fading, *locate(table["key"].to_numpy(), keys), 1.0)
