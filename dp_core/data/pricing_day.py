"""One pricing day: what it may know, fixed before any step runs."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Self

import pandas as pd

from dp_core.config import Settings
from dp_core.data.aliases import with_one_id_each
from dp_core.data.days import date_of, refuse_other_period
from dp_core.data.history import History
from dp_core.data.keys import Shard, split_into_shards
from dp_core.data.occasions import Occasions
from dp_core.data.timeline import Timeline
from dp_core.errors import DataError
from dp_core.parts.loading import fingerprints

SPARSEST = 4  # items listed for each one sold on the busiest day, as far as the shards allow for it


@dataclass(frozen=True)
class PricingDay:
    """Every step is a function of this and of the steps before it, which is what makes a day replay."""

    day: int
    settings: Settings
    history: History
    timeline: Timeline
    catalog: str | None  # fingerprint of the catalog in force
    catalog_day: int  # the morning it describes
    earlier_runs: tuple[tuple[int, str], ...]  # day and fingerprint, oldest first
    shards: tuple[Shard, ...]
    parts: Mapping[str, str]  # fingerprints of the user's own code that bears on the prices
    edits: pd.DataFrame | None = None  # the edited prices that still stand, in the columns of `shelf.edits`
    own_columns: pd.DataFrame | None = None  # to lay over the catalog; sorted by key, in its columns
    pause: str = ""  # who paused pricing, if anyone
    failed_then: Mapping[str, str] = field(default_factory=dict)  # in a replay: the baskets that failed, and why

    @classmethod
    def open(
        cls,
        day: int,
        settings: Settings,
        history: History,
        catalog: tuple[int, str] | None,
        parts: Mapping[str, str] | None = None,
    ) -> Self:
        """`catalog` is the day and fingerprint of the catalog to price; None takes the items from the sales.

        A stored day gives the `parts` that it recorded. Otherwise they are those that can be imported now.
        """
        parts = fingerprints(settings) if parts is None else parts
        history = with_one_id_each(history, settings, catalog[1] if catalog else None)
        first = settings.retention.first_day(day)
        catalogs = {shown: mark for shown, mark in history.catalog_days().items() if first <= shown < day}
        if catalog:
            catalogs[catalog[0]] = catalog[1]
        runs = tuple(sorted(run for run in history.decision_days().items() if run[0] < day))
        runs = tuple(run for run in runs if run[0] >= first) or runs[-1:]  # the last one hands on the anchors
        timeline = Timeline.before(day, history, catalogs, settings)
        if not timeline.days and not catalog:
            raise DataError(
                f"There are no sales before {date_of(day)} and no catalog, so there is nothing to price. "
                "Ingest sales, give a catalog, or choose a later date."
            )
        refuse_other_period(sorted(timeline.traded), settings.period_days, trades_weekly=settings.trades_weekly)
        listed = history.catalog_size(catalog[1]) if catalog else 0
        if listed < timeline.most_items:  # it may stand for every store
            listed = min(listed * max(len(timeline.first_traded), 1), SPARSEST * timeline.most_items)
        shards = split_into_shards(max(timeline.most_items, listed), settings.compute.shard_size)
        catalog_day, fingerprint = catalog or (day, None)
        return cls(day, settings, history, timeline, fingerprint, catalog_day, runs, shards, parts)

    @cached_property
    def last_memory(self) -> pd.DataFrame | None:
        return self.history.memory(self.earlier_runs[-1][1]) if self.earlier_runs else None

    @cached_property
    def memory_of_today(self) -> pd.DataFrame | None:
        """Of the revision that this run replaces."""
        run = self.history.decision_days().get(self.day)
        return self.history.memory(run) if run else None

    @cached_property
    def occasions(self) -> Occasions:
        return Occasions.of(self.settings)

    @property
    def merges_stores(self) -> bool:
        return bool(self.timeline.stores) and self.settings.price_by != "store"

    @property
    def date(self) -> dt.date:
        return date_of(self.day)

    @property
    def sales_age(self) -> int | None:
        """Days since the newest sale known: 1 when yesterday's have arrived."""
        return (
            None
            if self.timeline.last_day is None
            else self.day - self.timeline.last_day - self.settings.period_days + 1
        )
