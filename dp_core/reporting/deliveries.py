"""The deliveries of a workspace, and what each changed."""

from collections.abc import Collection

from dp_core.data.figures import Row
from dp_core.data.keys import Shard
from dp_core.errors import WorkspaceError
from dp_core.operations.receipts import Receipt, receipts
from dp_core.store.history import StoredHistory
from dp_core.store.workspace import Workspace


def delivery_rows(workspace: Workspace, most: int | None, among: Collection[int] | None = None) -> list[Row]:
    """The `most` recent ones `among` those ids, oldest first."""
    found = receipts(workspace.arrivals)
    rows: list[Row] = []
    chosen = [each for each in found if among is None or each.arrival in among]
    for each in chosen[:most]:
        if each.undone:
            changed = "nothing: it is undone"
        elif each.kind == "catalog":
            earlier = (old for old in found if old.arrival < each.arrival and old.kind == "catalog" and not old.undone)
            changed = _catalog_changes(StoredHistory(workspace), each, next(earlier, None))
        else:
            counts = _counted({"new day(s)": len(each.new_days), "corrected day(s)": len(each.corrected_days)})
            changed = f"{counts}: {each.dates}" if each.dates else counts
        rows.append(
            {"id": each.arrival, "loaded": each.received_at, "source": each.source, "kind": each.kind}
            | {"rows": each.rows, "changed": changed}
        )
    return rows[::-1]


def _counted(counts: dict[str, int]) -> str:
    return ", ".join(f"{count:,} {what}" for what, count in counts.items() if count) or "nothing"


def _catalog_changes(history: StoredHistory, receipt: Receipt, before: Receipt | None) -> str:
    if not before:
        return "the first catalog"
    if before.fingerprint == receipt.fingerprint:
        return "nothing"
    try:
        old, new = (
            history.catalog(each.fingerprint, Shard(), ["key", "price", "cost"]).set_index("key").fillna(-1)
            for each in (before, receipt)
        )
    except WorkspaceError as error:
        return f"unknown: {error}"
    both = old.index.intersection(new.index)
    differ = (old.loc[both] != new.loc[both]).sum()
    counts = {"price(s)": differ["price"], "cost(s)": differ["cost"]}
    counts |= {"new item(s)": len(new) - len(both), "item(s) gone": len(old) - len(both)}
    return _counted(counts) if any(counts.values()) else "other columns"
