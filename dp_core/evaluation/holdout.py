"""Reads the latest holdout experiment from the runs and the sales that followed."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import takewhile

import numpy as np
import pandas as pd

from dp_core.arrays import Array, Codes, Keys, Mask, PerItem, gather, locate, ratio
from dp_core.data.history import History
from dp_core.evaluation.lift import Lift, estimate_group_lift, estimate_lift, estimate_switchback_lift
from dp_core.evaluation.outcomes import cluster_totals, day_sales, days_before, earlier_weeks, measures, second_week
from dp_core.evaluation.turns import estimate_turns
from dp_core.partition.calendar import fortnights
from dp_core.partition.holdout import BLOCK_DAYS, WASHOUT_DAYS, Unit, block_of
from dp_core.publish.outlook import MEASURES
from dp_core.shelf.belief import Source

BLOCKS_BEFORE = 26  # a year
LARGEST_ADJUSTMENT = 2.0
LATEST_START = 3  # days into a block, by which a run must have set its arm's prices going


@dataclass(frozen=True)
class HoldoutReading:
    objective: str
    unit: Unit
    start: int
    end: int | None  # the first day without it, if it is over
    days: int  # of sales
    period_days: int
    items: int
    changes: int  # that we advised, and that have had the time to reach the shelf
    changes_seen: int  # on the shelf
    held_out: int = 0  # items, on the first day; 0 for a holdout in time
    units: int = 0  # clusters or blocks
    held_out_units: int = 0  # where groups take turns, the turns that have been read
    priced_share: float = 1.0  # of the shop's revenue before, that the priced items had
    lifts: Mapping[str, Lift] = field(default_factory=dict)  # by measure; none where an arm is too small
    priced_totals: Mapping[str, float] = field(default_factory=dict)  # what was made at our prices
    unadjusted: Lift | None = None  # in the objective, if the model had taken nothing out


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
    own_runs = {day: run for day, run in runs.items() if start <= day < end}
    reading = HoldoutReading(
        objective,
        unit,
        start,
        None if np.isinf(end) else int(end),
        len(days) * period_days,
        period_days,
        len(items),
        *_changes_seen(history, list(own_runs.values()), items["key"].to_numpy()),
    )
    if unit == "turns":
        return _read_turns(reading, history, items, own_runs, days)
    if unit == "time":
        return _read_blocks(reading, history, items, own_runs, days)
    return _read_arms(reading, history, items, days)


def _changes_seen(history: History, runs: list[str], keys: Keys) -> tuple[int, int]:
    """Advice that is given again counts once. That of the last run has had no time."""
    advised = seen = 0
    pending = np.full(len(keys), np.nan)
    for number, run in enumerate(runs, 1):
        table = history.decision(run, ["key", "previous_price", "price", "witness"]).set_index("key").reindex(keys)
        shelf, price = table["previous_price"].to_numpy(), table["price"].to_numpy()
        is_up = (shelf == pending) & np.asarray(table.get("witness", Source.SALES) != Source.NONE)
        is_new = (np.abs(price - shelf) > 0) & (price != pending) & (number < len(runs))
        advised, seen = advised + int(is_new.sum()), seen + int(is_up.sum())
        pending = np.where(is_new, price, np.where(is_up, np.nan, pending))
    return advised, seen


def _read_turns(
    reading: HoldoutReading, history: History, items: pd.DataFrame, runs: Mapping[int, str], days: list[int]
) -> HoldoutReading:
    """A fortnight counts once it is over, if a run set its prices going in its first days."""
    keys, period = items["key"].to_numpy(), reading.period_days
    cluster = items.groupby(["cluster", "turn"]).ngroup().to_numpy()
    next_day = max(days, default=reading.start - period) + period
    starts = fortnights("turns", reading.start, period, (next_day - reading.start) // BLOCK_DAYS + 2)[1].tolist()
    rounds, earlier = earlier_weeks(history, starts[0], items, cluster)
    numbers, totals, settled = rounds.tolist(), list(earlier), list(earlier)
    priced = [np.zeros(cluster.max() + 1, bool)] * len(rounds)
    at_our_prices = np.zeros(len(MEASURES))
    for number, first in enumerate(starts):
        if not (own_runs := {day: run for day, run in runs.items() if first <= day < first + BLOCK_DAYS}):
            continue
        arms = history.decision(own_runs[min(own_runs)], ["key", "held_out"])
        held = gather(arms["held_out"].to_numpy(), *locate(arms["key"].to_numpy(), keys), False)
        held_out = np.bincount(cluster, held) > 0
        traded = [day for day in days if first <= day < first + BLOCK_DAYS]
        at_our_prices += cluster_totals(history, traded, items, cluster)[:, ~held_out].sum(axis=1)
        measured = second_week(days, first)
        if measured and first + BLOCK_DAYS <= next_day and min(own_runs) < first + LATEST_START:
            numbers.append(number)
            priced.append(~held_out)
            totals.append(cluster_totals(history, measured, items, cluster) / len(measured))
            later = [run for day, run in own_runs.items() if day >= measured[0]]
            settled.append(totals[-1] * _to_settled(history, later, items, cluster, held_out))

    def lift(by_round: list[Array], measure: str) -> Lift | None:
        if len(numbers) == len(rounds):
            return None
        return estimate_turns(np.array(numbers), np.array(by_round)[:, MEASURES.index(measure)], np.array(priced), 0)

    return replace(
        reading,
        held_out=int(items["held_out"].sum()),
        units=int(cluster.max()) + 1,
        held_out_units=int(sum((~each).sum() for each in priced[len(rounds) :])),
        lifts={name: found for name in MEASURES if (found := lift(settled, name))},
        priced_totals=dict(zip(MEASURES, at_our_prices.tolist(), strict=True)),
        unadjusted=lift(totals, reading.objective),
    )


def _to_settled(history: History, runs: list[str], items: pd.DataFrame, cluster: Codes, held_out: Mask) -> Array:
    """Measures x clusters: by the runs' own model, the factor from what was sold to what will last.

    A week's washout is too short for shoppers to forget a price, and a rule may keep one from getting all the way back.
    """
    sums = np.zeros((2, len(MEASURES), len(held_out)))
    for run in runs:
        columns = ["key", "previous_price", "forecast", "settled_units", "own_price", "own_units"]
        table = history.decision(run, columns).set_index("key").reindex(items["key"]).fillna(0)
        shelf, now, settled, own_price, own_units = table[columns[1:]].to_numpy().T
        lasting = np.where(held_out[cluster], [own_units, own_units * own_price], [settled, settled * shelf])
        for total, (units, revenue) in zip(sums, (np.array([now, now * shelf]), lasting), strict=True):
            total += [np.bincount(cluster, each) for each in measures(units, revenue, items.assign(sales_gap=0.0))]
    return np.clip(ratio(sums[1], sums[0], 1.0), 1 / LARGEST_ADJUSTMENT, LARGEST_ADJUSTMENT)


def _read_arms(reading: HoldoutReading, history: History, items: pd.DataFrame, days: list[int]) -> HoldoutReading:
    _, first, cluster = np.unique(items["cluster"], return_index=True, return_inverse=True)
    before = cluster_totals(history, days_before(history, reading.start), items, cluster)
    halves = np.stack([cluster_totals(history, half, items, cluster) for half in (days[::2], days[1::2])], axis=1)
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
        priced_totals=dict(zip(MEASURES, halves[:, :, ~held_out].sum(axis=(1, 2)).tolist(), strict=True)),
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
        totals[:, place] = measures(units, revenue, items).sum(axis=1)
    found = {
        name: estimate_switchback_lift(totals[row], priced, in_experiment, reading.days)
        for row, name in enumerate(MEASURES)
    }
    counted = in_experiment & ~np.isnan(totals[0])
    lifts: dict[str, Lift] = {name: lift for name, lift in found.items() if lift}
    ours = [day for day in days if block_of(day, period) in blocks[priced]]
    made = cluster_totals(history, ours, items, np.zeros(len(keys), int))[:, 0]
    return replace(
        reading,
        units=int(counted.sum()),
        held_out_units=int((counted & ~priced).sum()),
        lifts=lifts,
        priced_totals=dict(zip(MEASURES, made.tolist(), strict=True)),
    )


def _settled(history: History, run: str | None, keys: Keys) -> PerItem | float:
    """Takes out of a day's sales what the run put down to prices that were still new after the washout."""
    if not run:
        return 1.0
    table = history.decision(run, ["key", "lasting_units", "expected_units"])
    fading = ratio(table["lasting_units"].to_numpy(), table["expected_units"].to_numpy(), 1.0)
    return gather(fading, *locate(table["key"].to_numpy(), keys), 1.0)
