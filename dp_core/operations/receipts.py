"""What each delivery brought, and taking one back."""

import datetime as dt
import json
from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

from dp_core.data.days import date_of
from dp_core.errors import PricingError
from dp_core.store.arrivals import Arrivals
from dp_core.store.deliveries import take_back
from dp_core.store.workspace import Workspace


@dataclass(frozen=True)
class Receipt:
    arrival: int
    kind: str
    source: str
    received_at: str
    fingerprint: str
    rows: int
    notes: list[str]
    undone: bool
    new_days: list[int]
    corrected_days: list[int]

    @property
    def changed_days(self) -> list[int]:
        return self.new_days + self.corrected_days

    @property
    def dates(self) -> str | None:
        days = self.changed_days
        return " to ".join(str(date_of(day)) for day in sorted({min(days), max(days)})) if days else None


def receipts(arrivals: Arrivals) -> list[Receipt]:
    """Newest first. The days are those that a delivery changes today, so none once it is undone."""
    undone = arrivals.undone()
    new: dict[int, list[int]] = defaultdict(list)
    corrected: dict[int, list[int]] = defaultdict(list)
    stores = arrivals.stores()
    known: dict[int, frozenset[str]] = defaultdict(frozenset)
    for each in arrivals.days():
        own = stores.get((each.day, each.stored_by), frozenset([""]))
        (new if own.isdisjoint(known[each.day]) else corrected)[each.arrival].append(each.day)
        known[each.day] |= own
    query = "SELECT * FROM deliveries WHERE kind != 'undo' AND arrival <= ? ORDER BY arrival DESC"
    return [
        Receipt(
            **{name: row[name] for name in ("arrival", "kind", "source", "received_at", "fingerprint", "rows")},
            notes=json.loads(row["notes"]),
            undone=row["arrival"] in undone,
            new_days=new[row["arrival"]],
            corrected_days=corrected[row["arrival"]],
        )
        for row in arrivals.ledger.rows(query, arrivals.last)
    ]


def last_intake(workspace: Workspace) -> list[Receipt]:
    """The newest delivery, and those before it that came with no run in between. Oldest first."""
    standing = [each for each in receipts(workspace.arrivals) if not each.undone]
    if not standing:
        return []
    before = workspace.ledger.value("SELECT coalesce(max(arrival), 0) FROM runs WHERE arrival < ?", standing[0].arrival)
    return [each for each in reversed(standing) if each.arrival > before]


class Undone(NamedTuple):
    id: int
    kind: str
    source: str
    priced: dt.date | None  # the latest day whose prices were made with it


def undo(workspace: Workspace, who: str = "", note: str = "", delivery: int | None = None) -> Undone:
    """By default the last. Nothing is deleted, so the runs that knew it still replay."""
    with workspace.locked():
        standing = {row["arrival"]: row for row in workspace.arrivals.standing()}
        if delivery in workspace.arrivals.undone():
            raise PricingError(f"Delivery {delivery} is undone already. To have it back, load its file again.")
        if delivery is None and not standing:
            raise PricingError("There is no delivery left to undo.")
        delivery = max(standing) if delivery is None else delivery
        if delivery not in standing:
            raise PricingError(f"There is no delivery {delivery}. See maxrev deliveries.")
        take_back(workspace, delivery, who, note)
        run = workspace.ledger.run("stands AND arrival >= ?", delivery)
    row = standing[delivery]
    return Undone(delivery, row["kind"], row["source"], date_of(run.day) if run else None)
