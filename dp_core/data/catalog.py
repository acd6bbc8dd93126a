"""The catalog: what is on the shelf on the morning of a run."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa

from dp_core.config.selections import column_key
from dp_core.data.columns import Columns, presentable
from dp_core.data.keys import digest, hash_texts, keys_of, mix
from dp_core.data.stores import store_keys
from dp_core.errors import DataError

TEXTS = ("name", "category", "basket", "family", "ladder", "substitutes", "store")
AMOUNTS = ("price", "cost", "min_price", "max_price", "competitor_price")
# A sale of the shop's, running or to come, beside the regular price that it interrupts.
OFFER = ("regular_price", "offer_price", "offer_from", "offer_until")
# In the fingerprint only if given, so that earlier ones stay.
LATER_AMOUNTS = ("tax_rate", "compare_at_price", "stock", "salvage", "sell_by", *OFFER)
DATES = ("sell_by", "offer_from", "offer_until")
FLAGS = ("fixed", "promo", "in_stock", "published")
HIGHEST_TAX_RATE = 1.0
FURTHER = "column:"  # begins the name of a column of the shop's own, before its `column_key`
PACK_SIZE = f"{FURTHER}packsize"
# Whatever they hold, and whether a selection names them or not.
ALWAYS_KEPT = ("brand", "brands", "vendor", "supplier", "manufacturer", "tags", "collection", "packsize")
FRAME = pa.schema(
    [
        ("key", pa.uint64()),
        *((name, pa.large_string()) for name in ("item_id", *TEXTS, "vendor_fields")),
        *((name, pa.float64()) for name in AMOUNTS),
        *((name, pa.int8()) for name in FLAGS),
        *((name, pa.float64()) for name in ("ladder_rank", "competitor_day", *LATER_AMOUNTS)),
    ]
)


@dataclass(frozen=True)
class Catalog:
    """One row per item, sorted by `key`, with every column of `FRAME`, and any `FURTHER` ones.

    Unknown is NaN, or -1 for a flag."""

    frame: pd.DataFrame
    fingerprint: str

    def as_frame(self) -> pd.DataFrame:
        """In the public columns."""
        frame = self.frame[["item_id", *AMOUNTS, *TEXTS, "ladder_rank", *FLAGS, "tax_rate", "stock", "salvage"]]
        frame = frame.assign(competitor_date=pd.to_datetime(self.frame["competitor_day"], unit="D"))
        frame["sell_by"] = pd.to_datetime(self.frame["sell_by"], unit="D")
        for name in self.frame.columns.intersection([FURTHER + key for key in ALWAYS_KEPT]):
            frame["pack_size" if name == PACK_SIZE else name.removeprefix(FURTHER)] = self.frame[name]
        return presentable(frame.sort_values(["item_id", "store"]), required=2)


def as_catalog(
    catalog: pd.DataFrame, timezone: str = "UTC", stores: Collection[str] | None = None, keep: Collection[str] = ()
) -> Catalog:
    """`stores` are those of the shop's sales, if it has any sales. A row with no store is for all of them.

    `keep` has the keys of further columns.
    """
    given = Columns(catalog, "catalog")
    given.require(("item_id", "price"))
    if catalog.empty:
        raise DataError("The catalog has no rows. List the items to price, or give no catalog.")
    ids = given.item_ids()
    if "store" in catalog and stores is not None and not given.text("store").isin(stores).any():
        if ids.duplicated().any():
            raise DataError(
                f"The catalog lists its items by store, such as '{given.text('store').max()}', but the sales have "
                f"{f'other stores, such as {min(stores)!r}' if stores else 'no stores'}. Name them alike in both."
            )
        # It is some other place, such as an aisle or a warehouse.
        return as_catalog(catalog.drop(columns="store"), timezone, keep=keep)
    texts = {name: given.text(name) for name in (*TEXTS, "vendor_fields")}
    further = {name: given.text(header) for name, header in _further_columns(catalog, keep).items()}
    texts |= further
    numbers = {name: given.number(name) for name in AMOUNTS} | {name: given.flag(name) for name in FLAGS}
    numbers["ladder_rank"] = given.number("ladder_rank", signed=True)
    numbers["competitor_day"] = _days(given, "competitor_date", timezone)
    for name in ("price", "max_price", "competitor_price"):
        numbers[name][numbers[name] == 0] = np.nan  # exports write 0 for "not set"
    given.refuse(numbers["min_price"] > numbers["max_price"], "min_price", "is above max_price")
    later = {name: given.number(name) for name in LATER_AMOUNTS if name not in ("stock", *DATES)}
    later |= {"stock": _stock(given), **{name: _days(given, name, timezone) for name in DATES}}
    later["regular_price"][~(later["offer_price"] > 0)] = np.nan  # alone, it is just some column of that name
    given.refuse(later["tax_rate"] > HIGHEST_TAX_RATE, "tax_rate", "is not a fraction such as 0.19")
    key = hash_texts(ids) ^ store_keys(texts["store"])
    labels = [name for name in TEXTS if name in catalog]
    content = mix(key, *numbers.values(), *(keys_of(texts[name]) for name in labels))
    for name in LATER_AMOUNTS:
        is_given = "offer_price" in catalog if name in OFFER else name in catalog
        content = mix(content, later[name]) if is_given else content
    vendor = int(mix(key, keys_of(texts["vendor_fields"])).sum())
    distinct = np.flatnonzero(~pd.Index(content).duplicated())
    order = distinct[np.argsort(key[distinct])]
    if len(clash := order[1:][np.diff(key[order]) == 0]):
        raise DataError(
            f"The catalog lists item '{ids.iloc[clash[0]]}' more than once, with different values "
            f"({len(clash):,} such row(s)). Keep one row per item{' and store' * ('store' in catalog)}."
        )
    frame = pd.DataFrame({"key": key, "item_id": ids, **texts, **numbers, **later}, copy=False).take(order)
    mark = digest(int(content[order].sum()), len(order), labels, vendor if "vendor_fields" in catalog else None)
    if further:  # rows that differ only in those are still copies, of which the first counts
        mark = digest(
            mark, sorted(further), int(mix(key, *(keys_of(further[name]) for name in sorted(further)))[order].sum())
        )
    return Catalog(frame.reset_index(drop=True), mark)


def _further_columns(catalog: pd.DataFrame, keep: Collection[str]) -> dict[str, str]:
    """From the name under which each is stored to its header."""
    keys = {header: column_key(str(header).removeprefix(FURTHER)) for header in catalog if header not in FRAME.names}
    return {
        FURTHER + key: header
        for header, key in keys.items()
        if key in ALWAYS_KEPT or key in keep or str(header).startswith(FURTHER)
    }


def _stock(given: Columns) -> np.ndarray:
    """Unknown where it is no number, and 0 for an item that is oversold."""
    counts = pd.to_numeric(given.frame.get("stock", pd.Series(np.nan, given.frame.index)), errors="coerce")
    return np.maximum(counts.to_numpy(np.float64, na_value=np.nan), 0)


def _days(given: Columns, name: str, timezone: str) -> np.ndarray:
    days = np.full(len(given.frame), np.nan)
    if name in given.frame and (dated := given.text(name).notna().to_numpy()).any():
        seen = Columns(given.frame[dated], given.table).local_times(name, timezone)
        days[dated] = seen.astype("datetime64[D]").astype(np.int64)
    return days


def with_other_stores(catalog: Catalog, earlier: Catalog) -> Catalog:
    """For a chain whose stores each send a catalog: with the rows of the `earlier` one for the stores that it lacks."""
    stores = catalog.frame["store"]
    others = earlier.frame[earlier.frame["store"].notna() & ~earlier.frame["store"].isin(stores)]
    if stores.isna().any() or others.empty:
        return catalog
    frame = pd.concat([catalog.frame, others]).sort_values("key", ignore_index=True)
    return Catalog(frame, digest(catalog.fingerprint, earlier.fingerprint))
