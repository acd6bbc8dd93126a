"""Sending published prices on."""

from dp_core.config import Export
from dp_core.export.targets import export
from dp_core.reporting.section import Section
from dp_core.store.workspace import Workspace
from tasks.artifacts import log_section
from tasks.base import retried_task


@retried_task("export")
def export_prices(workspace: Workspace, target: Export) -> str:
    said = export(workspace, target)
    log_section(Section("export", "Export", [said]))
    return said
