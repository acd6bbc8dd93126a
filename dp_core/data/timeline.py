"""The days a run learns from, each named by a fingerprint of all the facts up to it."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from itertools import pairwise
from typing import Self

import numpy as np
import pandas as pd
import pyarrow as pa

from dp_core import progress
from dp_core.arrays import Keys
from dp_core.config.settings import Settings
from dp_core.data.catalog import OFFER
from dp_core.data.days import NEVER
from dp_core.data.facts import FACTS, column
from dp_core.data.history import History, Publication, written_prices
from dp_core.data.keys import WHOLE_SHOP, Shard, digest, keys_of
from dp_core.data.stores import spread_to_stores, store_keys

SHELF_COLUMNS = ["key", "name", "price", "cost", "promo", "compare_at_price", "in_stock", "published", "stock", *OFFER]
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
    open_stores: Keys | None = None  # in a chain, those with a row: what the others sold is unknown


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
    stores: Mapping[int, frozenset[str]]  # that have a row, by day; empty outside a chain
    period_days: int
    one_price: bool  # for all stores, so that a catalog with no stores shows their shelves

    @classmethod
    def before(cls, day: int, history: History, catalogs: Mapping[int, str], settings: Settings) -> Self:
        length = settings.period_days
        first = settings.retention.first_day(day)
        known = {sold: facts for sold, facts in history.sales_days().items() if first <= sold <= day - length}
        sales = {sold: facts.fingerprint for sold, facts in known.items()}
        publications = {out: lists for out, lists in history.publications().items() if first <= out < day}
        last = max(sales, default=NEVER)
        days = sorted({*sales, *(other for other in (*catalogs, *publications) if first <= other < last)})
        chain = [""]
        for each in days:
            facts = (sales.get(each), catalogs.get(each), catalogs.get(each + length), publications.get(each))
            chain.append(digest(chain[-1], each, *facts))
        return cls(
            history,
            tuple(days),
            tuple(chain),
            frozenset(sales),
            catalogs,
            publications,
            max((facts.items for facts in known.values()), default=0),
            {sold: facts.stores for sold, facts in sorted(known.items()) if facts.stores},
            length,
            settings.price_by == "item",
        )

    @cached_property
    def first_traded(self) -> dict[str, int]:
        """By store."""
        return {store: day for day, stores in reversed(list(self.stores.items())) for store in stores}

    @property
    def last_day(self) -> int | None:
        return self.days[-1] if self.days else None

    def facts(self, done: int, shard: Callable[[], Shard]) -> Iterator[DayFacts]:
        """The facts of the days after the first `done`. `shard` is asked anew for every read."""
        # The first day is read alone: until it has chosen the panel, `shard` is the whole shop.
        cuts = sorted({done, *range(max(done, 1), len(self.days), DAYS_PER_READ), len(self.days)})
        for start, stop in pairwise(cuts):
            days = self.days[start:stop]
            part = shard()
            totals = self.history.totals(days[0], days[-1], part)
            edges = np.searchsorted(column(totals, "day"), [*days, days[-1] + 1])
            catalog = lru_cache(2)(partial(self._shelf_catalog, shard=part))
            for number, (day, first, end) in enumerate(zip(days, edges, edges[1:], strict=False), start + 1):
                progress.report(number - done, len(self.days) - done)
                stores = self._stores_by(day)
                yield DayFacts(
                    day=day,
                    traded=day in self.traded,
                    rows=totals.slice(first, end - first),
                    morning=catalog(day, stores),
                    next_morning=catalog(day + self.period_days, stores),
                    published=self._published(day, stores, part),
                    open_stores=store_keys(sorted(self.stores[day])) if day in self.stores else None,
                )

    def facts_since_sales(self, today: int, catalog: pd.DataFrame | None) -> Iterator[DayFacts]:
        """The mornings after the last of `days`, up to `today`, whose `catalog` the caller has read already."""
        last = NEVER if self.last_day is None else self.last_day
        no_rows = FACTS.empty_table()
        stores = self._stores_by(today)
        for day in sorted(day for day in {*self.catalogs, *self.publications} if last < day < today):
            morning = self._shelf_catalog(day, stores, Shard())
            yield DayFacts(day, False, no_rows, morning, None, self._published(day, stores, Shard()))
        yield DayFacts(today, False, no_rows, None if catalog is None else self._for_the_shelf(catalog), None, ())

    def whole_catalog(self, fingerprint: str) -> pd.DataFrame:
        """In a chain, with a row for each item and store."""
        catalog = self.history.catalog(fingerprint, Shard())
        return spread_to_stores(catalog, self.first_traded, {}) if self.stores else catalog

    def _stores_by(self, day: int) -> frozenset[str]:
        """Later ones are left out, as a checkpoint's fingerprint does not cover them."""
        return frozenset(store for store, first in self.first_traded.items() if first <= day)

    def _shelf_catalog(self, day: int, stores: frozenset[str], shard: Shard) -> pd.DataFrame | None:
        if day not in self.catalogs:
            return None
        if not stores:
            return self._for_the_shelf(self.history.catalog(self.catalogs[day], shard, SHELF_COLUMNS))
        catalog = self.history.catalog(self.catalogs[day], Shard(), [*SHELF_COLUMNS, "store"])
        return self._for_the_shelf(spread_to_stores(catalog, stores, {}, shard))

    def _for_the_shelf(self, catalog: pd.DataFrame) -> pd.DataFrame:
        catalog = catalog.assign(name_key=keys_of(catalog["name"]))
        if self.one_price or "shared" not in catalog:
            return catalog
        return catalog.assign(**{name: catalog[name].mask(catalog["shared"]) for name in ("price", "regular_price")})

    def _published(self, day: int, stores: frozenset[str], shard: Shard) -> list[pd.DataFrame]:
        lists = []
        for publication in self.publications.get(day, ()):
            if stores:
                prices = written_prices(self.history, publication, WHOLE_SHOP, "store")
                prices = prices if "store" in prices else prices.assign(store=None)
                lists.append(spread_to_stores(prices, stores, dict(publication.zone_of), shard))
            else:
                lists.append(written_prices(self.history, publication, shard))
        return lists
