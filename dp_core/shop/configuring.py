"""Changes of the terms on which a shop is priced. Each is entered in the ledger."""

from collections.abc import Iterator, Mapping
from typing import Any

from dp_core.errors import DataError
from dp_core.operations.column_edits import Cells, set_cells
from dp_core.operations.parcels import known_ids
from dp_core.operations.setup import write_settings
from dp_core.store import events
from dp_core.store.workspace import Workspace


def configure(workspace: Workspace, changes: Mapping[str, Any], who: str, note: str) -> None:
    with workspace.locked():
        write_settings(workspace, changes)
        _record(workspace, "settings", who, note or ", ".join(_keys(changes)))


def _keys(changes: Mapping[str, Any]) -> Iterator[str]:
    """Never their values, as some are secrets."""
    for name, value in changes.items():
        yield from [f"{name}.{key}" for key in _keys(value)] if isinstance(value, Mapping) else [name]


def set_columns(workspace: Workspace, item_id: str, cells: Cells, who: str) -> None:
    with workspace.locked():
        if item_id not in set(known_ids(workspace)):
            raise DataError(f"The shop has no item '{item_id}'.")
        set_cells(workspace, workspace.settings(), item_id, cells)
        said = ", ".join(f"{name} {'taken out' if value is None else value}" for name, value in cells.items())
        _record(workspace, "columns", who, f"'{item_id}': {said}")


def _record(workspace: Workspace, action: str, who: str, note: str) -> None:
    with workspace.ledger.transaction() as connection:
        events.record(connection, action, None, who, note)
