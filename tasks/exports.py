"""Sending published prices on."""

from dp_core.config import Export
from dp_core.export.targets import export_current
from dp_core.reporting.section import Section
from dp_core.store.workspace import Workspace
from tasks.artifacts import log_section
from tasks.base import retried_task


@retried_task("export", "export to {name}")
def export_prices(workspace: Workspace, target: Export, name: str) -> str:
    said = export_current(workspace, target)
    log_section(Section("export", "Export", [said]))
    return said
