"""The morning report: one HTML file that needs no network."""

import base64
import gzip
import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from dp_core.arrays import Array
from dp_core.data.days import date_of
from dp_core.data.figures import figure
from dp_core.data.history import prices_and_units
from dp_core.errors import PricingError
from dp_core.operations.publication import VERDICTS
from dp_core.publish.headline import margins
from dp_core.reporting.clearance import clearance_summary, path_points, planned_path
from dp_core.reporting.evaluation import evaluate_workspace
from dp_core.reporting.item import HISTORY_DAYS
from dp_core.reporting.templates import asset, environment
from dp_core.store import events
from dp_core.store.atomic import write_atomically
from dp_core.store.history import StoredHistory
from dp_core.store.ledger import Run
from dp_core.store.workspace import Workspace

MOST_ITEMS = 50_000
MOST_PLANS = 5_000
_COLUMNS = [
    *("item_id", "name", "basket", "group", "previous_price", "price", "cost", "margin", "forecast"),
    *("elasticity", "elasticity_sd", "elasticity_source", "reason", "relaxed", "flagged"),
]


def write_report(workspace: Workspace, path: Path | None = None) -> Path:
    from plotly.offline import get_plotlyjs

    if not (run := workspace.ledger.run()):
        raise PricingError("No day has been priced yet. First: maxrev run")
    if path and (path.suffix.lower() not in (".html", ".htm") or path.is_dir()):
        raise PricingError(f"Cannot write the report to {path}. Name an .html file.")
    data = _page_data(workspace, run)
    # The items travel as base64, so none of their text is ever parsed as markup.
    packed = gzip.compress(json.dumps(data, allow_nan=False).encode(), 4, mtime=0)
    page = (
        environment()
        .get_template("report.html")
        .render(
            data,
            packed=base64.b64encode(packed).decode(),
            listed=len(data["items"]["data"]),
            style=asset("base.css") + asset("report.css"),
            plotly=get_plotlyjs(),
            script=asset("charts.js") + asset("report.js"),
        )
    )
    path = path or workspace.root / "report.html"
    write_atomically(path, lambda draft: draft.write_text(page, "utf-8"))
    return path


def _page_data(workspace: Workspace, run: Run) -> dict[str, Any]:
    history = StoredHistory(workspace)
    summary = run.summary
    table = history.decision(run.name)
    cleared = clearance_summary(table)
    table["flagged"] = (table["relaxed"] != "") | table["basket"].isin(summary["holds"])
    if "proposed_price" in table:  # release 0.1 had no last guard
        table["flagged"] |= table["proposed_price"].notna() | table["disputed"]
    table["margin"] = margins(table)
    stake = (table["price"] - table["previous_price"]).abs() * (table["forecast"] + 1e-9)
    table = table.assign(stake=stake, revenue=table["price"] * table["forecast"])
    table = table.sort_values(["stake", "flagged", "revenue"], ascending=False).head(MOST_ITEMS)
    days = sorted(day for day in history.sales_days() if day < run.day)[-HISTORY_DAYS:]
    trend = workspace.ledger.rows(
        """SELECT day, json_extract(summary, '$.uncertainty'), json_extract(summary, '$.forecast_error')
           FROM runs WHERE stands ORDER BY id"""
    )
    errors = [json.loads(error) for _, _, error in trend if error]
    plans = _clearance_plans(table, run.settings["currency_decimals"])
    holdout = evaluate_workspace(workspace)["holdout"] if workspace.ledger.run("trusted_from IS NOT NULL") else None
    return {
        "shop": workspace.root.name,
        "state": VERDICTS[events.last_action(workspace.ledger, run)],
        "decimals": run.settings["currency_decimals"],
        "period": run.settings.get("period", "day"),
        "summary": {name: value for name, value in summary.items() if name != "sections"},
        "holdout": holdout,
        "clearance": {"summary": cleared, "plans": plans},
        "uncertainty": {str(date_of(day)): value for day, value, _ in sorted(trend, key=lambda row: row[0])},
        "errors": dict(sorted((error["date"], error["error"]) for error in errors)),
        "items": json.loads(
            table[[*_COLUMNS, *(["store"] if "store" in table else [])]].to_json(
                orient="split", index=False, double_precision=4
            )
        ),
        "days": [str(date_of(day)) for day in days],
        "history": _history(history, days, table["key"].to_numpy()),
    }


def _clearance_plans(table: pd.DataFrame, decimals: int) -> list[dict[str, Any]]:
    """The planned items, those with most money left on the shelf first. `index` is the place in the table."""
    if "sold_by_then" not in table:
        return []
    table = table.reset_index(drop=True).assign(left=lambda rows: rows["stock"] - rows["sold_by_then"])
    table = table.loc[(table["left"] * table["price"]).dropna().sort_values(ascending=False).index]
    return [
        {
            "index": index,
            "words": planned_path(item, f"{{:,.{decimals}f}}".format),
            "path": {str(date_of(day)): price for day, price in path_points(item).items()},
            **{name: figure(item[name], decimals) for name in ("stock", "left", "final_price")},
            "sell_by": str(date_of(int(item["sell_by"]))),
        }
        for index, item in table.head(MOST_PLANS).iterrows()
    ]


def _history(history: StoredHistory, days: list[int], keys: Array) -> str:
    """Items x (price, units) x days, as base64 of little-endian float32."""
    cube = np.zeros((len(keys), 2, len(days)), "<f4")
    for index, day in enumerate(days):
        cube[:, 0, index], cube[:, 1, index] = prices_and_units(history, day, keys)
    cube[:, 0] = pd.DataFrame(cube[:, 0].T).ffill().to_numpy().T
    return base64.b64encode(cube.tobytes()).decode()
