"""What a pricing day may read: in memory for `Engine`, on disk for a workspace."""

from collections.abc import Callable, Mapping
from typing import NamedTuple, Protocol

import numpy as np
import pandas as pd
import pyarrow as pa

from dp_core.arrays import Array, Arrays, gather, locate
from dp_core.data.keys import WHOLE_SHOP, Shard
from dp_core.data.sales import column


class SalesDay(NamedTuple):
    fingerprint: str  # changes whenever the day's facts do
    items: int


class Publication(NamedTuple):
    """A price list that the shop was given."""

    run: str  # its fingerprint
    undone: bool = False  # a rollback to the shelf prices that this run started from


class Cache(Protocol):
    """Results that can always be worked out again. A name stands for the inputs, so none goes stale."""

    def has(self, name: str) -> bool: ...
    def get(self, name: str) -> Arrays: ...
    def get_copy(self, name: str) -> Arrays: ...
    def put(self, name: str, arrays: Arrays) -> None: ...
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
    def decision(
        self, fingerprint: str, columns: list[str] | None = None, shard: Shard = WHOLE_SHOP
    ) -> pd.DataFrame: ...
    def memory(self, fingerprint: str) -> pd.DataFrame: ...


def prices_and_units(history: History, day: int, keys: Array) -> tuple[Array, Array]:
    """One day's sales in the order of `keys`. An item without a row sold 0, at a price of NaN."""
    totals = history.totals(day, day, Shard())
    at, found = locate(column(totals, "key"), keys)
    return gather(column(totals, "price"), at, found, np.nan), gather(column(totals, "units"), at, found, 0.0)


def sends_lines(history: History) -> bool:
    """Whether the newest sales came as order lines."""
    last = max(history.sales_days(), default=None)
    return last is not None and bool(column(history.totals(last, last, Shard()), "line").any())
