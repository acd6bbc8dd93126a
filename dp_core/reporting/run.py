"""The summaries that need the workspace, and the record of a run that the ledger keeps."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

from dp_core.data.days import date_of
from dp_core.data.figures import figure
from dp_core.evaluation.forecast_error import recent_forecast_error
from dp_core.operations.runs import OpenRun
from dp_core.pipeline.order import PricedDay
from dp_core.reporting.learning import MOST_ROWS, uncertainty
from dp_core.reporting.prices import day_figures
from dp_core.reporting.section import Section
from dp_core.store.workspace import Workspace


def feedback_section(opened: OpenRun, refused: Mapping[str, str]) -> Section:
    ledger = opened.workspace.ledger
    day = opened.day
    since = ledger.value("SELECT coalesce(max(arrival), 0) FROM runs WHERE stands AND day < ?", day.day)
    deliveries = ledger.rows(
        """SELECT kind, source, rows, notes, min(day) AS first, max(day) AS last,
                  sum(day IN (SELECT day FROM delivery_days AS other WHERE other.arrival < deliveries.arrival)) AS again
           FROM deliveries LEFT JOIN delivery_days USING (arrival)
           WHERE arrival > ? AND arrival <= ? GROUP BY arrival ORDER BY arrival DESC""",
        since,
        opened.arrival,
    )
    rows = [
        {"file": each["source"], "kind": each["kind"], "rows": each["rows"]}
        | {
            "dates": each["first"] and f"{date_of(each['first'])} to {date_of(each['last'])}",
            "most days late": each["first"] and max(day.day - 1 - each["first"], 0),
            "days corrected": each["again"],
        }
        for each in deliveries[:MOST_ROWS]
    ]
    last = day.timeline.last_day
    lines = [
        f"Since the last day priced: {sum(each['rows'] for each in deliveries):,} rows in {len(deliveries):,} file(s).",
        "No sales are known."
        if last is None
        else f"The newest sales are of {date_of(last)}, {day.sales_age:,} day(s) before.",
        *(f"Set aside in inbox/rejected: {why}" for why in refused.values()),
        *(f"{each['source']}: {note}" for each in deliveries[:MOST_ROWS] for note in json.loads(each["notes"])),
    ]
    return Section("feedback", "Feedback", lines, {"Deliveries": rows})


def past_uncertainty(opened: OpenRun) -> dict[int, float]:
    query = "SELECT day, json_extract(summary, '$.uncertainty') FROM runs WHERE stands AND day < ? ORDER BY id"
    return {day: value for day, value in opened.workspace.ledger.rows(query, opened.day.day) if value is not None}


def run_summary(
    opened: OpenRun, priced: PricedDay, sections: Sequence[Section], refused: Mapping[str, str]
) -> dict[str, Any]:
    known = priced.known
    decision = priced.decision
    day = opened.day
    error = recent_forecast_error(opened.day)
    return {
        "date": str(day.date),
        "policy": day.settings.policy,
        "objective": decision.objective,
        **day_figures(decision),
        "groups": {name: int(count) for name, count in decision.table["group"].value_counts().items()},
        "uncertainty": uncertainty(known.groups, known.posterior),
        "forecast_error": error and {"date": str(date_of(error.day)), "error": figure(error.share, 3)},
        "sales_age_days": day.sales_age,
        "notes": [*(f"Set aside in inbox/rejected: {why}" for why in refused.values()), *decision.notes],
        "trips": list(decision.trips),
        "holds": decision.holds,
        "failures": decision.failures,
        "rejected_files": dict(refused),
        "sections": [asdict(section) for section in sections],
    }


def upkeep_section(workspace: Workspace) -> Section:
    files = workspace.ledger.value("SELECT count(*) FROM sales_files")
    checkpoints = sum(1 for _ in workspace.cache.glob("*"))
    return Section("upkeep", "Upkeep", [f"Kept: {files:,} sales file(s) and {checkpoints:,} checkpoint(s)."])
