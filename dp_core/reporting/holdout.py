"""The holdout's reading in words."""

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
_TOO_SMALL = {
    "item": "each arm needs five items that sold before and during it.",
    "group": 'each arm needs two groups that sold before and during it. Try holdout.unit = "time".',
    "store": 'each arm needs two stores that sold before and during it. Try holdout.unit = "group".',
}


def holdout_record(reading: HoldoutReading | None) -> dict[str, Any]:
    """As `maxrev evaluate --json` prints it."""
    if not reading:
        verdict = "There is no holdout, so a gain cannot be told from the season. Start one with holdout.share = 0.2."
        return {"status": "none", "verdict": verdict, "lifts": {}}
    status, verdict = _verdict(
        reading.objective, reading.lifts.get(reading.objective), reading.days, reading.unit, reading.period_days
    )
    return {
        "status": status,
        "verdict": verdict,
        "measure": reading.objective,
        "start": str(date_of(reading.start)),
        "days": reading.days,
        "items": reading.items,
        "held_out": reading.held_out,
        "unit": reading.unit,
        "design": _design(reading),
        "caveats": _CAVEATS.get(reading.unit, []),
        "lifts": {
            name: {"lift": lift.estimate, "low": lift.low, "high": lift.high} for name, lift in reading.lifts.items()
        },
    }


def _design(reading: HoldoutReading) -> str:
    start = date_of(reading.start)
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
    if not lift and days < LEAST_DAYS:
        return "too early", f"Too early to tell. {least}"
    if not lift:
        return "too small", f"The holdout is too small to judge: {_TOO_SMALL[unit]}"
    figures = f"{lift.estimate:+.1%} {measure} against the holdout (95% interval {lift.low:+.1%} to {lift.high:+.1%})"
    if lift.significant and days >= LEAST_DAYS:
        return ("gain" if lift.low > 0 else "loss"), f"{figures}, over {days // period_days} {period}s."
    more = max((lift.days_needed - days) / period_days, 1)
    wait = f"An effect of this size would take about {more:.0f} more {period}(s) to show."
    if lift.days_needed > 365:
        wait = "An effect of this size would take over a year to show; a larger holdout would help."
    if lift.days_needed < LEAST_DAYS > days:
        wait = least
    return "too early", f"Too early to tell: {figures} after {days // period_days} {period}(s). {wait}"
