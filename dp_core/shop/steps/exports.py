"""Sending published prices on."""

from dp_core.config import Export
from dp_core.export.targets import Exported, export_current
from dp_core.reporting.section import Section
from dp_core.shop import wording
from dp_core.shop.executor import Reported, reported
from dp_core.store.workspace import Workspace


def export_prices(workspace: Workspace, target: Export, name: str) -> Reported[Exported]:
    exported = export_current(workspace, target)
    return reported(exported, Section("export", "Export", [wording.exported(exported)]))
