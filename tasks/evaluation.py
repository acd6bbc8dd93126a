"""The tasks of the weekly evaluation."""

from typing import Any

from dp_core.reporting.evaluation import evaluate_workspace, evaluation_sections
from dp_core.reporting.page import write_report
from dp_core.reporting.section import Section
from dp_core.store.workspace import Workspace
from tasks.artifacts import log_section
from tasks.base import retried_task


@retried_task("evaluate")
def evaluate(workspace: Workspace) -> dict[str, Any]:
    result = evaluate_workspace(workspace)
    for section in evaluation_sections(result):
        log_section(section)
    return result


@retried_task("write the report")
def report(workspace: Workspace) -> None:
    log_section(Section("report", "Report", [f"File: {write_report(workspace)}"]))
