"""How what-if is shown."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from dp_core.config.settings import Settings
from dp_core.data.figures import Row
from dp_core.operations.what_if import Sandbox
from dp_core.pipeline.prediction import Predicted

FAR = 0.3


def draw_frontier(trial: Sandbox, settings: Settings, path: Path) -> list[dict[str, Any]]:
    from dp_core.reporting.charts import Panel, draw, require_image_path

    require_image_path(path)
    rows = trial.frontier(settings)
    reached = [row for row in rows if row["margin"] >= row["floor"] - 1e-4]
    floors = np.array([100 * row["floor"] for row in reached])
    panels = [
        Panel(
            f"Expected {name} on {trial.date}",
            "margin floor (%)",
            name,
            {name: (floors, np.array([row[name] for row in reached]))},
        )
        for name in ("revenue", "profit")
    ]
    draw(panels, path)
    return rows


def comparison_rows(compared: Mapping[str, Any]) -> list[Row]:
    """Of what `Shop.what_if` gives."""
    columns = {}
    for heading, own in (("current settings", compared["current"]), ("what if", compared["what_if"])):
        columns[heading] = {name: value for name, value in own.items() if name != "change"}
        for measure in ("revenue", "profit"):
            if change := own["change"]["first_day"].get(measure):
                interval = f"{change['low']:+.1%} to {change['high']:+.1%}"
                columns[heading][f"{measure} over shelf prices (90%)"] = interval
    return [{"": name} | {heading: own.get(name) for heading, own in columns.items()} for name in columns["what if"]]


def price_list_notes(predicted: Predicted) -> list[str]:
    items = predicted.items
    causes = {
        f"move by over {FAR:.0%}, which is further than the sales can speak for": np.abs(
            predicted.price / items.price - 1
        )
        > FAR,
        "are under their cost": (predicted.price < items.gross_cost) & (predicted.price != items.price),
    }
    return [
        f"{found.sum():,} price(s), such as that of '{items.item_id[found][0]}', {cause}."
        for cause, found in causes.items()
        if found.any()
    ]
