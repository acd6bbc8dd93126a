"""Estimates each day's shop-wide conditions on a lead panel: the items with the smallest keys.

Keys are hashes, so the panel is a random sample. Shards then learn independently of one another,
and no result depends on how the items are sharded.
"""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from dp_core.arrays import Array, Arrays
from dp_core.config import Settings
from dp_core.data.keys import Shard
from dp_core.feedback.conditions import Conditions
from dp_core.feedback.demand_filter import FLATTEST, DemandFilter
from dp_core.feedback.items import DayFacts, Items, Observation
from dp_core.feedback.shelf import Trading
from dp_core.feedback.traffic import CROWD, Traffic, measure_swing
from dp_core.forecast.estimation import estimate
from dp_core.forecast.members import MEMBERS, Coefficients

PANEL_SIZE = 2048
REFIT_DAYS = 28
LEVEL_DRIFTS = np.array([0.004, 0.008, 0.016, 0.032, 0.064, 0.128]) ** 2
ELASTICITY_DRIFTS = np.array([0.01, 0.04, 0.16]) ** 2
RIVALS = len(LEVEL_DRIFTS) + len(ELASTICITY_DRIFTS)
MEMORY = 0.98


@dataclass
class Tallies:
    """Fading sums over the panel."""

    misfit: Array = field(default_factory=lambda: np.zeros(RIVALS))
    noise_design: Array = field(default_factory=lambda: np.zeros((2, 2)))
    noise_target: Array = field(default_factory=lambda: np.zeros(2))
    failed_fits: Array = field(default_factory=lambda: np.zeros(len(MEMBERS), bool))
    fitted_on: Array = field(default_factory=lambda: np.zeros(0, int))
    days: Array = field(default_factory=lambda: np.zeros(0, int))
    rows: Array = field(default_factory=lambda: np.zeros((0, len(Conditions().as_row(Coefficients())))))


@dataclass
class Market:
    settings: Settings
    panel: Items
    rivals: DemandFilter  # the panel's filter again, once for each candidate drift
    traffic: Traffic
    tallies: Tallies

    @classmethod
    def empty(cls, settings: Settings) -> Self:
        rivals = DemandFilter(**{name: np.empty((RIVALS, 0)) for name in vars(DemandFilter.empty())})
        return cls(settings, Items.empty(settings.elasticity.window_days), rivals, Traffic(), Tallies())

    def snapshot(self) -> Arrays:
        arrays = dict(self.panel.snapshot())
        for prefix in ("rivals", "traffic", "tallies"):
            arrays |= {f"{prefix}.{name}": values.copy() for name, values in vars(getattr(self, prefix)).items()}
        return arrays

    @classmethod
    def restore(cls, settings: Settings, arrays: Arrays) -> Self:
        market = replace(cls.empty(settings), panel=Items.restore(arrays))
        for prefix in ("rivals", "traffic", "tallies"):
            part = getattr(market, prefix)
            for name in vars(part):
                setattr(part, name, arrays[f"{prefix}.{name}"].copy())
        return market

    @property
    def shard(self) -> Shard:
        return Shard() if len(self.panel.keys) < PANEL_SIZE else Shard(0, int(self.panel.keys[-1]))

    def absorb(self, facts: DayFacts) -> None:
        if rearrangement := self.panel.admit(facts, PANEL_SIZE):
            self.rivals.rearrange(*rearrangement)
        trading = self.panel.trade(facts, self.settings.retire_after_days)
        if trading is None:
            return
        day, tallies = facts.day, self.tallies
        elapsed = day - self.panel.last_day
        shop = self._conditions()
        shop = replace(shop, factor=self._factor(day, elapsed, trading, shop))
        fit = self._coefficients(day, shop)
        noise, new = self.panel.noise.coefficients(shop), self.panel.unproven(trading)
        seen = self.panel.learn(day, trading, shop, fit)
        self._score_rivals(elapsed, trading, shop, seen, noise, new)
        self._tally_noise(shop, seen)
        tallies.days, tallies.rows = np.r_[tallies.days, day], np.vstack([tallies.rows, shop.as_row(fit)])

    def _factor(self, day: int, elapsed: int, trading: Trading, shop: Conditions) -> float:
        usual = self.traffic.expected(day)
        use = trading.regular & (self.panel.members.days > 0)
        if not use.any():
            return usual
        expected = self.panel.predict(trading, shop, usual * self.panel.calendar.weekday(day))
        swing = measure_swing(expected, trading.units, use, self.panel.limits(expected)[1])
        return self.traffic.update(day, elapsed, *swing, crowd=use.sum() >= CROWD)

    def _conditions(self) -> Conditions:
        prior, default, tallies = self.settings.elasticity, Conditions(), self.tallies
        demand, calendar = self.panel.demand, self.panel.calendar
        variance = prior.prior_sd**2
        shrink = 1 / (1 + variance * demand.information)
        typical = ((shrink * demand.score).sum() + 3 * prior.prior / variance) / (
            (shrink * demand.information).sum() + 3 / variance
        )
        anchor = np.diag([1.0, 25.0])
        counting, relative = np.linalg.solve(
            tallies.noise_design + anchor,
            tallies.noise_target + anchor @ [default.counting_noise, default.relative_noise],
        )
        weight = np.minimum(calendar.promotion_weight, 10)  # no single item speaks for the shop
        lifts = calendar.promotion_sum / np.maximum(calendar.promotion_weight, 1e-9)
        level, elasticity = np.split(tallies.misfit, [len(LEVEL_DRIFTS)])
        return Conditions(
            level_drift=_likeliest(LEVEL_DRIFTS, level, default.level_drift),
            elasticity_drift=_likeliest(ELASTICITY_DRIFTS, elasticity, default.elasticity_drift),
            counting_noise=max(counting, 0.25),
            relative_noise=max(relative, 0.001),
            elasticity=min(typical, FLATTEST),
            elasticity_variance=variance,
            promotion_lift=max(((weight * lifts).sum() + 4) / (weight.sum() + 4), 0.1),
        )

    def _coefficients(self, day: int, shop: Conditions) -> Coefficients:
        tallies = self.tallies
        if not len(tallies.days):
            return Coefficients()
        fit = Conditions.from_row(tallies.rows[-1])[1]
        if day - np.r_[tallies.days[0], tallies.fitted_on][-1] >= REFIT_DAYS:
            units, log_price = self.panel.window.oldest_first(self.panel.last_day)
            demand = self.panel.demand
            elasticity = demand.estimate(shop.elasticity, shop.elasticity_variance)[0]
            effect = np.clip(elasticity * np.nan_to_num(log_price - demand.usual_log_price), -2, 2)
            ceiling = 10 * (self.panel.members.mean + self.panel.members.sale_size)
            fit, tallies.failed_fits = estimate(np.minimum(units / np.exp(effect), ceiling), fit)
            tallies.fitted_on = np.array([day])
        return fit

    def _score_rivals(
        self,
        elapsed: int,
        trading: Trading,
        shop: Conditions,
        seen: Observation,
        noise: tuple[Array, Array],
        new: Array,
    ) -> None:
        """Each rival differs from the panel's filter in one drift; their errors choose tomorrow's drifts."""
        level = np.r_[LEVEL_DRIFTS, [shop.level_drift] * len(ELASTICITY_DRIFTS)]
        elasticity = np.r_[[shop.elasticity_drift] * len(LEVEL_DRIFTS), ELASTICITY_DRIFTS]
        self.rivals.age(elapsed * level[:, None], elapsed * elasticity[:, None])
        self.rivals.start(new, trading.units / seen.factor, trading.log_price)
        prior = (shop.elasticity, shop.elasticity_variance)
        expected = self.rivals.predict(trading.log_price, seen.factor, prior, noise)
        own = seen.expected
        precision = seen.use / (own.units**2 * (own.noise + own.doubt))
        misfit = np.minimum(precision * (seen.units - expected.units) ** 2, 100)
        self.tallies.misfit = MEMORY * self.tallies.misfit + misfit.sum(axis=1)
        counting = 1 - noise[1] / expected.noise
        use = seen.use | (new & trading.regular)
        self.rivals.update(expected, seen.units, use, trading.shelf_priced, counting)

    def _tally_noise(self, shop: Conditions, seen: Observation) -> None:
        """Weighted least squares of squared errors on the mean and its square."""
        mean, doubt = seen.expected.units[seen.use], seen.expected.doubt[seen.use]
        noise = shop.counting_noise / mean + shop.relative_noise
        weight = 1 / ((noise + doubt) ** 2 * (2 + noise))
        excess = (seen.units[seen.use] / mean - 1) ** 2 - doubt
        design, tallies = np.stack([1 / mean, np.ones(len(mean))]), self.tallies
        tallies.noise_design = MEMORY * tallies.noise_design + np.einsum("in,jn->ij", design * weight, design)
        tallies.noise_target = MEMORY * tallies.noise_target + (design * weight * excess).sum(axis=1)


def _likeliest(candidates: Array, misfit: Array, default: float) -> float:
    """Posterior mean of the log drift, under a prior within a factor of about 3 (in sd) of the default."""
    logs = np.log(candidates)
    fine = np.linspace(logs[0], logs[-1], 41)
    best = int(np.clip(np.argmin(misfit), 1, len(logs) - 2))
    near = slice(best - 1, best + 2)
    curve = np.polyval(np.polyfit(logs[near], misfit[near] - misfit.min(), 2), fine)
    between = (fine >= logs[near][0]) & (fine <= logs[near][-1])
    curve = np.where(between, curve, np.interp(fine, logs, misfit - misfit.min()))
    log_weight = -curve / 2 - ((fine - np.log(default)) / 2) ** 2 / 2
    weight = np.exp(log_weight - log_weight.max())
    return float(np.exp(weight @ fine / weight.sum()))
