"""Merges small sales files and removes leftovers. The caller holds the workspace's lock."""

from itertools import accumulate

import pyarrow as pa

from dp_core.store.sales_files import FILE_ROWS, write_sales_files
from dp_core.store.tables import read_facts
from dp_core.store.workspace import Workspace

SMALL_FILE_ROWS = 100_000
MOST_SMALL_FILES = 32


def compact_sales(workspace: Workspace) -> None:
    """Merge small sales files. Rows keep their arrival, so every past run still sees what it saw."""
    files = workspace.ledger.rows(
        "SELECT name, rows FROM sales_files WHERE rows < ? ORDER BY first_day", SMALL_FILE_ROWS
    )
    if len(files) < MOST_SMALL_FILES:
        return
    names = [
        name for (name, _), rows in zip(files, accumulate(rows for _, rows in files), strict=True) if rows <= FILE_ROWS
    ]
    facts = pa.concat_tables(read_facts(workspace.store / "sales" / name) for name in names)
    merged = write_sales_files(workspace, facts.sort_by([("day", "ascending"), ("key", "ascending")]))
    with workspace.ledger.transaction() as connection:
        connection.executemany("DELETE FROM sales_files WHERE name = ?", [(name,) for name in names])
        connection.executemany("INSERT INTO sales_files VALUES (?, ?, ?, ?)", merged)


def remove_leftovers(workspace: Workspace) -> None:
    """Drafts, and the files of runs and deliveries that were merged, or cut off before their commit."""
    for draft in workspace.store.glob("*/.*.partial"):
        draft.unlink()
    runs = {name for (name,) in workspace.ledger.rows("SELECT name FROM runs")}
    sales = {name for (name,) in workspace.ledger.rows("SELECT name FROM sales_files")}
    for path in workspace.store.glob("runs/*.parquet"):
        if path.name.partition(".")[0] not in runs:
            path.unlink()
    for path in workspace.store.glob("sales/*.parquet"):
        if path.name not in sales:
            path.unlink()
