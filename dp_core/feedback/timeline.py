"""The days a run learns from, each named by a fingerprint of everything up to it.

What has been learned is a function of the facts alone. A checkpoint is stored under its day's
fingerprint, so a late or corrected sale leaves the checkpoints after it unused, and learning
resumes from the last one before it.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Self

import numpy as np
import pandas as pd

from dp_core.config import Settings
from dp_core.data.history import History
from dp_core.data.keys import Shard, digest
from dp_core.data.sales import column
from dp_core.feedback.items import DayFacts

METHOD_VERSION = 1  # raise it whenever learning changes, so that old checkpoints go unused
SHELF_COLUMNS = ["key", "price", "promo", "in_stock", "published"]
DAYS_PER_READ = 32


@dataclass(frozen=True)
class Timeline:
    history: History
    days: tuple[int, ...]
    marks: tuple[str, ...]  # marks[i] covers the first i days
    traded: frozenset[int]
    catalogs: Mapping[int, str]

    @classmethod
    def before(cls, day: int, history: History, settings: Settings, catalogs: Mapping[int, str]) -> Self:
        sales = {sold: facts.fingerprint for sold, facts in history.sales_days().items() if sold < day}
        days = sorted({*sales, *(shown for shown in catalogs if sales and shown < max(sales))})
        learning = settings.elasticity.model_dump(exclude={"method", "curvature"})
        marks = [digest(METHOD_VERSION, learning, settings.retire_after_days)]
        for each in days:
            marks.append(digest(marks[-1], each, sales.get(each), catalogs.get(each), catalogs.get(each + 1)))
        return cls(history, tuple(days), tuple(marks), frozenset(sales), catalogs)

    @property
    def last_day(self) -> int | None:
        return self.days[-1] if self.days else None

    def name(self, kind: str, done: int | None = None) -> str:
        return f"{kind}.{self.marks[len(self.days) if done is None else done]}"

    def checkpoints(self) -> set[int]:
        """After how many days state is worth keeping: densest where corrections are likeliest."""
        count = len(self.days)
        weekly, monthly = count // 7 * 7, count // 28 * 28
        return {done for done in (count - 1, weekly, weekly - 7, monthly - 28) if done > 0} | {count}

    def wants(self, name: str) -> bool:
        """Whether a cache entry is a checkpoint that can still serve this timeline or a correction to it."""
        kept = {self.marks[done] for done in self.checkpoints()}
        return name.startswith(("market", "items", "paper")) and name.rpartition(".")[2] in kept

    def resume_point(self, kind: str) -> int | None:
        known = (done for done in range(len(self.days), -1, -1) if self.history.cache.has(self.name(kind, done)))
        return next(known, None)

    def facts(self, done: int, shard: Callable[[], Shard]) -> Iterator[DayFacts]:
        """The facts of the days after the first `done`. `shard` is asked anew for every read."""
        for start in range(done, len(self.days), DAYS_PER_READ):
            days, part = self.days[start : start + DAYS_PER_READ], shard()
            totals = self.history.totals(days[0], days[-1], part)
            edges = np.searchsorted(column(totals, "day"), [*days, days[-1] + 1])
            catalog = lru_cache(2)(partial(self._catalog, shard=part))
            for day, first, end in zip(days, edges, edges[1:], strict=False):
                rows = totals.slice(first, end - first)
                yield DayFacts(day, day in self.traded, rows, catalog(day), catalog(day + 1))

    def _catalog(self, day: int, shard: Shard) -> pd.DataFrame | None:
        return self.history.catalog(self.catalogs[day], shard, SHELF_COLUMNS) if day in self.catalogs else None
