"""The holdout's reading in words."""

import math
from typing import Any

from dp_core.data.days import date_of
from dp_core.evaluation.holdout import HoldoutReading
from dp_core.evaluation.lift import Lift
from dp_core.partition.holdout import Unit

LEAST_DAYS = 14  # two of each weekday
_CAVEATS = {
    "item": [
        "Single items are held out, so sales that a cut takes from a held-out substitute count twice, as a gain and "
        "as the holdout's loss. The lift then overstates what cuts earn, and can show a gain for a loss; it "
        'understates what rises earn. To measure the whole shop, start anew with holdout.unit = "group" or "time".'
    ]
}
NOTICEABLE = 0.01
_UNSEEN = "No test inside one shop can see the shoppers who leave over months, as they leave the holdout too."
_TOO_SMALL = {
    "item": "each arm needs five items that sold before and during it.",
    "group": 'each arm needs two groups that sold before and during it. Try holdout.unit = "time".',
    "store": 'each arm needs two stores that sold before and during it. Try holdout.unit = "group".',
}


def holdout_record(reading: HoldoutReading | None, decimals: int = 2) -> dict[str, Any]:
    """As `maxrev evaluate --json` prints it."""
    if not reading:
        verdict = (
            "There is no holdout, so a gain cannot be told from the season. To see what one would take: maxrev plan"
        )
        return {"status": "none", "verdict": verdict, "lifts": {}}
    lift = reading.lifts.get(reading.objective)
    status, verdict = _verdict(reading.objective, lift, reading.days, reading.unit, reading.period_days)
    if reading.end is not None:
        status, verdict = _ended(reading, status, verdict)
    lifts = {
        name: {
            "lift": lift.estimate,
            "low": lift.low,
            "high": lift.high,
            "proved": lift.proved,
            "proved_above": math.expm1(lift.threshold),
        }
        | _amounts(lift, reading.priced_totals[name], decimals)
        for name, lift in reading.lifts.items()
    }
    if status in ("gain", "loss") and reading.objective != "units":
        amount, low, high = (lifts[reading.objective][name] for name in ("amount", "amount_low", "amount_high"))
        verdict += f" In money, that is {amount:+,.0f} so far ({low:+,.0f} to {high:+,.0f})."
    return {
        "status": status,
        "verdict": verdict,
        "measure": reading.objective,
        "start": str(date_of(reading.start)),
        "ended": None if reading.end is None else str(date_of(reading.end)),
        "days": reading.days,
        "items": reading.items,
        "held_out": reading.held_out,
        "unit": reading.unit,
        "design": _design(reading),
        "changes": reading.changes,
        "changes_seen": reading.changes_seen,
        "caveats": [*_CAVEATS.get(reading.unit, []), *_on_the_shelf(reading), *_adjusted(reading), _UNSEEN],
        "lifts": lifts,
    }


def _amounts(lift: Lift, made: float, decimals: int) -> dict[str, float]:
    """The part of what was `made` at our prices that is owed to them."""
    lifts = {"amount": lift.estimate, "amount_low": lift.low, "amount_high": lift.high}
    return {name: round(made * value / max(1 + value, 1e-9), decimals) for name, value in lifts.items()}


def _ended(reading: HoldoutReading, status: str, verdict: str) -> tuple[str, str]:
    assert reading.end is not None
    ended = f"The holdout ended on {date_of(reading.end)}"
    if status in ("gain", "loss"):
        return status, f"{ended}. Its last reading: {verdict}"
    if lift := reading.lifts.get(reading.objective):
        return (
            "ended",
            f"{ended}, and proved neither a gain nor a loss. Its last reading: {_figures(reading.objective, lift)}.",
        )
    return "ended", f"{ended}, before it had a reading."


def _on_the_shelf(reading: HoldoutReading) -> list[str]:
    if not reading.changes:
        return ["We have not changed a price yet, so any lift is chance."]
    seen = f"{reading.changes_seen:,} of our {reading.changes:,} price changes were seen on the shelf"
    return [f"{seen}." if reading.changes_seen else f"{seen}, so any lift is chance."]


def _adjusted(reading: HoldoutReading) -> list[str]:
    lift, plain = reading.lifts.get(reading.objective), reading.unadjusted
    if not lift or not plain or abs(lift.estimate - plain.estimate) < NOTICEABLE:
        return []
    return [
        f"The sales alone show {plain.estimate:+.1%}. The rest of the reading is the model's allowance for prices that "
        "were still new to shoppers, or not yet back at your own."
    ]


def _figures(measure: str, lift: Lift) -> str:
    return f"{lift.estimate:+.1%} {measure} against the holdout (95% interval {lift.low:+.1%} to {lift.high:+.1%})"


def _design(reading: HoldoutReading) -> str:
    start = date_of(reading.start)
    if reading.unit == "turns":
        return (
            f"Since {start}, {reading.units:,} groups have taken turns of a fortnight at your own prices, and "
            f"{reading.held_out_units:,} turns have been read. The first week of each fortnight is not counted."
        )
    if reading.unit == "time":
        return (
            f"Since {start}, the whole shop has gone back to its own prices in {reading.held_out_units} of "
            f"{reading.units} finished fortnights. The first week of each is not counted."
        )
    groups = (
        f", in {reading.held_out_units:,} of {reading.units:,} whole {reading.unit}s," if reading.unit != "item" else ""
    )
    return (
        f"{reading.held_out:,} of {reading.items:,} items{groups} were held out from {start}. "
        f"The lift is that of the others, which made {reading.priced_share:.0%} of the shop's revenue."
    )


def _verdict(measure: str, lift: Lift | None, days: int, unit: Unit = "item", period_days: int = 1) -> tuple[str, str]:
    period = "day" if period_days == 1 else "week"
    least = f"A first reading takes {(LEAST_DAYS - days) // period_days} more {period}(s) of sales."
    if not lift and unit == "time":
        return "too early", "Too early to tell. A first reading takes a held-out fortnight between two others."
    if not lift and unit == "turns":
        return "too early", "Too early to tell. A first reading takes a whole fortnight in which a group has its turn."
    if not lift and days < LEAST_DAYS:
        return "too early", f"Too early to tell. {least}"
    if not lift:
        return "too small", f"The holdout is too small to judge: {_TOO_SMALL[unit]}"
    figures = _figures(measure, lift)
    if lift.proved and days >= LEAST_DAYS:
        return ("gain" if lift.low > 0 else "loss"), f"{figures}, over {days // period_days} {period}s."
    more = max((lift.days_needed - days) / period_days, 1)
    wait = f"An effect of this size would take about {more:.0f} more {period}(s) to show."
    if lift.days_needed > 365:
        wait = "An effect of this size would take over a year to show; a larger holdout would help."
    if lift.days_needed < LEAST_DAYS > days:
        wait = least
    if lift.low > 0 or lift.high < 0:
        wait = f"One who looks every morning sees that now and then by chance. {wait}"
    return "too early", f"Too early to tell: {figures} after {days // period_days} {period}(s). {wait}"
