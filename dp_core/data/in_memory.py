"""A history that lives in this process."""

from collections.abc import Callable, Mapping, Sequence
from typing import ClassVar

import numpy as np
import pandas as pd
import pyarrow as pa

from dp_core.arrays import Arrays
from dp_core.data.catalog import Catalog
from dp_core.data.facts import FACTS, column
from dp_core.data.history import NO_SALES, Publication, Rename, SalesDay
from dp_core.data.keys import WHOLE_SHOP, Shard
from dp_core.data.renames import find_renames, renames_note
from dp_core.data.sales import Delivery
from dp_core.data.totals import daily_totals


class MemoryCache:
    shared: ClassVar[bool] = False

    def __init__(self) -> None:
        self._entries: dict[str, Arrays] = {}

    def has(self, name: str) -> bool:
        return name in self._entries

    def get(self, name: str) -> Arrays:
        return self._entries[name]

    def get_copy(self, name: str) -> Arrays:
        return {key: values.copy() for key, values in self._entries[name].items()}

    def put(self, name: str, arrays: Arrays, in_place_of: str | None = None) -> None:
        # The caller may go on changing them.
        self._entries[name] = {key: values.copy() for key, values in arrays.items()}

    def keep_only(self, wanted: Callable[[str], bool]) -> None:
        self._entries = {name: arrays for name, arrays in self._entries.items() if wanted(name)}


class MemoryHistory:
    def __init__(self, zone_of: Mapping[str, str] | None = None) -> None:
        self._zone_of = zone_of or {}
        self.cache = MemoryCache()
        self._deliveries: set[str] = set()
        self._facts: dict[int, list[pa.Table]] = {}
        self._latest: dict[int, str] = {}
        self._sales_days: dict[int, SalesDay] = {}
        self._catalog_days: dict[int, str] = {}
        self._catalogs: dict[str, pd.DataFrame] = {}
        self._decision_days: dict[int, str] = {}
        self._decisions: dict[str, tuple[pd.DataFrame, pd.DataFrame]] = {}
        self._renames: list[Rename] = []
        self._runs = 0

    def add_sales(self, delivery: Delivery) -> str:
        """Returns what the user should know of it."""
        if delivery.fingerprint in self._deliveries:
            return ""
        renames = find_renames(delivery, self)
        self._renames += renames
        self._deliveries.add(delivery.fingerprint)
        facts = delivery.news(self._latest, len(self._deliveries))
        days, starts, rows = np.unique(column(facts, "day"), return_index=True, return_counts=True)
        for day, start, count in zip(days.tolist(), starts, rows, strict=True):
            self._facts.setdefault(day, []).append(facts.slice(start, count))
            self._latest[day], items = delivery.days[day]
            before = self._sales_days.get(day, NO_SALES)
            self._sales_days[day] = before.plus(self._latest[day], items, delivery.stores.get(day, ()))
        return renames_note(renames)

    def add_catalog(self, catalog: Catalog) -> None:
        self._catalogs[catalog.fingerprint] = catalog.frame

    def add_decision(self, day: int, catalog: str | None, table: pd.DataFrame, memory: pd.DataFrame) -> None:
        if catalog:
            self._catalog_days[day] = catalog
        self._runs += 1
        self._decisions.pop(self._decision_days.get(day, ""), None)
        self._decision_days[day] = str(self._runs)
        self._decisions[str(self._runs)] = (table, memory)

    def sales_days(self) -> Mapping[int, SalesDay]:
        return self._sales_days

    def totals(self, first: int, last: int, shard: Shard) -> pa.Table:
        parts = [part for day in sorted(self._facts) if first <= day <= last for part in self._facts[day]]
        facts = pa.concat_tables(parts) if parts else FACTS.empty_table()
        return daily_totals(facts if shard == Shard() else facts.filter(shard.holds(column(facts, "key"))))

    def catalog_days(self) -> Mapping[int, str]:
        return self._catalog_days

    def catalog(self, fingerprint: str, shard: Shard, columns: list[str] | None = None) -> pd.DataFrame:
        frame = self._catalogs[fingerprint]
        return frame if shard == Shard() else frame[shard.holds(frame["key"].to_numpy())]

    def catalog_size(self, fingerprint: str) -> int:
        return len(self._catalogs[fingerprint])

    def decision_days(self) -> Mapping[int, str]:
        return self._decision_days

    def publications(self) -> Mapping[int, tuple[Publication, ...]]:
        zones = tuple(self._zone_of.items())
        return {day: (Publication(run, zone_of=zones),) for day, run in self._decision_days.items()}

    def zone_of(self) -> Mapping[str, str]:
        return self._zone_of

    def renames(self) -> Sequence[Rename]:
        return self._renames

    def decision(self, fingerprint: str, columns: list[str] | None = None, shard: Shard = WHOLE_SHOP) -> pd.DataFrame:
        table = self._decisions[fingerprint][0]
        table = table[[name for name in columns if name in table]] if columns else table
        return table if shard == WHOLE_SHOP else table[shard.holds(table["key"].to_numpy())]

    def memory(self, fingerprint: str) -> pd.DataFrame:
        return self._decisions[fingerprint][1]
