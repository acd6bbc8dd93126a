"""The prices to export, and which of them the shop has yet to put up."""

import datetime as dt
from dataclasses import dataclass

import pandas as pd

from dp_core.data.days import date_of
from dp_core.data.keys import Shard
from dp_core.errors import PricingError
from dp_core.operations.publication import current_table
from dp_core.operations.runs import in_store
from dp_core.publish.table import PRICE_COLUMNS
from dp_core.store import events
from dp_core.store.history import StoredHistory
from dp_core.store.workspace import Workspace

# Exports feed tables and imports that the shop has set up, so their columns stay as they are.
COLUMNS = [*PRICE_COLUMNS[:2], "name", *PRICE_COLUMNS[2:]]


@dataclass(frozen=True)
class PriceList:
    date: dt.date
    decimals: int
    current: bool
    table: pd.DataFrame  # COLUMNS, `changed`, `promo`, `published` and `vendor_fields`, sorted by item id

    def rows(self, changes_only: bool) -> pd.DataFrame:
        return self.table.loc[self.table["changed"] | (not changes_only), self.columns]

    @property
    def columns(self) -> list[str]:
        return [*COLUMNS, "store"] if "store" in self.table else COLUMNS


def price_list(workspace: Workspace, date: dt.date | None = None, store: str | None = None) -> PriceList:
    """The current prices, or those of `date`. Prices that were never released are not exported."""
    ledger = workspace.ledger
    history = StoredHistory(workspace)
    chosen = current = events.current(ledger)
    if date and not (current and date == date_of(current.run.day)):
        run = events.standing(workspace.ledger, date)
        released = run and events.last_action(ledger, run) in ("publish", "approve", "record")
        chosen = events.Current(run, undone=False) if run and released else None
    if not chosen:
        raise PricingError(f"No prices are published{f' for {date}' if date else ''}. See maxrev status.")
    run = chosen.run
    table = current_table(workspace, chosen)
    changed = (table["price"] - table["previous_price"]).abs() > 0
    if chosen == current:
        # Prices that this list replaces, by a revision or a rollback, may be on the shelf already.
        published = "id IN (SELECT run FROM events WHERE action IN ('publish', 'approve'))"
        for replaced in ledger.runs(f"day >= ? AND {published}", [run.day]):
            theirs = history.decision(replaced.name, ["key", "price"]).set_index("key")["price"]
            changed |= (table["key"].map(theirs) - table["price"]).abs() > 0
    listed = pd.DataFrame(columns=["published", "vendor_fields"])
    if run.catalog:
        listed = history.catalog(run.catalog, Shard(), ["key", "item_id", *listed.columns])
        listed = listed.drop_duplicates("item_id").set_index("item_id")
    order = [name for name in ("item_id", "store") if name in table]
    table = table[[*COLUMNS, *order[1:]]].assign(
        changed=changed,
        promo=table["promoted"],
        published=table["item_id"].map(listed["published"]),
        vendor_fields=table["item_id"].map(listed["vendor_fields"]).astype("str"),
    )
    table = in_store(table, store, run.settings).sort_values(order, ignore_index=True)
    return PriceList(date_of(run.day), run.settings["currency_decimals"], chosen == current, table)
