"""The prices to export, and which of them the shop has yet to put up."""

import datetime as dt
import json
from dataclasses import dataclass, replace
from typing import Literal, Self

import pandas as pd

from dp_core.data.aliases import in_ids_of
from dp_core.data.days import date_of
from dp_core.data.history import History
from dp_core.data.keys import Shard
from dp_core.errors import PricingError
from dp_core.operations.leaving_alone import CHANGED, IN_DOUBT, NOT_WRITTEN, OVER, leaving_alone, to_leave_alone
from dp_core.operations.publication import listed_table
from dp_core.operations.revisions import listed
from dp_core.operations.runs import in_store
from dp_core.operations.shelf_now import ShelfNow, shelf_now
from dp_core.publish.headline import proceeds
from dp_core.publish.table import PRICE_COLUMNS
from dp_core.shelf.belief import SALE_DAYS
from dp_core.shelf.limits import exactly
from dp_core.store import events
from dp_core.store.history import StoredHistory
from dp_core.store.ledger import Run
from dp_core.store.workspace import Workspace

# Exports feed tables and imports that the shop has set up, so their columns stay as they are.
COLUMNS = [*PRICE_COLUMNS[:2], "name", *PRICE_COLUMNS[2:]]
_OF_A_RESTORE = ("restored_price", "may_have_ours")  # an item's own regular price, and whether it may lack it


@dataclass(frozen=True)
class PriceList:
    date: dt.date
    decimals: int
    current: bool
    # COLUMNS, `changed`, `promo`, `published` and `vendor_fields`, sorted by item id. `price` is blank where the
    # shelf's is in doubt, `left_alone` says why a row is not as it was priced, and one that is `left_out` is
    # written only as another's sibling. A sale that `may_be_over` or `may_end_soon` is not even written as that.
    # `_sale_columns` follow while a promotion of ours is on the shelf, and a restore has `_OF_A_RESTORE`.
    table: pd.DataFrame

    def with_prices_under_sales(self) -> Self:
        """For a shop that keeps a sale apart from the regular price, so that a restore need not wait for its end."""
        if "restored_price" not in self.table:
            return self
        table = self.table.copy()
        rows = table["promo"] & table["restored_price"].notna()
        table.loc[rows, "price"] = table["restored_price"]
        table.loc[rows, "changed"] = table["may_have_ours"]
        table.loc[rows, ["promo", "left_out", "left_alone"]] = [False, False, ""]
        return replace(self, table=table)

    def wanted(self, changes_only: bool) -> pd.Series:
        return ~self.table["left_out"] & self.table["price"].notna() & (self.table["changed"] | (not changes_only))

    def rows(self, changes_only: bool) -> pd.DataFrame:
        return self.table.loc[self.wanted(changes_only), self.columns]

    @property
    def columns(self) -> list[str]:
        return [*COLUMNS, "store"] if "store" in self.table else COLUMNS

    @property
    def notes(self) -> tuple[str, ...]:
        left_out = self.table[self.table["left_alone"] != ""].groupby("left_alone")
        return tuple(f"Left alone {listed(rows)}: {why}." for why, rows in left_out)


def price_list(
    workspace: Workspace, date: dt.date | None = None, store: str | None = None, *, for_import: bool = False
) -> PriceList:
    """The current prices, or those of `date`. Prices that were never released are not exported.

    A past day's are given as they were, unless they are `for_import` into the shop.
    """
    ledger = workspace.ledger
    chosen = current = events.current(ledger)
    if date and not (current and date == date_of(current.run.day)):
        run = events.standing(workspace.ledger, date)
        released = run and events.last_action(ledger, run) in ("publish", "approve", "record")
        chosen = events.Current(run, undone=False) if run and released else None
    if not chosen:
        raise PricingError(f"No prices are published{f' for {date}' if date else ''}. See maxrev status.")
    run = chosen.run
    table = listed_table(workspace, chosen)
    history: History = StoredHistory(workspace)
    catalog, newest = None, run
    if chosen == current or for_import:
        now = shelf_now(workspace, run, table)
        table = in_ids_of(now.history, _beside_the_shelf(table, now))
        history, catalog, newest = now.history, now.catalog, now.run
    else:
        table = table.assign(
            changed=(table["price"] - table["previous_price"]).abs() > 0, left_alone="", left_out=False
        )
    listing = _listing(history, newest, catalog)
    order = [name for name in ("item_id", "store") if name in table]
    has_fresh_catalog = catalog is not None or newest.catalog_day == newest.day
    table = table.filter([*COLUMNS, *order[1:], "changed", "left_alone", "left_out", *_OF_A_RESTORE]).assign(
        **_sale_columns(table, listing),
        may_be_over=table["promoted"] & ~table["changed"] & (not has_fresh_catalog),
        may_end_soon=_has_a_new_sale(history, newest, table) & ~table["changed"],
        promo=table["promoted"],
        published=table["item_id"].map(listing["published"]),
        vendor_fields=table["item_id"].map(listing["vendor_fields"]).astype("str"),
    )
    table = in_store(table, store, run.settings).sort_values(order, ignore_index=True)
    return PriceList(date_of(run.day), run.settings["currency_decimals"], chosen == current, table)


def _has_a_new_sale(history: History, run: Run, table: pd.DataFrame) -> pd.Series:
    """One that has stood neither for a fortnight nor since the first run. A restore does not wait for such a sale."""
    if "restored_price" in table or not table["promoted"].any():
        return pd.Series(False, table.index)
    runs = {run.day: run.name, **history.decision_days()}
    earlier = max((day for day in runs if day <= run.day - SALE_DAYS), default=min(runs))
    then = in_ids_of(history, history.decision(runs[earlier], ["key", "item_id", "store", "promoted"]))
    return table["promoted"] & ~table["key"].isin(then.loc[then["promoted"], "key"])


def _beside_the_shelf(meant: pd.DataFrame, now: ShelfNow) -> pd.DataFrame:
    table = leaving_alone(meant, to_leave_alone(meant, now))
    table["price"] = table["price"].mask(table.get("disputed", pd.Series(False, table.index)))
    shelf = now.beside(table)
    # An item that was left alone is written only to take a later price of ours off it.
    changed = shelf["may_differ"] & table["left_alone"].isin(["", CHANGED, NOT_WRITTEN])
    was_a_change = (meant["price"] - meant["previous_price"]).abs() > 0
    is_doubted = table["price"].isna() & meant["previous_price"].notna()
    why = table["left_alone"].mask(is_doubted & (table["left_alone"] == ""), IN_DOUBT)
    ours = shelf["our_promotion"] == 1
    # The day after a promotion, the sale must be taken off even if its price never went up, or is down already.
    changed |= ours & (table.get("promotion", "") == "") & table["left_alone"].isin(["", OVER])
    if "restored_price" in table:
        still_holds = (shelf["owners_price"] == table["restored_price"]) & ~(shelf["disputed"] | shelf["gone"] | ours)
        still_holds &= ~(proceeds(shelf.assign(price=table["restored_price"])) < shelf["cost"])
        table["restored_price"] = table["restored_price"].where(still_holds)
        table["may_have_ours"] = shelf["may_differ"] | (shelf["regular_price"] != table["restored_price"])
    return table.assign(
        our_promotion=ours,
        last_promotion_price=shelf["last_promotion_price"],
        changed=changed,
        left_alone=why,
        left_out=(why != "") & (is_doubted | (was_a_change & ~changed)),
        promoted=shelf["promoted"] == 1,
    )


def _sale_columns(table: pd.DataFrame, listing: pd.DataFrame) -> dict[str, pd.Series]:
    """What a storefront needs to show a promotion of ours, or to take one off. Nothing, if there is none."""
    if "our_promotion" not in table or not table["our_promotion"].any():
        return {}
    planned = table.reindex(columns=["promotion", "struck_price", "promotion_from", "promotion_until", "regular_price"])
    listed_price, compare_at = (table["item_id"].map(listing[name]) for name in ("price", "compare_at_price"))
    was_ours = exactly(listed_price.to_numpy(float), table["last_promotion_price"].to_numpy())
    return {**planned, "our_promotion": table["our_promotion"], "compare_at_price": compare_at.mask(was_ours)}


def _listing(history: History, run: Run, newer: pd.DataFrame | None) -> pd.DataFrame:
    """By item id, from the newest catalog that a vendor exported."""
    columns = ["item_id", "published", "vendor_fields", "price", "compare_at_price"]
    if newer is None or newer["vendor_fields"].isna().all():
        newer = (
            history.catalog(run.catalog, Shard(), ["key", *columns]) if run.catalog else pd.DataFrame(columns=columns)
        )
    return newer[columns].drop_duplicates("item_id").set_index("item_id")


def vendor_of_catalog(workspace: Workspace) -> Literal["shopify", "woocommerce"] | None:
    if not (newest := workspace.arrivals.newest_catalog()):
        return None
    listed = StoredHistory(workspace).catalog(newest["fingerprint"], Shard(), ["key", "vendor_fields"])
    fields = listed["vendor_fields"].dropna()
    return json.loads(fields.iloc[0])["vendor"] if len(fields) else None
