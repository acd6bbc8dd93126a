"""A workspace's facts as they stood at one moment. Holds only paths, so it can travel to a worker."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from dp_core.data.history import SalesDay
from dp_core.data.keys import Shard, digest
from dp_core.data.sales import FACTS, daily_totals
from dp_core.errors import WorkspaceError
from dp_core.store.cache import DiskCache
from dp_core.store.workspace import Workspace

EVERYTHING = 2**62
ROW_GROUP = 16_384  # small enough that a shard reads little beyond its own keys


def write_parquet(table: pa.Table | pd.DataFrame, path: Path) -> None:
    if isinstance(table, pd.DataFrame):
        table = pa.Table.from_pandas(table, preserve_index=False).replace_schema_metadata()
    pq.write_table(table, path, row_group_size=ROW_GROUP, compression="zstd")


def read_parquet(path: Path, columns: list[str] | None = None, where: pc.Expression | None = None) -> pa.Table:
    try:
        return pq.read_table(path, columns=columns, filters=where, partitioning=None)
    except (FileNotFoundError, pa.ArrowInvalid) as error:
        raise WorkspaceError(f"{path} is missing or damaged. Restore the store from a backup.") from error


def _in_shard(shard: Shard) -> pc.Expression:
    key = pc.field("key")
    return (key >= pa.scalar(shard.first, pa.uint64())) & (key <= pa.scalar(shard.last, pa.uint64()))


@dataclass(frozen=True)
class StoredHistory:
    workspace: Workspace
    arrival: int = EVERYTHING  # the last delivery known
    before_run: int = EVERYTHING  # runs with smaller ids are known
    scratch: Path | None = None  # if set, all that would be written goes here instead

    @property
    def cache(self) -> DiskCache:
        return DiskCache(self.scratch, self.workspace.cache) if self.scratch else DiskCache(self.workspace.cache)

    def catalog_path(self, fingerprint: str) -> Path:
        stored = self.workspace.store / "catalogs" / f"{fingerprint}.parquet"
        return self.scratch / stored.name if self.scratch and not stored.exists() else stored

    def run_path(self, name: str, part: str) -> Path:
        return self.workspace.store / "runs" / f"{name}.{part}.parquet"

    def sales_days(self) -> Mapping[int, SalesDay]:
        days: dict[int, SalesDay] = {}
        query = "SELECT day, fingerprint, items FROM delivery_days WHERE arrival <= ? ORDER BY day, arrival"
        for day, fingerprint, items in self.workspace.ledger.rows(query, self.arrival):
            before = days.get(day, SalesDay("", 0))
            days[day] = SalesDay(digest(before.fingerprint, fingerprint), max(before.items, items))
        return days

    def totals(self, first: int, last: int, shard: Shard) -> pa.Table:
        query = "SELECT name FROM sales_files WHERE first_day <= ? AND last_day >= ? ORDER BY first_day"
        day = pc.field("day")
        where = (day >= first) & (day <= last) & (pc.field("arrival") <= self.arrival) & _in_shard(shard)
        parts = [
            read_parquet(self.workspace.store / "sales" / name, where=where)
            for (name,) in self.workspace.ledger.rows(query, last, first)
        ]
        return daily_totals(pa.concat_tables(parts) if parts else FACTS.empty_table())

    def catalog_days(self) -> Mapping[int, str]:
        return self._by_day("catalog", "AND catalog_day = day")

    def catalog(self, fingerprint: str, shard: Shard) -> pd.DataFrame:
        return read_parquet(self.catalog_path(fingerprint), where=_in_shard(shard)).to_pandas()

    def decision_days(self) -> Mapping[int, str]:
        return self._by_day("name")

    def decision(self, fingerprint: str, columns: list[str] | None = None) -> pd.DataFrame:
        return read_parquet(self.run_path(fingerprint, "prices"), columns).to_pandas()

    def memory(self, fingerprint: str) -> pd.DataFrame:
        return read_parquet(self.run_path(fingerprint, "memory")).to_pandas()

    def _by_day(self, column: str, condition: str = "") -> dict[int, str]:
        query = (
            f"SELECT day, {column} FROM runs WHERE stands AND id < ?1 AND trusted_from <= ?1 {condition} ORDER BY id"
        )
        return {row[0]: row[1] for row in self.workspace.ledger.rows(query, self.before_run)}
