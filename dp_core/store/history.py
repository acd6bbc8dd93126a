"""A workspace's facts as they stood at one moment. Holds only paths, so it can travel to a worker."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from dp_core.data.catalog import TEXTS
from dp_core.data.history import SalesDay
from dp_core.data.keys import Shard, digest
from dp_core.data.sales import FACTS, column, daily_totals
from dp_core.errors import WorkspaceError
from dp_core.store.cache import DiskCache
from dp_core.store.workspace import Workspace

EVERYTHING = 2**62
ROW_GROUP = 16_384  # small enough that a shard reads little beyond its own keys


def write_parquet(table: pa.Table | pd.DataFrame, path: Path) -> None:
    if isinstance(table, pd.DataFrame):
        table = pa.Table.from_pandas(table, preserve_index=False, nthreads=1).replace_schema_metadata()
    texts = [field.name for field in table.schema if field.type == pa.large_string() and field.name != "item_id"]
    ranged = [name for name in ("day", "key") if name in table.column_names]
    pq.write_table(table, path, ROW_GROUP, compression="zstd", use_dictionary=texts, write_statistics=ranged)


def read_parquet(path: Path, columns: list[str] | None = None, **ranges: tuple[int, int]) -> pa.Table:
    """The rows whose named columns lie in the given closed ranges, from the row groups that may hold some."""
    try:
        with pq.ParquetFile(path) as file:
            groups = [file.metadata.row_group(number) for number in range(file.num_row_groups)]
            wanted = set(range(len(groups)))
            for name, (low, high) in ranges.items():
                place = file.schema_arrow.get_field_index(name)
                spans = {number: groups[number].column(place).statistics for number in wanted}
                wanted = {
                    number for number, span in spans.items() if not span or (span.min <= high and span.max >= low)
                }
            table = file.read_row_groups(sorted(wanted), columns)
    except (FileNotFoundError, pa.ArrowInvalid) as error:
        raise WorkspaceError(f"{path} is missing or damaged. Restore the store from a backup.") from error
    inside = np.ones(len(table), bool)
    for name, (low, high) in ranges.items():
        inside &= (column(table, name) >= low) & (column(table, name) <= high)
    return table if inside.all() else table.filter(inside)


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
        ranges = {"day": (first, last), "key": (shard.first, shard.last), "arrival": (0, self.arrival)}
        parts = [
            read_parquet(self.workspace.store / "sales" / name, None, **ranges)
            for (name,) in self.workspace.ledger.rows(query, last, first)
        ]
        return daily_totals(pa.concat_tables(parts) if parts else FACTS.empty_table())

    def catalog_days(self) -> Mapping[int, str]:
        return self._by_day("catalog", "AND catalog_day = day")

    def catalog(self, fingerprint: str, shard: Shard, columns: list[str] | None = None) -> pd.DataFrame:
        frame = read_parquet(self.catalog_path(fingerprint), columns, key=(shard.first, shard.last)).to_pandas()
        # A catalog that an earlier release stored lacks the labels added since.
        return frame.assign(**{name: pd.Series(dtype="str") for name in TEXTS if not columns and name not in frame})

    def catalog_size(self, fingerprint: str) -> int:
        return len(read_parquet(self.catalog_path(fingerprint), ["key"]))

    def decision_days(self) -> Mapping[int, str]:
        return self._by_day("name")

    def decision(self, fingerprint: str, columns: list[str] | None = None) -> pd.DataFrame:
        return read_parquet(self.run_path(fingerprint, "prices"), columns).to_pandas()

    def memory(self, fingerprint: str) -> pd.DataFrame:
        return read_parquet(self.run_path(fingerprint, "memory")).to_pandas()

    def _by_day(self, value: str, condition: str = "") -> dict[int, str]:
        query = f"SELECT day, {value} FROM runs WHERE stands AND id < ?1 AND trusted_from <= ?1 {condition} ORDER BY id"
        return {row[0]: row[1] for row in self.workspace.ledger.rows(query, self.before_run)}
