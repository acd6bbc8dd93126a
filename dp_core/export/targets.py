"""Sends prices to a file or a table."""

import datetime as dt
from pathlib import Path

from dp_core.config import Export
from dp_core.errors import ConfigError
from dp_core.export.formats import WRITERS, Written
from dp_core.export.table import price_list
from dp_core.store.atomic import write_atomically
from dp_core.store.workspace import Workspace


def export(workspace: Workspace, target: Export, date: dt.date | None = None) -> str:
    """Says what was written. A relative path starts at the workspace."""
    prices = price_list(workspace, date, target.store)
    if target.table:
        from dp_core.export.sql import write_table

        count = write_table(prices, target.changes_only, target.table, target.url_env)
        return f"Wrote {count:,} row(s) of {prices.date} to the table {target.table}."
    path = (workspace.root / Path(str(target.path).replace("{date}", str(prices.date))).expanduser()).resolve()
    own = (workspace.store, workspace.inbox, workspace.cache, workspace.config_file, workspace.latest_prices)
    if any(path.is_relative_to(place) for place in own) or path.is_dir():
        raise ConfigError(f"{path} is a folder, or belongs to the workspace itself. Export to another file.")
    if not (writer := WRITERS.get(target.format or path.suffix.lower().lstrip("."))):
        raise ConfigError(f"{path.name} does not tell its format. Name one of: {', '.join(WRITERS)}.")
    written: list[Written] = []
    write_atomically(path, lambda draft: written.append(writer(prices, target.changes_only, draft)))
    return " ".join([f"Wrote {written[0].rows:,} row(s) of {prices.date} to {path}.", *written[0].notes])


def export_all(workspace: Workspace) -> list[str]:
    """The current prices to every [[exports]] target of the settings."""
    with workspace.locked():
        return [export(workspace, target) for target in workspace.settings().exports]
