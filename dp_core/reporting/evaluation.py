"""A workspace's evaluation, and how it is shown."""

import datetime as dt
from pathlib import Path
from typing import Any

import numpy as np

from dp_core.config.settings import Holdout, parse_settings
from dp_core.data.aliases import with_one_id_each
from dp_core.data.days import date_of, day_of
from dp_core.data.figures import Row
from dp_core.errors import ConfigError
from dp_core.evaluation.evaluate import evaluate
from dp_core.evaluation.plan import plan_holdout
from dp_core.operations.what_if import sandbox
from dp_core.reporting.holdout import holdout_record
from dp_core.reporting.plan import plan_record
from dp_core.reporting.section import Chart, Section
from dp_core.store.history import StoredHistory
from dp_core.store.workspace import Workspace

CHART_DAYS = 14
USUAL_SHARE = 0.2


def evaluate_workspace(workspace: Workspace) -> dict[str, Any]:
    query = "SELECT name FROM runs WHERE id NOT IN (SELECT run FROM events WHERE action IN ('publish', 'approve'))"
    latest = workspace.ledger.run()
    settings = parse_settings(latest.settings if latest else None, stored=True)
    history = with_one_id_each(StoredHistory(workspace), settings)
    result = evaluate(history, {name for (name,) in workspace.ledger.rows(query)}, settings.period_days)
    return {
        "from": str(date_of(result.first_day)),
        "to": None if result.last_day is None else str(date_of(result.last_day)),
        "holdout": holdout_record(result.holdout, settings.currency_decimals),
        **result.paper_tests,
    }


def _rounded(rows: list[Row]) -> list[Row]:
    return [
        row
        | {"p-value": row["p-value"] and f"{row['p-value']:.2g}", "mean difference": round(row["mean difference"], 2)}
        for row in rows
    ]


def evaluation_sections(result: dict[str, Any]) -> list[Section]:
    holdout = result["holdout"]
    lifts = [
        {
            "measure": name,
            "lift": f"{lift['lift']:+.1%}",
            "95% interval": f"{lift['low']:+.1%} to {lift['high']:+.1%}",
            "in all": f"{lift['amount']:+,.0f}",
        }
        for name, lift in holdout["lifts"].items()
    ]
    lines = [holdout["verdict"]]
    if "start" in holdout:
        lines += [holdout["design"], *holdout["caveats"]]
    remark = "These compare each item's revenue with its 30 days before, so they mistake a season for a gain or a loss."
    if not result["wald_on_ts_days"]:
        remark = "The tests need sales from before the first run, and items with 5 days on Thompson sampling."
    tables = {
        "On TS days (Tables 1 and 2)": _rounded(result["wald_on_ts_days"]),
        "Over the whole period (Tables 3 and 4)": _rounded(result["wald_whole_period"]),
        "Mean group sizes (Table 5)": result["partition"],
    }
    charts = []
    for title, bars, line in (
        ("Figure 2: items on TS (bars), and those repriced", "on TS", "changed"),
        ("Figure 3: their revenue (bars), and before", "revenue", "revenue before"),
    ):
        if days := [day for day in result["daily"] if day[line] is not None][-CHART_DAYS:]:
            labels = [day["date"][5:] for day in days]
            charts.append(Chart(title, "bar", labels, [day[bars] for day in days], [day[line] for day in days]))
    return [
        Section("holdout", "Holdout", lines, {"Lift": lifts}),
        Section("before-and-after", "The paper's before-and-after tests", [remark], tables, charts),
    ]


def draw_figures(result: dict[str, Any], path: Path) -> None:
    from dp_core.reporting.charts import Panel, draw, require_image_path

    require_image_path(path)

    def series(name: str) -> np.ndarray:
        return np.array([day[name] for day in result["daily"]], float)

    dates = np.array([day["date"] for day in result["daily"]], "datetime64[D]")
    days = (dates - np.datetime64(result["from"])).astype(int)
    since = f"days since {result['from']}"
    before = series("revenue before")
    sd = series("sd before")
    counts = {name: (days, series(name)) for name in ("on TS", "changed")}
    revenue = {"that day": (days, series("revenue")), "30 days before (band: 1 sd)": (days, before)}
    figure_3 = Panel(
        "Figure 3: revenue of the items on TS", since, "revenue", revenue, band=(days, before - sd, before + sd)
    )
    draw([Panel("Figure 2: items on Thompson sampling", since, "items", counts), figure_3], path)


def plan_for(workspace: Workspace, share: float | None, date: dt.date | None) -> dict[str, Any]:
    """For the holdout in the settings, or with this `share`, if it began on the coming day. Nothing is stored."""
    settings = workspace.settings()
    holdout = settings.holdout.model_dump() | {
        "share": settings.holdout.share or USUAL_SHARE if share is None else share
    }
    planned = parse_settings({"holdout": holdout}, "the share given").holdout
    if not planned.share:
        raise ConfigError("A holdout needs a share above 0, such as 0.2.")
    settings = settings.model_copy(update={"holdout": planned})
    with sandbox(workspace, date) as trial:
        with_it, without_it = (
            trial.decide(each).table for each in (settings, settings.model_copy(update={"holdout": Holdout()}))
        )
        history = with_one_id_each(StoredHistory(workspace), settings)
        plan = plan_holdout(history, settings, day_of(with_it["date"].iloc[0].date()), with_it, without_it)
    return plan_record(plan, settings.currency_decimals)
