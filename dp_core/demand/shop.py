"""Estimates the shop's conditions from a panel of its items."""

from dataclasses import dataclass, field

from dp_core.demand.conditions import Conditions, Normal
from dp_core.demand.drift import DriftCandidates
from dp_core.demand.filter import FLATTEST, DemandFilter
from dp_core.demand.model import DemandModel, Observation
from dp_core.demand.noise import ShopNoise
from dp_core.demand.traffic import CROWD, Traffic, measure_swing
from dp_core.shelf.trading import Trading

PRIOR_ITEMS = 3  # the default elasticity counts as this many well-known items


@dataclass
class ShopModel:
    traffic: Traffic = field(default_factory=Traffic)
    drift: DriftCandidates = field(default_factory=DriftCandidates)
    noise: ShopNoise = field(default_factory=ShopNoise)

    def open_day(self, day: int, elapsed: int, trading: Trading, panel: DemandModel, prior: Normal) -> Conditions:
        """The day's conditions: its factor from its own sales, the rest from the days before."""
        level_drift, elasticity_drift = self.drift.estimate()
        counting_noise, relative_noise = self.noise.estimate()
        shop = Conditions(
            weekday=self.traffic.weekday(day),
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
        if (use := trading.regular & panel.has_level & ~still_out).any():
            expected = panel.predict(trading, shop, factor * panel.calendar.weekday(day))
            swing = measure_swing(expected, trading.units, use)
            factor = self.traffic.update(day, elapsed, swing, crowd=use.sum() >= CROWD)
        return shop._replace(factor=factor)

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
