"""The newest that a workspace knows of the shelf: its latest sound run, and whatever has arrived since.

It learns nothing and calls none of the user's parts, so that a rollback works when little else does.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd

from dp_core.arrays import Array, Mask, locate
from dp_core.config import parse_settings
from dp_core.data.aliases import in_ids_of, with_one_id_each
from dp_core.data.catalog import Catalog
from dp_core.data.days import FOREVER
from dp_core.data.facts import column
from dp_core.data.history import History, Publication, written_prices
from dp_core.data.keys import WHOLE_SHOP
from dp_core.data.stores import priced_under
from dp_core.errors import ConfigError, PricingError
from dp_core.operations.inbox import read_waiting, waiting_files
from dp_core.shelf.belief import PUBLICATIONS, Source
from dp_core.shelf.limits import ShelfLimits, exactly
from dp_core.shelf.standing import contradicts
from dp_core.store.history import StoredHistory
from dp_core.store.ledger import Run
from dp_core.store.workspace import Workspace

# What a run may lack: it had no use for it, or was of an earlier release.
_DEFAULTS = {
    **dict.fromkeys(("owners_price", "owner_changed_on", "started_on", "lowest", "highest", "anchor_cost"), np.nan),
    **dict.fromkeys(("disputed", "sale_to_come", "our_promotion"), False),
    **dict.fromkeys(("regular_price", "last_promotion_price", "last_struck_price"), np.nan),
    **{"origin": Source.NONE, "tax_rate": 0.0, "sales_gap": 0.0, "fee_share": 0.0, "fee_per_unit": 0.0},
}
_COLUMNS = ["key", "item_id", "store", "previous_price", "promoted", "cost", *_DEFAULTS]
_LISTED = ["price", "regular_price", "cost", "promo", "fixed", "offer_price", "compare_at_price"]


@dataclass(frozen=True)
class ShelfNow:
    """`items` are those of the `run`, by key, in its columns. `previous_price` is the newest price on the shelf.

    They also say which items are `gone` from the catalog, which are `reserved` to the shop by a flag or a sale, and
    which a person has `changed_since` the run.
    """

    run: Run
    history: History
    items: pd.DataFrame
    pending: Array  # lists x items: prices of ours that may have gone up unseen
    catalog: pd.DataFrame | None  # the newest, if it came after the run

    def beside(self, table: pd.DataFrame) -> pd.DataFrame:
        """The `items` of a run's table, row for row, and whether the shelf `may_differ` from its prices."""
        at, found = locate(self.items.index.to_numpy(), in_ids_of(self.history, table)["key"].to_numpy())
        possible = np.vstack([self.items["previous_price"], self.pending])[:, at]
        may_differ = (np.abs(possible - table["price"].to_numpy()) > 1e-9).any(axis=0)
        shelf = self.items.iloc[at].set_axis(table.index)
        return shelf.assign(gone=shelf["gone"] | ~found, may_differ=may_differ & found)


def latest_sound_run(workspace: Workspace, at_least: Run) -> Run:
    """One that tripped the breaker may have been misled, so what it was given counts only as newer files do."""
    latest = workspace.ledger.run("stands AND trusted_from IS NOT NULL")
    is_later = latest and (latest.day, latest.proposal) > (at_least.day, at_least.proposal)
    return latest if latest and is_later else at_least


def shelf_now(workspace: Workspace, listed_by: Run, table: pd.DataFrame) -> ShelfNow:
    """For writing a run's `table`, which as a person's revision of it may have settled some of its doubts."""
    run = latest_sound_run(workspace, listed_by)
    history = _history_in_newest_ids(workspace, run)
    items = in_ids_of(history, table.filter(_COLUMNS)) if run is listed_by else history.decision(run.name, _COLUMNS)
    items = items.drop_duplicates("key").set_index("key").sort_index()
    items = items.assign(**{name: value for name, value in _DEFAULTS.items() if name not in items})
    items = items.assign(gone=False, reserved=items["sale_to_come"], changed_since=False)
    pending = _pending(history, run, items)
    catalog = None
    newer = [each for each in workspace.arrivals.standing() if each["arrival"] > run.arrival]
    for given in _catalogs(workspace, [each["fingerprint"] for each in newer if each["kind"] == "catalog"]):
        catalog = in_ids_of(history, given)
        items = _with_catalog(run, items, pending, catalog)
    if newer and newer[-1]["kind"] == "sales":
        items["disputed"] |= _sales_disagree(history, run, items, pending)
    return ShelfNow(run, history, items, pending, catalog)


def _history_in_newest_ids(workspace: Workspace, run: Run) -> History:
    try:
        settings = workspace.settings()
    except ConfigError:  # a slip in the settings must not stand in the way of a rollback
        settings = parse_settings(run.settings, stored=True)
    newest = workspace.arrivals.newest_catalog()
    return with_one_id_each(StoredHistory(workspace), settings, newest["fingerprint"] if newest else None)


def _pending(history: History, run: Run, items: pd.DataFrame) -> Array:
    """What has gone out since the run's morning, and the earlier changes that it had not seen on the shelf."""

    def prices_of(publication: Publication) -> pd.DataFrame:
        return written_prices(history, publication, WHOLE_SHOP).set_index("key").reindex(items.index)

    lists = sorted(history.publications().items())
    since = [prices_of(each)["price"] for day, given in lists if day >= run.day for each in given]
    earlier = [
        prices_of(each)
        for each in [each for day, given in lists if day < run.day for each in given][1 - PUBLICATIONS :]
    ]
    unseen = [each["price"].where(each["previous_price"] == items["previous_price"]) for each in earlier]
    return np.vstack([items["lowest"], items["highest"], *unseen, *since])


def _catalogs(workspace: Workspace, stored: list[str]) -> Iterator[pd.DataFrame]:
    """Then those in the inbox, which stay there for the next run to take in, or to refuse with its reason."""
    for fingerprint in stored:
        yield StoredHistory(workspace).catalog(fingerprint, WHOLE_SHOP)
    for path in waiting_files(workspace):
        with suppress(PricingError):
            for parcel in read_waiting(path, workspace.settings(), workspace, only="catalog"):
                assert isinstance(parcel.content, Catalog)
                yield parcel.content.frame


def _with_catalog(run: Run, items: pd.DataFrame, pending: Array, catalog: pd.DataFrame) -> pd.DataFrame:
    settings = parse_settings(run.settings, stored=True)
    key = priced_under(catalog["key"].to_numpy(), catalog["store"], items.index.to_numpy(), settings.zone_of)
    by_price = catalog.assign(key=key).groupby("key")
    listed = by_price[_LISTED].max().reindex(items.index)
    stores_differ = listed["price"] > by_price["price"].min().reindex(items.index)
    price = listed["price"].round(settings.currency_decimals).to_numpy()
    shelf = items["previous_price"].to_numpy()
    moved = ~np.isnan(price) & ~exactly(price, shelf)
    of_our_promotion = exactly(
        price, items[["last_promotion_price", "last_struck_price", "regular_price"]].to_numpy().T
    )
    our_promotion = items["our_promotion"] & (of_our_promotion.any(axis=0) | ~moved)
    is_ours = exactly(price, pending).any(axis=0) | our_promotion.to_numpy()
    promoted = (listed["promo"] == 1) & ~(listed["compare_at_price"].notna() & is_ours & ~items["promoted"])
    mistyped = ShelfLimits.of(settings).is_jump(price, shelf) & ~is_ours
    regular = listed["regular_price"].where(promoted, price).mask(our_promotion | mistyped)
    edited_in_a_sale = (promoted | items["promoted"]) & _is_the_shops(regular, items, pending)
    # A price that was taken off the shelf is no longer on its way there.
    pending[exactly(shelf, pending) & moved] = np.nan
    by_a_person = moved & ~is_ours & ~promoted & ~mistyped & ~items["promoted"]
    pending[:, by_a_person] = np.nan
    has_a_sale = (listed[["offer_price", "compare_at_price"]] > 0).any(axis=1)
    return items.assign(
        previous_price=np.where(moved & ~mistyped, price, shelf),
        regular_price=regular.fillna(items["regular_price"]),
        owners_price=items["owners_price"].mask(by_a_person | edited_in_a_sale, regular),
        owner_changed_on=items["owner_changed_on"].mask(by_a_person, FOREVER),
        changed_since=items["changed_since"] | by_a_person,
        disputed=(items["disputed"] & ~(moved & is_ours)) | mistyped | (stores_differ & ~is_ours),
        promoted=promoted.where(listed["price"].notna(), items["promoted"]),
        our_promotion=our_promotion,
        reserved=(listed["fixed"] > 0) | (has_a_sale & ~our_promotion),
        cost=listed["cost"].fillna(items["cost"]),
        gone=~items["item_id"].isin(catalog["item_id"]),
    )


def _is_the_shops(regular: pd.Series, items: pd.DataFrame, pending: Array) -> pd.Series:
    """Whether a catalog's regular price is new, and none of ours. Our lists only carried the price of a sale."""
    price = regular.to_numpy()
    of_the_sale = items["promoted"] & exactly(price, items["previous_price"].to_numpy())
    is_ours = exactly(price, pending).any(axis=0) & ~of_the_sale
    return regular.notna() & ~exactly(price, items["regular_price"].to_numpy()) & ~is_ours


def _sales_disagree(history: History, run: Run, items: pd.DataFrame, pending: Array) -> Mask:
    """Whether an item's latest sales since the run's morning show a price that is neither the shelf's nor ours."""
    totals = history.totals(run.day, FOREVER, WHOLE_SHOP)
    key = priced_under(column(totals, "key"), totals["store"].to_pandas(), items.index.to_numpy(), history.zone_of())
    sales = totals.select(["list_price", "lowest_price", "highest_price", "units", "promo"]).to_pandas().assign(key=key)
    last = sales[sales["units"] > 0].drop_duplicates("key", keep="last").set_index("key").reindex(items.index)
    possible = np.vstack([items["previous_price"], pending])
    paid = last[["list_price", "lowest_price", "highest_price"]].to_numpy().T * np.exp(items["sales_gap"].to_numpy())
    off = contradicts(paid, last["units"].to_numpy(), np.fmin.reduce(possible), np.fmax.reduce(possible))
    return (off | np.isnan(paid)).all(axis=0) & last["list_price"].notna().to_numpy() & ~items["promoted"].to_numpy()
