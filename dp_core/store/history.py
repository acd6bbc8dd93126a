"""A workspace's facts as they stood at one moment. Holds only paths, so it can travel to a worker."""

import sqlite3
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from dp_core.data.facts import FACTS, column
from dp_core.data.history import NO_SALES, Publication, Rename, SalesDay
from dp_core.data.keys import WHOLE_SHOP, Shard, mix
from dp_core.data.totals import daily_totals
from dp_core.errors import WorkspaceError
from dp_core.store.arrivals import EVERYTHING, UNDONE, Arrivals
from dp_core.store.cache import DiskCache
from dp_core.store.ledger import Run
from dp_core.store.publications import ROLLED_BACK_DECISION, ZONES, publications_by_day, zones_in
from dp_core.store.tables import read_catalog, read_facts, read_parquet
from dp_core.store.workspace import Workspace


@dataclass(frozen=True)
class StoredHistory:
    workspace: Workspace
    arrival: int = EVERYTHING  # the last delivery known
    before_run: int = EVERYTHING  # runs with smaller ids are known
    scratch: Path | None = None  # if set, all that would be written goes here instead

    @property
    def cache(self) -> DiskCache:
        return DiskCache(self.scratch, self.workspace.cache) if self.scratch else DiskCache(self.workspace.cache)

    @property
    def arrivals(self) -> Arrivals:
        return Arrivals(self.workspace.ledger, self.arrival)

    def catalog_path(self, fingerprint: str) -> Path:
        stored = self.workspace.store / "catalogs" / f"{fingerprint}.parquet"
        return self.scratch / stored.name if self.scratch and not stored.exists() else stored

    def run_path(self, name: str, part: str) -> Path:
        return self.workspace.store / "runs" / f"{name}.{part}.parquet"

    def sales_days(self) -> Mapping[int, SalesDay]:
        days: dict[int, SalesDay] = {}
        stores = self.arrivals.stores()
        for day, fingerprint, items, stored_by, _ in self.arrivals.days():
            days[day] = days.get(day, NO_SALES).plus(fingerprint, items, stores.get((day, stored_by), ()))
        return days

    def totals(self, first: int, last: int, shard: Shard) -> pa.Table:
        query = "SELECT name FROM sales_files WHERE first_day <= ? AND last_day >= ? ORDER BY first_day"
        ranges = {"day": (first, last), "key": (shard.first, shard.last), "arrival": (0, self.arrival)}
        parts = [self._sales_file(name, ranges) for (name,) in self.workspace.ledger.rows(query, last, first)]
        facts = pa.concat_tables(parts) if parts else FACTS.empty_table()
        if np.isin(column(facts, "arrival"), list(self.arrivals.undone())).any():
            standing = np.array([(each.day, each.stored_by) for each in self.arrivals.days()], int).reshape(-1, 2)
            facts = facts.filter(np.isin(mix(column(facts, "day"), column(facts, "arrival")), mix(*standing.T)))
        return daily_totals(facts)

    def _sales_file(self, name: str, ranges: Mapping[str, tuple[int, int]]) -> pa.Table:
        try:
            return read_facts(self.workspace.store / "sales" / name, **ranges)
        except WorkspaceError as error:
            query = """SELECT DISTINCT source FROM sales_files, deliveries JOIN delivery_days USING (arrival)
                       WHERE name = ? AND items AND day BETWEEN first_day AND last_day ORDER BY arrival"""
            sources = [source for (source,) in self.workspace.ledger.rows(query, name)]
            named = ", ".join(sources[:5]) + (", ..." if len(sources) > 5 else "")
            raise WorkspaceError(f"{error} The sales of its days came from: {named}.") from error

    def catalog_days(self) -> Mapping[int, str]:
        undone = self.arrivals.undone()
        runs = {run["day"]: run for run in self._trusted_runs() if run["catalog_day"] == run["day"]}
        return {day: run["catalog"] for day, run in runs.items() if run["catalog_arrival"] not in undone}

    def catalog(self, fingerprint: str, shard: Shard, columns: list[str] | None = None) -> pd.DataFrame:
        return read_catalog(self.catalog_path(fingerprint), columns, (shard.first, shard.last))

    def catalog_size(self, fingerprint: str) -> int:
        return len(read_parquet(self.catalog_path(fingerprint), ["key"]))

    def decision_days(self) -> Mapping[int, str]:
        return {run["day"]: run["name"] for run in self._trusted_runs()}

    def publications(self) -> Mapping[int, tuple[Publication, ...]]:
        return publications_by_day(self.workspace.ledger, self.before_run)

    def zone_of(self) -> Mapping[str, str]:
        """As in the latest run."""
        query = f"SELECT {ZONES} FROM runs WHERE stands AND id < ? ORDER BY id DESC LIMIT 1"
        return dict(zones_in(self.workspace.ledger.value(query, self.before_run)))

    def renames(self) -> Sequence[Rename]:
        ledger = self.workspace.ledger
        query = f"SELECT kind, old, new FROM renames WHERE arrival <= ?1 AND arrival NOT IN ({UNDONE}) ORDER BY rowid"
        return [Rename(*row) for row in ledger.rows(query, self.arrival)] if ledger.format > 2 else []

    def decision(self, fingerprint: str, columns: list[str] | None = None, shard: Shard = WHOLE_SHOP) -> pd.DataFrame:
        ranges = {} if shard == WHOLE_SHOP else {"key": (shard.first, shard.last)}
        return read_parquet(self.run_path(fingerprint, "prices"), columns, **ranges).to_pandas(use_threads=False)

    def memory(self, fingerprint: str) -> pd.DataFrame:
        return read_parquet(self.run_path(fingerprint, "memory")).to_pandas(use_threads=False)

    def edits(self, run: Run) -> pd.DataFrame | None:
        """The edited prices that stand in that run, sorted by key."""
        if not run.inputs.get("edits"):
            return None
        return read_parquet(self.run_path(run.name, "edits")).to_pandas(use_threads=False)

    def own_columns(self, run: Run) -> pd.DataFrame | None:
        """As they were when that day was priced."""
        if not (name := run.inputs.get("own_columns")):
            return None
        return read_parquet(self.run_path(name, "columns")).to_pandas(use_threads=False)

    def _trusted_runs(self) -> list[sqlite3.Row]:
        query = f"""SELECT day, name, catalog, catalog_day, catalog_arrival FROM runs
                   WHERE stands AND id < ?1 AND trusted_from <= ?1 AND NOT {ROLLED_BACK_DECISION} ORDER BY id"""
        return self.workspace.ledger.rows(query, self.before_run)
