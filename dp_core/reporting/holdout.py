"""The holdout's reading in words."""

from typing import Any

from dp_core.data.days import date_of
from dp_core.evaluation.holdout import HoldoutReading
from dp_core.evaluation.lift import Lift

LEAST_DAYS = 14  # two of each weekday


def holdout_record(reading: HoldoutReading | None) -> dict[str, Any]:
    """As `maxrev evaluate --json` prints it."""
    if not reading:
        verdict = "There is no holdout, so a gain cannot be told from the season. Start one with holdout.share = 0.2."
        return {"status": "none", "verdict": verdict, "lifts": {}}
    status, verdict = _verdict(reading.objective, reading.lifts.get(reading.objective), reading.days)
    return {
        "status": status,
        "verdict": verdict,
        "measure": reading.objective,
        "start": str(date_of(reading.start)),
        "days": reading.days,
        "items": reading.items,
        "held_out": reading.held_out,
        "lifts": {
            name: {"lift": lift.estimate, "low": lift.low, "high": lift.high} for name, lift in reading.lifts.items()
        },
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
