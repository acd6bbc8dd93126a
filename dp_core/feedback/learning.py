"""Brings the market and each shard up to date. Results go to the cache; only their names travel."""

from dataclasses import dataclass

import numpy as np

from dp_core.arrays import Array
from dp_core.config import Settings
from dp_core.data.keys import Shard
from dp_core.feedback.conditions import Conditions
from dp_core.feedback.items import Items
from dp_core.feedback.market import Market
from dp_core.feedback.timeline import Timeline
from dp_core.feedback.traffic import Traffic
from dp_core.forecast.members import MEMBERS, Coefficients


@dataclass(frozen=True)
class MarketView:
    """The shop-wide estimates of every day learned from."""

    days: Array
    rows: Array
    traffic: Traffic
    fitted_on: int | None
    failed_fits: tuple[str, ...]
    days_learned: int  # in this run; the rest came from a checkpoint

    def on(self, day: int) -> tuple[Conditions, Coefficients]:
        return Conditions.from_row(self.rows[np.searchsorted(self.days, day)])

    @property
    def latest(self) -> tuple[Conditions, Coefficients]:
        return self.on(self.days[-1]) if len(self.days) else (Conditions(), Coefficients())


def learn_market(timeline: Timeline, settings: Settings) -> MarketView:
    cache, start = timeline.history.cache, timeline.resume_point("market")
    market = Market.empty(settings)
    if start is not None:
        market = Market.restore(settings, cache.get(timeline.name("market", start)))
    start = start or 0
    for done, facts in enumerate(timeline.facts(start, lambda: market.shard), start + 1):
        market.absorb(facts)
        if done in timeline.checkpoints():
            cache.put(timeline.name("market", done), market.snapshot())
    tallies = market.tallies
    return MarketView(
        tallies.days,
        tallies.rows,
        market.traffic,
        int(tallies.fitted_on[0]) if len(tallies.fitted_on) else None,
        tuple(name for name, failed in zip(MEMBERS, tallies.failed_fits, strict=True) if failed),
        len(timeline.days) - start,
    )


def learn_shard(timeline: Timeline, settings: Settings, market: MarketView, shard: Shard) -> str:
    """Returns the cache name of the shard's state."""
    kind = f"items-{shard.first:x}-{shard.last:x}"
    cache, start = timeline.history.cache, timeline.resume_point(kind)
    if start == len(timeline.days):
        return timeline.name(kind)
    items = Items.empty(settings.elasticity.window_days)
    if start is not None:
        items = Items.restore(cache.get(timeline.name(kind, start)))
    if not timeline.days:
        cache.put(timeline.name(kind), items.snapshot())
    for done, facts in enumerate(timeline.facts(start or 0, lambda: shard), (start or 0) + 1):
        items.admit(facts)
        if trading := items.trade(facts, settings.retire_after_days):
            items.learn(facts.day, trading, *market.on(facts.day))
        if done in timeline.checkpoints():
            cache.put(timeline.name(kind, done), items.snapshot())
    return timeline.name(kind)
