"""The days a run learns from, each named by a fingerprint of all the facts up to it."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Self

import numpy as np
import pandas as pd
import pyarrow as pa

from dp_core.data.days import NEVER
from dp_core.data.history import History, Publication
from dp_core.data.keys import Shard, digest
from dp_core.data.sales import FACTS, column

SHELF_COLUMNS = ["key", "price", "promo", "compare_at_price", "in_stock", "published"]
PUBLISHED_COLUMNS = ["key", "previous_price", "price", "promoted"]
DAYS_PER_READ = 32


@dataclass(frozen=True)
class DayFacts:
    """All that is known of one past day."""

    day: int
    traded: bool  # false when the shop was closed or the day's sales have not arrived
    rows: pa.Table  # daily totals, sorted by key
    morning: pd.DataFrame | None  # the catalog of that morning, if there is one
    next_morning: pd.DataFrame | None
    published: Sequence[pd.DataFrame]  # our price lists of that day, in order


@dataclass(frozen=True)
class Timeline:
    """The days before the one being priced that have sales, or a catalog or publication before some. Oldest first."""

    history: History
    days: tuple[int, ...]
    fingerprints: tuple[str, ...]  # entry i covers the first i days
    traded: frozenset[int]
    catalogs: Mapping[int, str]
    publications: Mapping[int, tuple[Publication, ...]]
    most_items: int  # sold on one day

    @classmethod
    def before(cls, day: int, history: History, catalogs: Mapping[int, str]) -> Self:
        known = {sold: facts for sold, facts in history.sales_days().items() if sold < day}
        sales = {sold: facts.fingerprint for sold, facts in known.items()}
        publications = {out: lists for out, lists in history.publications().items() if out < day}
        last = max(sales, default=NEVER)
        days = sorted({*sales, *(other for other in (*catalogs, *publications) if other < last)})
        chain = [""]
        for each in days:
            facts = (sales.get(each), catalogs.get(each), catalogs.get(each + 1), publications.get(each))
            chain.append(digest(chain[-1], each, *facts))
        return cls(
            history,
            tuple(days),
            tuple(chain),
            frozenset(sales),
            catalogs,
            publications,
            max((facts.items for facts in known.values()), default=0),
        )

    @property
    def last_day(self) -> int | None:
        return self.days[-1] if self.days else None

    def facts(self, done: int, shard: Callable[[], Shard]) -> Iterator[DayFacts]:
        """The facts of the days after the first `done`. `shard` is asked anew for every read."""
        for start in range(done, len(self.days), DAYS_PER_READ):
            days = self.days[start : start + DAYS_PER_READ]
            part = shard()
            totals = self.history.totals(days[0], days[-1], part)
            edges = np.searchsorted(column(totals, "day"), [*days, days[-1] + 1])
            catalog = lru_cache(2)(partial(self._catalog, shard=part))
            for day, first, end in zip(days, edges, edges[1:], strict=False):
                rows = totals.slice(first, end - first)
                yield DayFacts(
                    day, day in self.traded, rows, catalog(day), catalog(day + 1), self._published(day, part)
                )

    def facts_since_sales(self, today: int, catalog: pd.DataFrame | None) -> Iterator[DayFacts]:
        """The mornings after the last of `days`, up to `today`, whose `catalog` the caller has read already."""
        last = NEVER if self.last_day is None else self.last_day
        no_rows = FACTS.empty_table()
        for day in sorted(day for day in {*self.catalogs, *self.publications} if last < day < today):
            yield DayFacts(day, False, no_rows, self._catalog(day, Shard()), None, self._published(day, Shard()))
        yield DayFacts(today, False, no_rows, catalog, None, ())

    def _catalog(self, day: int, shard: Shard) -> pd.DataFrame | None:
        return self.history.catalog(self.catalogs[day], shard, SHELF_COLUMNS) if day in self.catalogs else None

    def _published(self, day: int, shard: Shard) -> list[pd.DataFrame]:
        lists = []
        for publication in self.publications.get(day, ()):
            prices = self.history.decision(publication.run, PUBLISHED_COLUMNS, shard)
            lists.append(prices.assign(price=prices["previous_price"]) if publication.undone else prices)
        return lists
