"""Learns each day's shop-wide conditions on a panel: the items with the smallest keys.

Keys are hashes, so the panel is a random sample. Shards then learn independently of one another,
and no result depends on how the items are sharded.
"""

from dataclasses import dataclass, field

import numpy as np
from threadpoolctl import threadpool_limits

from dp_core.arrays import Array, DaysByItems, Mask, PerItem
from dp_core.data.keys import Shard
from dp_core.data.occasions import Occasions
from dp_core.data.pricing_day import PricingDay
from dp_core.data.timeline import DayFacts
from dp_core.demand.conditions import Conditions, Normal
from dp_core.demand.filter import LARGEST_EFFECT
from dp_core.demand.occasion_effects import OccasionEffects
from dp_core.demand.shop import ShopModel
from dp_core.demand.traffic import Traffic
from dp_core.feedback.checkpoints import Checkpoints
from dp_core.feedback.estimates import DailyEstimates
from dp_core.feedback.items import ItemState
from dp_core.forecast.blend import forecast_members
from dp_core.forecast.boosted.booster import Booster, Examples
from dp_core.forecast.fitting import REFIT_DAYS, Fit, without_bulk_orders
from dp_core.forecast.member import MIN_DAYS
from dp_core.shelf.limits import ShelfLimits
from dp_core.shelf.trading import Trading
from dp_core.state import rearrange

PANEL_SIZE = 2048


@dataclass(frozen=True)
class Market:
    """What the whole shop shares."""

    estimates: DailyEstimates
    traffic: Traffic
    occasions: OccasionEffects
    fit: Fit
    booster: Booster
    days_learned: int  # in this run; the rest came from a checkpoint

    @property
    def conditions(self) -> Conditions:
        """Of the latest day."""
        return self.estimates.on(self.estimates.days[-1])[0] if len(self.estimates.days) else Conditions()

    def traffic_on(self, day: int, occasions: Occasions) -> Normal:
        """The shop-wide factor expected on a day, and the variance of its log."""
        effect = self.occasions.expected(day, occasions)
        return Normal(self.traffic.expected(day) * np.exp(effect.mean), self.traffic.variance(day) + effect.variance)

    def traffic_ahead(self, day: PricingDay, days: int) -> Array:
        """That factor on each of these days, from today on. In a weekly shop, that of the day's week."""
        period = day.settings.period_days
        starts = range(day.day, day.day + days, period)
        return np.repeat([self.traffic_on(start, day.occasions).mean for start in starts], period)[:days]


@dataclass
class _MarketState:
    panel: ItemState
    shop: ShopModel = field(default_factory=ShopModel)
    fit: Fit = field(default_factory=Fit)
    estimates: DailyEstimates = field(default_factory=DailyEstimates)
    examples: Examples = field(default_factory=Examples)
    booster: Booster = field(default_factory=Booster)

    def shard(self) -> Shard:
        """The keys that are in the panel, or could enter it."""
        return Shard() if len(self.panel.keys) < PANEL_SIZE else Shard(0, int(self.panel.keys[-1]))

    def learn(self, facts: DayFacts, today: PricingDay) -> None:
        settings, occasions = today.settings, today.occasions
        panel = self.panel
        if rearrangement := panel.admit([facts], PANEL_SIZE):
            rearrange(self.shop, *rearrangement)
        limits = ShelfLimits.of(settings)
        panel.shelf.start_anew(panel.keys, facts, limits, panel, self.shop)
        unchanged = panel.shelf.unchanged_on(facts.day)
        traffic = self.shop.traffic.expected(facts.day)
        panel.shelf.open(panel.keys, facts, limits)
        till = panel.shelf.read_till(panel.keys, facts, self.estimates.till(facts.day), limits)
        if (trading := panel.shelf.close(panel.keys, facts, till, limits)) is None:
            return
        elapsed = facts.day - panel.last_day
        prior = Normal(settings.elasticity.prior, settings.elasticity.prior_sd**2)
        conditions = self.shop.open_day(facts.day, elapsed, trading, panel.demand, prior, occasions)
        if len(self.estimates.days) and self.fit.due(facts.day, self.estimates.days[0]):
            window = self._restated_window(conditions)
            with threadpool_limits(1, "blas"):  # threads only slow such small fits down
                self.fit = self.fit.renewed(facts.day, window)
        if settings.period == "day" and not occasions.on(facts.day):
            self._add_examples(facts.day, trading, conditions, traffic, unchanged)
        seen = panel.learn(facts.day, trading, conditions, self.fit.coefficients)
        self.shop.close_day(elapsed, seen.trading, conditions, seen)
        self.estimates.add(facts.day, conditions, till, self.fit.coefficients)

    def _add_examples(
        self, day: int, trading: Trading, shop: Conditions, traffic: float, unchanged: tuple[PerItem, Mask]
    ) -> None:
        """What was known the evening before, and what then sold."""
        panel, raw = self.panel, self.panel.raw
        if (usable := trading.on_sale & (raw.days >= MIN_DAYS)).any():
            members = forecast_members(day, traffic, shop, self.fit, panel.demand, panel.ensemble, weekly=False)
            blended = members.blended(*unchanged)
            self.examples.add(
                day, raw.features(day, unchanged[1]), blended / raw.scale, trading.units / raw.scale, usable
            )

    def _restated_window(self, shop: Conditions) -> DaysByItems:
        units, log_price = self.panel.window.oldest_first(self.panel.last_day)
        items = self.panel.demand.filter
        price_effect = items.elasticity(shop.elasticity_prior)[0] * np.nan_to_num(log_price - items.usual_log_price)
        restated = units / np.exp(np.clip(price_effect, -LARGEST_EFFECT, LARGEST_EFFECT))
        return without_bulk_orders(restated, self.panel.ensemble.sales)


def learn_market(day: PricingDay) -> Market:
    """Replay the new and corrected days on the panel."""
    checkpoints = Checkpoints.of(day)
    start = checkpoints.latest("market")
    empty = _MarketState(ItemState.of_no_items(day.settings))
    state = checkpoints.resume("market", start, empty)
    start = start or 0
    for done, facts in enumerate(day.timeline.facts(start, state.shard), start + 1):
        state.learn(facts, day)
        if state.examples.is_due(facts.day, state.booster):
            state.booster = (
                Booster(day=facts.day) if _never_used(facts.day, checkpoints) else state.examples.train(facts.day)
            )
        checkpoints.offer("market", done, state, start)
    return Market(
        state.estimates,
        state.shop.traffic,
        state.shop.occasions,
        state.fit,
        state.booster,
        len(day.timeline.days) - start,
    )


def _never_used(day: int, checkpoints: Checkpoints) -> bool:
    """Whether trees fitted on that day would be replaced before the first checkpoint that is kept."""
    first_kept = checkpoints.timeline.days[min(checkpoints.worth_keeping) - 1]
    return day // REFIT_DAYS < first_kept // REFIT_DAYS
