"""What a pricing day may read: in memory for `Engine`, on disk for a workspace."""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import ClassVar, Literal, NamedTuple, Protocol

import numpy as np
import pandas as pd
import pyarrow as pa

from dp_core.arrays import Array, Arrays, Keys, gather, locate
from dp_core.data.facts import column
from dp_core.data.keys import WHOLE_SHOP, Shard, digest
from dp_core.data.sales import Precedent
from dp_core.data.stores import priced_under


class SalesDay(NamedTuple):
    fingerprint: str  # changes whenever the day's facts do
    items: int
    stores: frozenset[str] = frozenset()  # that have a row

    def plus(self, fingerprint: str, items: int, stores: Collection[str]) -> SalesDay:
        """After one more delivery for the day."""
        more = self.items + items if self.stores and self.stores.isdisjoint(stores) else max(self.items, items)
        return SalesDay(digest(self.fingerprint, fingerprint), more, self.stores.union(stores))


NO_SALES = SalesDay("", 0)


class Publication(NamedTuple):
    """A price list that the shop was given."""

    run: str  # its fingerprint
    undone: bool = False  # a rollback to the shelf prices that this run started from
    zone_of: tuple[tuple[str, str], ...] = ()  # the zones that it priced
    left_alone: tuple[int, ...] = ()  # the keys whose prices did not go out with it


class Rename(NamedTuple):
    """Two ids of one item, or of one store."""

    kind: Literal["item_id", "store"]
    old: str
    new: str


class Cache(Protocol):
    """Results that can always be worked out again. A name stands for the inputs, so none goes stale."""

    shared: ClassVar[bool]  # other processes see the same entries

    def has(self, name: str) -> bool: ...
    def get(self, name: str) -> Arrays: ...
    def get_copy(self, name: str) -> Arrays: ...
    def put(self, name: str, arrays: Arrays, in_place_of: str | None = None) -> None:
        """The entry `in_place_of` is no longer needed or in use, and may be lost."""

    def keep_only(self, wanted: Callable[[str], bool]) -> None: ...


class History(Protocol):
    """The facts known at one moment. Catalogs and decisions are listed by day and read by fingerprint."""

    @property
    def cache(self) -> Cache: ...
    def sales_days(self) -> Mapping[int, SalesDay]: ...
    def totals(self, first: int, last: int, shard: Shard) -> pa.Table: ...
    def catalog_days(self) -> Mapping[int, str]: ...
    def catalog(self, fingerprint: str, shard: Shard, columns: list[str] | None = None) -> pd.DataFrame: ...
    def catalog_size(self, fingerprint: str) -> int: ...
    def decision_days(self) -> Mapping[int, str]: ...
    def publications(self) -> Mapping[int, tuple[Publication, ...]]: ...
    def zone_of(self) -> Mapping[str, str]: ...
    def renames(self) -> Sequence[Rename]: ...
    def decision(
        self, fingerprint: str, columns: list[str] | None = None, shard: Shard = WHOLE_SHOP
    ) -> pd.DataFrame: ...
    def memory(self, fingerprint: str) -> pd.DataFrame: ...


def written_prices(history: History, publication: Publication, shard: Shard, *more: str) -> pd.DataFrame:
    """`key`, `previous_price`, `promoted`, any promotions of ours, and the `price` that went out, if one did."""
    of_promotions = () if publication.undone else ("promotion", "our_promotion", "struck_price")
    names = ["key", "previous_price", "price", "promoted", *of_promotions, *more]
    prices = history.decision(publication.run, names, shard)
    price = prices["previous_price" if publication.undone else "price"]
    if publication.left_alone:
        price = price.mask(np.isin(prices["key"].to_numpy(), np.array(publication.left_alone, np.uint64)))
    return prices.assign(price=price)


def totals_as_priced(history: History, first: int, last: int, keys: Keys, shard: Shard = WHOLE_SHOP) -> pd.DataFrame:
    """`day`, `key`, `price` and `units`. Stores that share a price among the `keys` are added up under its key."""
    totals = history.totals(first, last, shard)
    frame = totals.select(["day", "key", "price", "units"]).to_pandas()
    if totals["store"].null_count == len(totals):
        return frame
    key = priced_under(column(totals, "key"), totals["store"].to_pandas(), keys, history.zone_of())
    sold = frame["units"].clip(lower=0) + 1e-9
    sums = frame.assign(key=key, paid=frame["price"] * sold, sold=sold.where(frame["price"].notna()))
    sums = sums.groupby(["day", "key"], as_index=False).sum()
    return sums.assign(price=sums["paid"] / sums["sold"])


def prices_and_units(history: History, day: int, keys: Array) -> tuple[Array, Array]:
    """One day's sales in the order of `keys`. An item without a row sold 0, at a price of NaN."""
    totals = totals_as_priced(history, day, day, keys)
    at, found = locate(totals["key"].to_numpy(), keys)
    return gather(totals["price"].to_numpy(), at, found, np.nan), gather(totals["units"].to_numpy(), at, found, 0.0)


def precedent_of(history: History) -> Precedent:
    days = history.sales_days()
    if not days:
        return Precedent()
    return Precedent(
        stores=frozenset().union(*{each.stores for each in days.values()}),
        sends_lines=lambda: bool(column(history.totals(max(days), max(days), Shard()), "line").any()),
    )
