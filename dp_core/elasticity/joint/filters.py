"""Nested Kalman filters: each item against its group, and each group against the shop.

In a chain, a category's groups in all the stores take the place of the shop, as they share its season and campaigns.
"""

import numpy as np

from dp_core.arrays import Array, Mask, PerGroup, PerItem, Rows
from dp_core.demand.filter import MAX_LEVEL_VARIANCE, UNITS_FOR_NO_SALE, NoiseCoefficients
from dp_core.demand.record import Period
from dp_core.elasticity.joint.data import JointData
from dp_core.elasticity.joint.terms import OWN, SALES, regressors
from dp_core.elasticity.joint.trends import FIRST_LEVEL_SD, Measurement, Trends, Volatility

OUTLIER_SDS = 4.0
RECORD_TRAFFIC = 10  # times the usual: more than this is one order, not a busy day
TRAFFIC_PRIOR_PRECISION = 25  # a period is taken to be within 20% of the usual until its sales say otherwise
LEAST_FIRST_VARIANCE = 0.01
LEAST_OUTCOME = 0.05  # of the expected units, for a logarithm
TINY = np.float32(1e-9)


class NestedFilters:
    """The levels of items, groups and the shop, for the sales and for each regressor."""

    def __init__(self, data: JointData, groups: Volatility, shop: Volatility, *, measured: bool) -> None:
        """Only if `measured` are the measurements kept: a chain may have very many."""
        self._measured = measured
        self._nesting = data.nesting
        self._weekly = data.weekly
        self._outlier_sds = OUTLIER_SDS if data.robust else np.inf
        groups_in_all = len(data.nesting.group_sizes)
        self._shop_sizes = np.array([groups_in_all]) if data.item is None else data.nesting.category_sizes
        self._shop_starts = np.cumsum(self._shop_sizes) - self._shop_sizes
        shared_series = len(regressors(weekly=data.weekly)) + 1
        self._level_drift = data.conditions.level_drift
        self._noise = NoiseCoefficients(*(part.astype(np.float32) for part in data.noise))
        items = len(data.quantity)
        self._level = np.zeros((shared_series + 1, items), np.float32)
        self._variance = np.full(items, MAX_LEVEL_VARIANCE, np.float32)
        self._day: float | None = None
        self._started = np.zeros(items, bool)
        self._groups = Trends(groups, *np.zeros((2, shared_series, groups_in_all)))
        self._shop = Trends(shop, *np.zeros((2, shared_series, len(self._shop_sizes))))
        self.group_measurements: list[Measurement] = []
        self.shop_measurements: list[Measurement] = []
        self.overall_levels: list[Array] = []  # by period, each series' mean over all groups

    @property
    def slopes(self) -> Array:
        """Series x groups: the change in a day, the group's own and the shop's together."""
        return self._groups.slope + self._to_groups(self._shop.slope)

    def mean_by_shop(self, values: Array) -> Array:
        return self._sum_groups(values) / self._shop_sizes

    def allow_a_step(self) -> None:
        """In the shop's level, which would otherwise take months to follow it."""
        self._shop.level_variance = self._shop.level_variance + FIRST_LEVEL_SD**2

    def _sum_groups(self, values: Array) -> Array:
        return np.add.reduceat(values, self._shop_starts, axis=-1)

    def _to_groups(self, values: Array) -> Array:
        return np.repeat(values, self._shop_sizes, axis=-1)

    def _advance(self, day: float) -> None:
        days = 0.0 if self._day is None else day - self._day
        self._day = day
        self._variance = np.minimum(self._variance + days * self._level_drift, MAX_LEVEL_VARIANCE)
        self._groups.advance(days)
        self._shop.advance(days)

    def whiten(self, period: Period, price_effect: PerItem, series: Array) -> None:
        """Turn `series` into innovations whose errors are independent and of variance 1, and learn from them."""
        nesting = self._nesting
        self._advance(period.day)
        series[SALES] = 0
        for row, level in enumerate((self._groups.level + self._to_groups(self._shop.level)).astype(np.float32)):
            series[row] -= nesting.to_items(level)
        series[SALES] -= price_effect
        counts = period.exposure > 0
        if (new := counts & ~self._started).any():
            self._start(np.flatnonzero(new), period, series)
        series -= self._level
        precision, counting_share = self._residuals(period, series, counts & ~new)

        group_precision = nesting.sum_items(precision) + TINY
        group_mean = np.stack([nesting.sum_items(precision * row) for row in series[:OWN]]) / group_precision
        absorbed, remaining, group_gain = self._learn_trends(period, group_mean, group_precision)

        gain = self._variance * precision
        root = np.sqrt(precision)
        own_share = precision * nesting.to_items((group_gain / group_precision).astype(np.float32))
        absorbed, removed = absorbed.astype(np.float32), (group_mean - remaining).astype(np.float32)
        for row, innovation in enumerate(series[:OWN]):  # row by row, to stay in the processor's cache
            step = gain * (innovation - nesting.to_items(absorbed[row]))
            if row == len(series) + SALES:
                # The item filter's gamma-Poisson step. A linear one would raise the mean, and feign a falling trend.
                growth = np.maximum(step, -0.9)
                self._variance *= (1 - gain) / (1 + growth * counting_share)
                step = np.log1p(growth)
            self._level[row] += step
            innovation -= nesting.to_items(removed[row])
            innovation *= root
        self._level[OWN] += gain * series[OWN]
        series[OWN] *= (1 - own_share) * root

    def _start(self, new: Rows, period: Period, series: Array) -> None:
        units = np.maximum(period.units[new], UNITS_FOR_NO_SALE)
        self._level[:, new] = series[:, new]
        self._level[SALES, new] += np.log(units / period.exposure[new])
        noise = self._noise.counting[new] / units + self._noise.relative[new] / np.maximum(period.exposure[new], 1)
        self._variance[new] = np.minimum(noise + LEAST_FIRST_VARIANCE, MAX_LEVEL_VARIANCE)
        self._started[new] = True

    def _residuals(self, period: Period, series: Array, counts: Mask) -> tuple[PerItem, PerItem]:
        """Put the working residuals in the sales' row, which holds minus the log prediction.

        Returns their precisions, and the share of their noise that comes from counting.
        """
        exposure = np.where(counts, period.exposure, 1)
        expected = exposure * np.exp(-np.clip(series[SALES], -30, 12))
        relative_noise = self._noise.relative / np.maximum(exposure, 1)
        precision = counts / (self._noise.counting / expected + relative_noise + self._variance)
        # Residuals are taken around the period's own traffic, so that a holiday leaves them linear.
        outcome = period.units / expected
        total = float((precision * np.minimum(outcome, RECORD_TRAFFIC * (1 + 1 / expected))).sum())
        traffic = (total + TRAFFIC_PRIOR_PRECISION) / (float(precision.sum()) + TRAFFIC_PRIOR_PRECISION)
        counting_noise = self._noise.counting / (traffic * expected)
        noise = counting_noise + relative_noise
        variance = noise + self._variance
        residual = outcome / traffic - 1
        if self._weekly:
            # A busy week's errors multiply, and are large. As ratios they would let the advertised weeks decide.
            counting_share = counting_noise / noise
            residual = counting_share * residual + (1 - counting_share) * np.log(
                np.maximum(1 + residual, LEAST_OUTCOME)
            )
        limit = self._outlier_sds * np.sqrt(variance) + 2 * counting_noise
        series[SALES] = np.clip(residual, -limit, limit) + np.float32(np.log(traffic))
        return counts / variance, counting_noise / noise

    def _learn_trends(self, period: Period, mean: Array, precision: PerGroup) -> tuple[Array, Array, PerGroup]:
        """Of the groups' mean innovations: what the trends absorb, what the regression keeps, and the share removed.

        The last row of `mean` is that of the sales.
        """
        groups, shop = self._groups, self._shop
        group_variance = groups.variance(period.length, mean[-1] - self._typical(mean[-1], precision), precision)
        group_weight = 1 / (1 / precision + group_variance)
        shop_precision = self._sum_groups(group_weight)
        shop_mean = self._sum_groups(group_weight * mean) / shop_precision
        shop_variance = shop.variance(period.length, shop_mean[-1], shop_precision)
        shop_weight = 1 / (1 / shop_precision + shop_variance)
        shop_effect = self._to_groups(shop_variance * shop_weight * shop_mean)

        if self._measured:
            levels = groups.level + self._to_groups(shop.level) + mean
            self.overall_levels.append(np.average(levels, axis=1, weights=group_weight))
            self.shop_measurements.append(
                Measurement(period.day, period.length, shop.level + shop_mean, shop_precision)
            )
            values = groups.level + mean - shop_effect
            self.group_measurements.append(Measurement(period.day, period.length, values, precision))
        shop.update(shop_mean, shop_weight)
        groups.update(mean - shop_effect, group_weight)

        group_keeps = np.sqrt(group_weight / precision)
        remaining = group_keeps * (mean - self._to_groups((1 - np.sqrt(shop_weight / shop_precision)) * shop_mean))
        return shop_effect + group_variance * group_weight * (mean - shop_effect), remaining, 1 - group_keeps

    def _typical(self, innovation: PerGroup, precision: PerGroup) -> PerGroup | float:
        """What a group's innovation in sales is set against, to tell whether it is a shock of the group's own."""
        if len(self._shop_sizes) > 1:
            return self._to_groups(self._sum_groups(precision * innovation) / self._sum_groups(precision))
        return float(np.sort(innovation)[len(precision) // 2]) if len(precision) > 2 else innovation
