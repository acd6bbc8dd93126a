"""The look back."""

from pathlib import Path
from typing import Any

from dp_core.reporting.evaluation import evaluate_workspace, evaluation_sections
from dp_core.reporting.page import write_report
from dp_core.reporting.section import Section
from dp_core.shop.executor import Reported, reported
from dp_core.store.workspace import Workspace


def evaluate(workspace: Workspace) -> Reported[dict[str, Any]]:
    result = evaluate_workspace(workspace)
    return reported(result, *evaluation_sections(result))


def write_the_report(workspace: Workspace, file: Path | None) -> Reported[Path]:
    written = write_report(workspace, file)
    return reported(written, Section("report", "Report", [f"File: {written}"]))
