"""Estimates the shop's conditions from a panel of its items."""

from dataclasses import dataclass, field

import numpy as np

from dp_core.data.occasions import Occasions
from dp_core.demand.conditions import Conditions, Normal
from dp_core.demand.drift import DriftCandidates
from dp_core.demand.filter import FLATTEST, DemandFilter
from dp_core.demand.model import DemandModel, Observation
from dp_core.demand.noise import ShopNoise
from dp_core.demand.occasion_effects import OccasionEffects
from dp_core.demand.traffic import CROWD, QUIETEST_DAY, Traffic, measure_swing
from dp_core.shelf.trading import Trading

PRIOR_ITEMS = 3  # the default elasticity counts as this many well-known items
EXCEPTIONAL_SDS = 2.5
LEAST_EXCEPTIONAL = 0.15  # in logs
LONGEST_CLOSURE = 16  # days; a longer gap is a missing file


@dataclass
class ShopModel:
    traffic: Traffic = field(default_factory=Traffic)
    drift: DriftCandidates = field(default_factory=DriftCandidates)
    noise: ShopNoise = field(default_factory=ShopNoise)
    occasions: OccasionEffects = field(default_factory=OccasionEffects)

    def open_day(
        self, day: int, elapsed: int, trading: Trading, panel: DemandModel, prior: Normal, occasions: Occasions
    ) -> Conditions:
        """The day's conditions: its factor from its own sales, the rest from the days before."""
        level_drift, elasticity_drift = self.drift.estimate()
        counting_noise, relative_noise = self.noise.estimate()
        self._note_closures(day, elapsed, occasions)
        effect = self.occasions.expected(day, occasions).mean
        shop = Conditions(
            weekday=self.traffic.weekday(day) * np.exp(effect),
            level_drift=level_drift,
            elasticity_drift=elasticity_drift,
            counting_noise=counting_noise,
            relative_noise=relative_noise,
            elasticity=_typical_elasticity(panel.filter, prior),
            elasticity_variance=prior.variance,
            promotion_lift=panel.calendar.shop_promotion_lift(),
        )
        factor = self.traffic.expected(day)
        still_out = panel.stock_outs.lasting & (trading.units == 0)
        if not (use := trading.regular & panel.has_level & ~still_out).any():
            return shop._replace(factor=factor)
        swing = measure_swing(panel.predict(trading, shop, factor * panel.calendar.weekday(day)), trading.units, use)
        if occasion := occasions.on(day):
            variance = swing.variance + self.traffic.variance(day)
            self.occasions.add(day, swing.size, variance)
            is_event = occasion.event is not None and not occasion.offset
            stands_out = abs(swing.size) > max(EXCEPTIONAL_SDS * np.sqrt(variance), LEAST_EXCEPTIONAL)
            if is_event or stands_out or abs(effect) > LEAST_EXCEPTIONAL:
                return shop._replace(factor=factor * np.exp(swing.size), exceptional=1.0)
        swing = swing._replace(size=swing.size - effect)
        crowd = bool(use.sum() >= CROWD)
        return shop._replace(factor=self.traffic.update(day, elapsed, swing, crowd=crowd) * np.exp(effect))

    def _note_closures(self, day: int, elapsed: int, occasions: Occasions) -> None:
        """A holiday without a single sale, on a weekday on which the shop trades."""
        if occasions.period_days == 1 and elapsed <= LONGEST_CLOSURE:
            for closed in range(day - elapsed + 1, day):
                if occasions.on(closed) and self.traffic.mean[closed % 7]:
                    self.occasions.add(closed, float(np.log(QUIETEST_DAY)), 0.0)

    def close_day(self, elapsed: int, trading: Trading, shop: Conditions, seen: Observation) -> None:
        """Learn from how the panel's predictions fared."""
        self.drift.update(elapsed, trading, shop, seen)
        self.noise.update(shop, seen.expected, seen.units, seen.use & ~seen.new)


def _typical_elasticity(items: DemandFilter, prior: Normal) -> float:
    """The mean of a random-effects model in which items spread as widely as the prior."""
    weight = 1 / (1 + prior.variance * items.information)
    score = (weight * items.score).sum() + PRIOR_ITEMS * prior.mean / prior.variance
    information = (weight * items.information).sum() + PRIOR_ITEMS / prior.variance
    return min(score / information, FLATTEST)
