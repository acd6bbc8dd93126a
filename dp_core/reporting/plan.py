"""A holdout's plan in words."""

from typing import Any

import numpy as np

from dp_core.data.days import date_of
from dp_core.evaluation.plan import LEAST_HISTORY, HoldoutPlan
from dp_core.partition.calendar import share_in_time

LIKELY_GAIN = 0.20  # few shops have more to gain
_DESIGNS = {
    "turns": "{groups:,} groups take turns of a fortnight at your own prices, {share:.0%} of them at a time.",
    "time": "The whole shop takes turns at your own prices, a fortnight at a time.",
}
_FIXED = "A fixed {share:.0%} of the shop stays in the holdout."


def plan_record(plan: HoldoutPlan, decimals: int) -> dict[str, Any]:
    """As `maxrev plan --json` prints it."""
    gains: list[dict[str, Any]] = [
        {"by": str(date_of(day)), "gain": round(gain, 4)}
        for day, gain in plan.smallest_gains.items()
        if np.isfinite(gain)
    ]
    provable = [each for each in gains if each["gain"] <= LIKELY_GAIN]
    if provable:
        verdict = (
            f"It would very likely prove a gain in {plan.objective} of "
            + "; ".join(f"{each['gain']:.1%} by {each['by']}" for each in provable)
            + "."
        )
    elif plan.smallest_gains:
        verdict = (
            f"This shop is too small, or its sales too uneven, to prove anything: even after a year, a gain of "
            f"{LIKELY_GAIN:.0%} might not show. A holdout would only cost you labels."
        )
    else:
        verdict = f"It takes {2 * LEAST_HISTORY} weeks of sales to tell what a holdout could show."
    labels = round(float(np.mean([each.labels for each in plan.calendar[1:]])))
    lines = [
        _DESIGNS.get(plan.unit, _FIXED).format(groups=plan.groups, share=plan.share),
        share_in_time(plan.share) if plan.unit == "time" else "",
        f"At today's prices it changes about {labels:,} label(s) a fortnight, and forgoes about "
        f"{plan.forgone:,.{decimals}f} of {plan.objective} in a fortnight's {plan.usual:,.0f}. "
        "Both grow as more prices move.",
    ]
    return {
        "unit": plan.unit,
        "share": plan.share,
        "measure": plan.objective,
        "can_prove": bool(provable),
        "verdict": verdict,
        "lines": list(filter(None, lines)),
        "labels_a_fortnight": labels,
        "forgone_a_fortnight": round(plan.forgone, decimals),
        "smallest_gains": gains,
        "calendar": [
            {
                "from": str(date_of(each.first_day)),
                "held out": each.who,
                "items": int(each.items),
                "labels": int(each.labels),
            }
            for each in plan.calendar
        ],
    }
