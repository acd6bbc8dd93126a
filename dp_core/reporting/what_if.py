"""The chart of what-if."""

from pathlib import Path
from typing import Any

import numpy as np

from dp_core.config.settings import Settings
from dp_core.operations.what_if import Sandbox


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
