"""How fast levels and elasticities wander: candidate filters run side by side, and their errors decide."""

from dataclasses import dataclass, field

import numpy as np

from dp_core.arrays import Array
from dp_core.demand.conditions import Conditions
from dp_core.demand.filter import DemandFilter
from dp_core.demand.model import Observation
from dp_core.shelf.trading import Trading

LEVEL_DRIFTS = np.array([0.004, 0.008, 0.016, 0.032, 0.064, 0.128]) ** 2
ELASTICITY_DRIFTS = np.array([0.01, 0.04, 0.16]) ** 2
CANDIDATES = len(LEVEL_DRIFTS) + len(ELASTICITY_DRIFTS)
MEMORY = 0.98  # per day
LARGEST_MISFIT = 100  # of one item and day: ten standard deviations
PRIOR_LOG_SD = 2.0  # of a drift's variance around its default: a factor of about 3 in the sd
GRID_POINTS = 41


def _no_filters() -> DemandFilter:
    return DemandFilter(**{name: np.empty((CANDIDATES, 0)) for name in vars(DemandFilter.empty())})


@dataclass
class DriftCandidates:
    """The panel's filter again, once for each candidate. Each differs from the panel's own in one drift."""

    filters: DemandFilter = field(default_factory=_no_filters)  # candidates x items
    misfit: Array = field(default_factory=lambda: np.zeros(CANDIDATES))  # fading sums of squared errors

    def estimate(self) -> tuple[float, float]:
        """The drift of the level, and that of the elasticity."""
        level_misfit, elasticity_misfit = np.split(self.misfit, [len(LEVEL_DRIFTS)])
        default = Conditions()
        return (
            _posterior_drift(LEVEL_DRIFTS, level_misfit, default.level_drift),
            _posterior_drift(ELASTICITY_DRIFTS, elasticity_misfit, default.elasticity_drift),
        )

    def update(self, elapsed: int, trading: Trading, shop: Conditions, seen: Observation) -> None:
        level_drift = np.r_[LEVEL_DRIFTS, [shop.level_drift] * len(ELASTICITY_DRIFTS)]
        elasticity_drift = np.r_[[shop.elasticity_drift] * len(LEVEL_DRIFTS), ELASTICITY_DRIFTS]
        self.filters.age(elapsed * level_drift[:, None], elapsed * elasticity_drift[:, None])
        self.filters.start(seen.new, trading.units / seen.factor, trading.log_price)
        expected = self.filters.predict(trading.log_price, seen.factor, shop.elasticity_prior, seen.noise)
        tested = seen.use & ~seen.new
        precision = tested / (seen.expected.units**2 * seen.expected.total_variance)
        misfit = np.minimum(precision * (seen.units - expected.units) ** 2, LARGEST_MISFIT)
        self.misfit = MEMORY * self.misfit + misfit.sum(axis=1)
        self.filters.update(expected, seen.units, tested | (seen.new & trading.regular), trading.shelf_priced)


def _posterior_drift(candidates: Array, misfit: Array, default: float) -> float:
    """The posterior mean of the log drift. Near the best candidate the misfit is a parabola, elsewhere linear."""
    log_drifts = np.log(candidates)
    excess = misfit - misfit.min()
    grid = np.linspace(log_drifts[0], log_drifts[-1], GRID_POINTS)
    best = int(np.clip(np.argmin(misfit), 1, len(candidates) - 2))
    near = slice(best - 1, best + 2)
    parabola = np.polyval(np.polyfit(log_drifts[near], excess[near], 2), grid)
    between = (grid >= log_drifts[near][0]) & (grid <= log_drifts[near][-1])
    deviance = np.where(between, parabola, np.interp(grid, log_drifts, excess))
    log_weight = -deviance / 2 - ((grid - np.log(default)) / PRIOR_LOG_SD) ** 2 / 2
    weight = np.exp(log_weight - log_weight.max())
    return float(np.exp(weight @ grid / weight.sum()))
