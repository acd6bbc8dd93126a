"""The summaries that need the workspace, and the record of a run that the ledger keeps."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import pandas as pd

from dp_core.data.days import date_of
from dp_core.data.figures import figure
from dp_core.evaluation.forecast_error import recent_forecast_error
from dp_core.operations.inbox import Received
from dp_core.operations.parcels import OWN_SOURCE, QUERY
from dp_core.operations.publication import Outcome
from dp_core.operations.receipts import receipts
from dp_core.operations.replayable import what_is_gone
from dp_core.operations.runs import OpenRun
from dp_core.pipeline.order import PricedDay
from dp_core.publish.guard import waiting_note
from dp_core.publish.outlook import Outlook
from dp_core.reporting.learning import MOST_ROWS, uncertainty
from dp_core.reporting.prices import day_figures, prices_section
from dp_core.reporting.section import Section
from dp_core.store.arrivals import Arrivals
from dp_core.store.ledger import Run
from dp_core.store.workspace import Workspace


def feedback_section(opened: OpenRun, received: Received) -> Section:
    ledger = opened.workspace.ledger
    day = opened.day
    since = ledger.value("SELECT coalesce(max(arrival), 0) FROM runs WHERE stands AND day < ?", day.day)
    deliveries = [
        each for each in receipts(Arrivals(ledger, opened.arrival)) if each.arrival > since and not each.undone
    ]
    rows = [
        {
            "file": each.source,
            "kind": each.kind,
            "rows": each.rows,
            "dates": each.dates,
            "most days late": max(day.day - 1 - min(each.changed_days), 0) if each.changed_days else None,
            "days corrected": len(each.corrected_days),
        }
        for each in deliveries[:MOST_ROWS]
    ]
    last = day.timeline.last_day
    lines = [
        f"Since the last day priced: {sum(each.rows for each in deliveries):,} rows in {len(deliveries):,} file(s).",
        "No sales are known."
        if last is None
        else f"The newest sales are of {date_of(last)}, {day.sales_age:,} day(s) before.",
        *_intake_notes(received),
        *(f"{each.source}: {note}" for each in deliveries[:MOST_ROWS] for note in each.notes),
    ]
    return Section("feedback", "Feedback", lines, {"Deliveries": rows})


def _intake_notes(received: Received) -> list[str]:
    places = {name: "" if name.startswith((QUERY, OWN_SOURCE)) else " in inbox/rejected" for name in received.refused}
    return [*(f"Set aside{places[name]}: {why}" for name, why in received.refused.items()), *received.remarks]


def past_uncertainty(opened: OpenRun) -> dict[int, float]:
    query = "SELECT day, json_extract(summary, '$.uncertainty') FROM runs WHERE stands AND day < ? ORDER BY id"
    return {day: value for day, value in opened.workspace.ledger.rows(query, opened.day.day) if value is not None}


def run_summary(opened: OpenRun, priced: PricedDay, sections: Sequence[Section], received: Received) -> dict[str, Any]:
    known = priced.known
    decision = priced.decision
    day = opened.day
    error = recent_forecast_error(opened.day)
    return {
        "date": str(day.date),
        "policy": day.settings.policy,
        "objective": decision.objective,
        **day_figures(decision.table, decision.outlook),
        "uncertainty": uncertainty(known.groups.arms, known.posterior),
        "forecast_error": error and {"date": str(date_of(error.day)), "error": figure(error.share, 3)},
        "sales_age_days": day.sales_age,
        "notes": [*_intake_notes(received), *opened.remarks, *decision.notes],
        "trips": list(decision.trips),
        "holds": decision.holds,
        "failures": decision.failures,
        "rejected_files": received.refused,
        "large_moves": waiting_note(decision.table, day.settings.currency_decimals),
        "tripped_by_moves": decision.tripped_by_moves,
        "sections": [asdict(section) for section in sections],
    }


def edited_summary(run: Run, table: pd.DataFrame, expected: Outlook) -> dict[str, Any]:
    """The run's summary, with what an edit has changed."""
    prices = asdict(prices_section(table, expected, run.settings["currency_decimals"], run.settings["period"]))
    sections = [prices if each["key"] == prices["key"] else each for each in run.summary["sections"]]
    return run.summary | day_figures(table, expected) | {"sections": sections}


def publication_section(outcome: Outcome, notes: Sequence[str]) -> Section:
    return Section("publish", "Publication", [outcome.verdict, f"Run {outcome.run.id}. File: {outcome.file}", *notes])


def upkeep_section(workspace: Workspace) -> Section:
    files = workspace.ledger.value("SELECT count(*) FROM sales_files")
    checkpoints = sum(1 for _ in workspace.cache.glob("*"))
    lines = [f"Kept: {files:,} sales file(s) and {checkpoints:,} checkpoint(s).", what_is_gone(workspace.ledger)]
    return Section("upkeep", "Upkeep", [*filter(None, lines)])
