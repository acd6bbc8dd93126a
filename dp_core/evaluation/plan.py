"""What a holdout would ask of a shop, and what it could show, worked out from the shop's own sales."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from dp_core.config import Settings
from dp_core.data.history import History
from dp_core.evaluation.holdout import LATEST_START
from dp_core.evaluation.outcomes import earlier_weeks, measures
from dp_core.evaluation.turns import smallest_gain
from dp_core.partition.calendar import fortnights, held_out_in, who
from dp_core.partition.holdout import BLOCK_DAYS, Unit
from dp_core.publish.outlook import MEASURES

HORIZONS = (4, 8, 13, 26)  # fortnights
SHOWN = 8  # of the calendar
LEAST_HISTORY = 3


class Fortnight(NamedTuple):
    first_day: int
    who: str
    items: int
    labels: int  # that change in it for the holdout's sake


@dataclass(frozen=True)
class HoldoutPlan:
    unit: Unit
    share: float
    objective: str
    groups: int
    calendar: list[Fortnight]
    forgone: float  # of the objective in a fortnight, if today's prices earn what they are expected to
    usual: float  # the objective in a fortnight
    smallest_gains: dict[int, float]  # by the day on which it could be read; none with too little history


def plan_holdout(
    history: History, settings: Settings, day: int, with_it: pd.DataFrame, without_it: pd.DataFrame
) -> HoldoutPlan:
    """From the day's table, as priced with the holdout in the `settings` and with none."""
    holdout, period = settings.holdout, settings.period_days
    unit, objective = with_it["holdout_unit"].iloc[0], with_it["objective"].iloc[0]
    measure = MEASURES.index(objective)
    numbers, starts = fortnights(unit, day, period, max(HORIZONS) + 2)
    turn = np.asarray(with_it.get("turn", np.zeros(0)))
    today = with_it["held_out"].to_numpy()
    held_out = np.array([held_out_in(number, holdout, unit, turn, today) for number in numbers.tolist()])

    own = with_it.get("own_price", with_it["owners_price"].fillna(with_it["previous_price"])).to_numpy()
    apart = np.nan_to_num(np.abs(np.log(without_it["price"].to_numpy() / own)))
    steps = np.ceil(apart / max(np.log1p(settings.rules.max_change), 1e-3) - 1e-9)
    switches = np.diff(held_out, axis=0, prepend=held_out[:1]) * steps
    store = with_it["store"].to_numpy(object) if "store" in with_it else None
    calendar = [
        Fortnight(max(first, day), who(held, with_it["category"].to_numpy(object), store), held.sum(), switched.sum())
        for first, held, switched in zip(starts[:SHOWN].tolist(), held_out, switches, strict=False)
    ]

    def worth(units: pd.Series, price: pd.Series | np.ndarray) -> float:
        sold = units.to_numpy() * BLOCK_DAYS / period
        return float(
            measures(sold, np.nan_to_num(sold * np.asarray(price)), with_it.assign(sales_gap=0.0))[measure].sum()
        )

    usual = worth(
        with_it.get("own_units", with_it["forecast"]), own if "own_units" in with_it else with_it["previous_price"]
    )
    gain = worth(without_it["lasting_units"], without_it["price"].fillna(without_it["previous_price"])) - usual

    names = np.zeros(len(with_it)) if unit == "time" else with_it["cluster"]
    _, first, cluster = np.unique(names, return_index=True, return_inverse=True)
    rounds, totals = earlier_weeks(history, int(starts[0]), with_it, cluster)
    whole = int(day >= starts[0] + LATEST_START)  # a fortnight that is well under way is not read
    gains = {}
    if len(rounds) >= LEAST_HISTORY:
        gains = {
            int(starts[whole + count]): smallest_gain(
                rounds, totals[:, measure], ~held_out[whole : whole + count, first]
            )
            for count in HORIZONS
        }
    forgone = max(gain, 0.0) * float(held_out.mean())
    return HoldoutPlan(unit, holdout.share, objective, len(first), calendar, forgone, usual, gains)
