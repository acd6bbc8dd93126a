"""Trials that store nothing: other settings, a price list, and the forecasts of the past."""

import datetime as dt
import tempfile
from pathlib import Path
from typing import Any

from dp_core.config import Settings
from dp_core.data.aliases import with_one_id_each
from dp_core.data.days import date_of, day_of
from dp_core.evaluation.backtest import backtest
from dp_core.operations.given import Given
from dp_core.operations.what_if import figures, list_figures, sandbox
from dp_core.pipeline.foresight import promotion_outlook
from dp_core.pipeline.order import price_day
from dp_core.pipeline.prediction import Ahead
from dp_core.pipeline.runner import Runner
from dp_core.publish.outlook import change_record
from dp_core.reporting.rules import promotion_record, rule_records
from dp_core.reporting.what_if import draw_frontier, price_list_notes
from dp_core.store.history import StoredHistory
from dp_core.store.workspace import Workspace


def try_settings(workspace: Workspace, settings: Settings, date: dt.date | None, chart: Path | None) -> dict[str, Any]:
    with sandbox(workspace, date) as trial:
        frontier = draw_frontier(trial, settings, chart) if chart else []
        run = trial.runner(settings)
        priced = price_day(run)
        changed = priced.decision
        current = changed if settings == workspace.settings() else trial.decide(workspace.settings())
        rules = rule_records(run.day, priced)
        promotions = _promotions(run)
    return {
        "date": str(trial.date),
        "current": figures(current) | {"change": change_record(current.outlook)},
        "what_if": figures(changed) | {"change": change_record(changed.outlook)},
        "frontier": frontier,
        "notes": list(changed.notes),
        **rules,
        "promotions": promotions,
    }


def _promotions(run: Runner) -> list[dict[str, Any]]:
    if not (coming := [each for each in run.day.settings.promotions if each.end >= run.day.date]):
        return []
    ahead = Ahead.of(run)
    return [promotion_record(promotion_outlook(ahead, each)) for each in coming]


def try_prices(workspace: Workspace, settings: Settings, date: dt.date | None, prices: Given) -> dict[str, Any]:
    with sandbox(workspace, date) as trial:
        predicted = trial.predict(settings, prices)
    listed = list_figures(predicted)
    compared = {"date": str(trial.date), "current": listed.pop("shelf"), "what_if": listed.pop("new")}
    return compared | listed | {"notes": price_list_notes(predicted)}


def score_forecasts(workspace: Workspace, days: int, last: dt.date | None, known_prices: bool) -> dict[str, Any]:
    with workspace.steady(), tempfile.TemporaryDirectory() as scratch:
        result = backtest(
            with_one_id_each(StoredHistory(workspace, scratch=Path(scratch)), workspace.settings()),
            workspace.settings(),
            days,
            day_of(last) if last else None,
            known_prices=known_prices,
        )
    return {"from": str(date_of(result.days[0])), "to": str(date_of(result.days[-1])), "scores": result.rows()}
