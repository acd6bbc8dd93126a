"""What a pricing day may read: in memory for `Engine`, on disk for a workspace."""

from collections.abc import Mapping
from typing import NamedTuple, Protocol

import pandas as pd
import pyarrow as pa

from dp_core.arrays import Arrays
from dp_core.data.keys import Shard


class SalesDay(NamedTuple):
    fingerprint: str  # changes whenever the day's facts do
    items: int


class Cache(Protocol):
    """Results that can always be worked out again. A name stands for the inputs, so none goes stale."""

    def has(self, name: str) -> bool: ...
    def get(self, name: str) -> Arrays: ...
    def put(self, name: str, arrays: Arrays) -> None: ...


class History(Protocol):
    """The facts known at one moment. Catalogs and decisions are listed by day and read by fingerprint."""

    @property
    def cache(self) -> Cache: ...
    def sales_days(self) -> Mapping[int, SalesDay]: ...
    def totals(self, first: int, last: int, shard: Shard) -> pa.Table: ...
    def catalog_days(self) -> Mapping[int, str]: ...
    def catalog(self, fingerprint: str, shard: Shard) -> pd.DataFrame: ...
    def decision_days(self) -> Mapping[int, str]: ...
    def decision(self, fingerprint: str, columns: list[str]) -> pd.DataFrame: ...
    def memory(self, fingerprint: str) -> pd.DataFrame: ...
