"""A history in which each item and store that has had several ids has one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa

from dp_core.arrays import Keys, locate
from dp_core.config import Settings
from dp_core.data.facts import FACTS, column
from dp_core.data.history import Cache, History, Publication, Rename, SalesDay
from dp_core.data.keys import WHOLE_SHOP, Shard, digest, keys_of
from dp_core.data.stores import item_keys, store_keys
from dp_core.data.totals import add_up, starts_of_runs


def with_one_id_each(history: History, settings: Settings, catalog: str | None = None) -> History:
    """The newest id serves, unless the `catalog` still has the older one. The settings overrule what was noticed."""
    noticed = history.renames()
    items = _resolved([(old, new) for kind, old, new in noticed if kind == "item_id"], settings.same_items)
    stores = _resolved([(old, new) for kind, old, new in noticed if kind == "store"], settings.same_stores)
    if items and catalog:
        listed = set(history.catalog(catalog, WHOLE_SHOP, ["key", "item_id"])["item_id"])
        items = _resolved(
            list(items.items()), {new: old for old, new in items.items() if old in listed and new not in listed}
        )
    return AliasedHistory(history, items, stores) if items or stores else history


def in_ids_of(history: History, table: pd.DataFrame) -> pd.DataFrame:
    """A table with a `key`, row for row, in the ids that this history gives its own."""
    return history.renamed(table) if isinstance(history, AliasedHistory) else table


def _resolved(noticed: Sequence[tuple[str, str]], given: Mapping[str, str]) -> dict[str, str]:
    """From each old id straight to its last one."""
    last: dict[str, str] = {}
    for old, new in [*(pair for pair in noticed if pair[0] not in given), *given.items()]:
        if last.get(new) == old:  # it has its earlier id again
            del last[new]
        new = last.get(new, new)
        last = {earlier: new if later == old else later for earlier, later in last.items()} | {old: new}
    return {old: new for old, new in sorted(last.items()) if old != new}


@dataclass(frozen=True)
class AliasedHistory:
    facts: History
    items: Mapping[str, str]  # from old ids to new ones
    stores: Mapping[str, str]

    @property
    def cache(self) -> Cache:
        return self.facts.cache

    def sales_days(self) -> Mapping[int, SalesDay]:
        mark = digest(self.items, self.stores)
        return {
            day: SalesDay(digest(fingerprint, mark), items, frozenset(self.stores.get(each, each) for each in stores))
            for day, (fingerprint, items, stores) in self.facts.sales_days().items()
        }

    def totals(self, first: int, last: int, shard: Shard) -> pa.Table:
        totals = self.facts.totals(first, last, self._source_of(shard))
        ids = self.renamed(totals.select(["key", "item_id", "store"]).to_pandas())
        was_renamed = ids["key"].to_numpy() != column(totals, "key")
        for name, values in ids.items():
            spec = FACTS.field(str(name))
            totals = totals.set_column(FACTS.get_field_index(spec.name), spec, [pa.array(values, spec.type)])
        day, key, arrival, units = (column(totals, name) for name in ("day", "key", "arrival", "units"))
        rows = np.lexsort((arrival, key, day))
        rows = rows[shard.holds(key[rows])]
        if not was_renamed.any() or not len(rows):
            return totals.take(rows)
        # A later export under the other id repeats the day. Within one export, or in other amounts, both ids sold.
        twins = ~starts_of_runs(day[rows], key[rows])[1:]
        repeats = (
            twins & (np.diff(arrival[rows]) > 0) & ((np.diff(units[rows]) == 0) | self._was_noticed(totals)[rows[1:]])
        )
        rows = rows[~np.r_[repeats, False]]
        return add_up(totals, rows, np.cumsum(starts_of_runs(day[rows], key[rows])))

    def _was_noticed(self, totals: pa.Table) -> np.ndarray:
        found = np.zeros(len(totals), bool)
        for kind in ("item_id", "store"):
            ids = [name for each in self.facts.renames() if each.kind == kind for name in (each.old, each.new)]
            found |= totals[kind].to_pandas().isin(ids).to_numpy()
        return found

    def catalog_days(self) -> Mapping[int, str]:
        return self.facts.catalog_days()

    def catalog(self, fingerprint: str, shard: Shard, columns: list[str] | None = None) -> pd.DataFrame:
        return self.rekeyed(self.facts.catalog(fingerprint, self._source_of(shard), _with_ids(columns)), shard, columns)

    def catalog_size(self, fingerprint: str) -> int:
        return self.facts.catalog_size(fingerprint)

    def decision_days(self) -> Mapping[int, str]:
        return self.facts.decision_days()

    def publications(self) -> Mapping[int, tuple[Publication, ...]]:
        def rekeyed(publication: Publication) -> Publication:
            keys = pd.DataFrame({"key": np.array(publication.left_alone, np.uint64)})
            return publication._replace(left_alone=tuple(self.renamed(keys)["key"].tolist()))

        return {day: tuple(map(rekeyed, lists)) for day, lists in self.facts.publications().items()}

    def zone_of(self) -> Mapping[str, str]:
        return self.facts.zone_of()

    def renames(self) -> Sequence[Rename]:
        return ()

    def decision(self, fingerprint: str, columns: list[str] | None = None, shard: Shard = WHOLE_SHOP) -> pd.DataFrame:
        return self.rekeyed(
            self.facts.decision(fingerprint, _with_ids(columns), self._source_of(shard)), shard, columns
        )

    def memory(self, fingerprint: str) -> pd.DataFrame:
        memory = self.facts.memory(fingerprint)
        stores = self.facts.decision(fingerprint, ["key", "store"])
        return self.rekeyed(memory.merge(stores, how="left", on="key"), WHOLE_SHOP, list(memory))

    def rekeyed(self, table: pd.DataFrame, shard: Shard, columns: list[str] | None) -> pd.DataFrame:
        """Sorted by key. Where both ids have a row, that of the new one stays."""
        renamed = self.renamed(table)
        key = renamed["key"].to_numpy()
        rows = np.lexsort((key != table["key"].to_numpy(), key))
        rows = rows[shard.holds(key[rows]) & ~pd.Index(key[rows]).duplicated()]
        return renamed.take(rows).filter(columns or list(table)).reset_index(drop=True)

    def renamed(self, table: pd.DataFrame) -> pd.DataFrame:
        """Row for row."""
        key = item_keys(table) if "store" in table else table["key"].to_numpy()
        old, new = self._item_keys
        at, found = locate(old, key)
        key = np.where(found, new[at], key) if len(old) else key
        ids = {
            name: table[name].replace(dict(names))
            for name, names in (("item_id", self.items), ("store", self.stores))
            if name in table and names
        }
        table = table.assign(**ids)
        return table.assign(key=key ^ store_keys(table["store"]) if "store" in table else key)

    @cached_property
    def _item_keys(self) -> tuple[Keys, Keys]:
        """The old ones, sorted, and the new."""
        old, new = (keys_of(pd.Series(list(ids), dtype="str")) for ids in (self.items.keys(), self.items.values()))
        return np.sort(old), new[np.argsort(old)]

    def _source_of(self, shard: Shard) -> Shard:
        """The keys among which a shard's rows were stored."""
        if self._has_stores:
            return WHOLE_SHOP
        old, new = self._item_keys
        moving_in = old[shard.holds(new)].tolist()
        return Shard(min([shard.first, *moving_in]), max([shard.last, *moving_in]))

    @cached_property
    def _has_stores(self) -> bool:
        return any(each.stores for each in self.facts.sales_days().values())


def _with_ids(columns: list[str] | None) -> list[str] | None:
    return columns and list(dict.fromkeys([*columns, "key", "store"]))
