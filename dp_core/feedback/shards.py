"""Brings a shard of the items up to date. Its state goes to the cache, and only a handle travels."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from dp_core.arrays import Keys
from dp_core.config import Settings
from dp_core.data.history import Cache
from dp_core.data.keys import Shard
from dp_core.data.pricing_day import PricingDay
from dp_core.data.timeline import DAYS_PER_READ, DayFacts
from dp_core.demand.habit import Habit
from dp_core.demand.model import DemandModel
from dp_core.demand.record import SalesRecord
from dp_core.elasticity.window import RecentDays, Window
from dp_core.feedback.checkpoints import Checkpoints
from dp_core.feedback.items import ShardState
from dp_core.feedback.market import Market
from dp_core.forecast.boosted.features import RawSales
from dp_core.forecast.ensemble import Ensemble
from dp_core.processes import call_in_a_process, cores
from dp_core.shelf.limits import ShelfLimits
from dp_core.shelf.tracker import Shelf
from dp_core.state import restore

LONG_REPLAY = 1_500_000  # rows of sales in a shard; they take several times as long as starting a process


@dataclass(frozen=True)
class LearnedShard:
    """A handle on a shard's `ShardState`. Each part is read when it is asked for, and must not be changed."""

    cache: Cache
    name: str
    days_learned: int  # in this run; the rest came from a checkpoint
    settings: Settings  # which give the stored arrays their structure

    def _read(self, part: str) -> Any:
        return restore(getattr(ShardState.of_no_items(self.settings), part), self.cache.get(self.name), f".{part}")

    def keys(self) -> Keys:
        return self._read("keys")

    def shelf(self) -> Shelf:
        return self._read("shelf")

    def demand(self) -> DemandModel:
        return self._read("demand")

    def ensemble(self) -> Ensemble:
        return self._read("ensemble")

    def raw(self) -> RawSales:
        return self._read("raw")

    def habit(self) -> Habit:
        return self._read("habit")

    def record(self) -> SalesRecord:
        return self._read("record")

    def last_day(self) -> int:
        return self._read("last_day")

    def recent_days(self) -> RecentDays:
        window: Window = self._read("window")
        return window.oldest_first(self.last_day())


def learn_shard(day: PricingDay, market: Market, shard: Shard) -> LearnedShard:
    """Replay the new and corrected days on the shard's items, under the market's conditions of each."""
    checkpoints = Checkpoints.of(day)
    kind = f"items-{shard.first:x}-{shard.last:x}"
    days = len(day.timeline.days)
    start = checkpoints.latest(kind)
    to_learn = days - (start or 0)
    compute = day.settings.compute
    is_long = to_learn * day.timeline.most_items >= LONG_REPLAY * len(day.shards)
    may_spread = is_long and len(day.shards) > 1 and not compute.dask and day.history.cache.shared
    if may_spread and (compute.workers or cores()) > 1:
        call_in_a_process(_replay, day, market, shard, kind, start)
    elif start != days:
        _replay(day, market, shard, kind, start)
    return LearnedShard(day.history.cache, checkpoints.name(kind, days), to_learn, day.settings)


def _replay(day: PricingDay, market: Market, shard: Shard, kind: str, start: int | None) -> None:
    checkpoints = Checkpoints.of(day)
    items = checkpoints.resume(kind, start, ShardState.of_no_items(day.settings))
    if not day.timeline.days:
        checkpoints.offer(kind, 0, items, start)
    done = start or 0
    robust = day.settings.elasticity.method == "robust"
    for stretch in _stretches(day.timeline.facts(done, lambda: shard), done, checkpoints):
        items.admit(stretch)
        for facts in stretch:
            items.follow(facts, market.estimates, ShelfLimits.of(day.settings), robust=robust)
        done += len(stretch)
        checkpoints.offer(kind, done, items, start)


def _stretches(days: Iterable[DayFacts], done: int, checkpoints: Checkpoints) -> Iterator[list[DayFacts]]:
    """Days whose new items can all be admitted before the first, as each admission copies the whole state.

    Until its first row, only a price list of ours or a checkpoint could tell that an item came early.
    """
    stretch = []
    for number, facts in enumerate(days, done + 1):
        stretch.append(facts)
        if facts.published or number in checkpoints.worth_keeping or len(stretch) == DAYS_PER_READ:
            yield stretch
            stretch = []


def keys_in(shards: Sequence[LearnedShard]) -> Keys:
    return np.concatenate([shard.keys() for shard in shards])
