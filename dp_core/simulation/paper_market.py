"""The paper's synthetic market (Algorithm 4), which hands its forecasts to the pricer."""

from dataclasses import dataclass

import numpy as np

from dp_core.arrays import Array
from dp_core.optimise.problem import Problem
from dp_core.policies.draws import negative_normal
from dp_core.policies.paper import revenue_terms, update

PRICERS = ("MAX-REV-TS", "MAX-REV-PASSIVE", "true elasticities", "random prices")
LOWEST, HIGHEST, FIRST_PRICE, BETA = 10.0, 20.0, 12.0, 0.5
# The paper leaves these open.
C0, PRIOR_MEAN, PRIOR_VARIANCE = 0.1, -2.0, 1.0


@dataclass(frozen=True)
class PaperMarket:
    items: int = 100
    days: int = 100
    seed: int = 0

    def revenue(self, pricer: str, trial: int) -> Array:
        """The basket's revenue by day. Elasticities and first forecasts are the same in every trial."""
        start = np.random.default_rng(self.seed)
        truth, forecast = start.uniform(-3, -1, self.items), start.uniform(0.5, 5, self.items)
        noise, own = (np.random.default_rng([self.seed, trial, stream]) for stream in (1, 2))
        price, memory = np.full(self.items, FIRST_PRICE), np.zeros(self.items)
        mean, variance = np.full(self.items, PRIOR_MEAN), np.full(self.items, PRIOR_VARIANCE)
        cross, square, revenue = np.zeros(self.items), np.zeros(self.items), np.zeros(self.days)
        for day in range(self.days):
            if pricer == "random prices":
                new = own.uniform(LOWEST, HIGHEST, self.items)
            else:
                beliefs = {
                    "MAX-REV-TS": negative_normal(mean, np.sqrt(variance), own.random(self.items)),
                    "MAX-REV-PASSIVE": np.minimum(np.where(square > 0, cross / (square + 1e-300), PRIOR_MEAN), -1e-6),
                    "true elasticities": truth,
                }
                new = _max_rev(price, beliefs[pricer])
            demand = np.maximum(forecast * (new / price) ** truth + noise.normal(size=self.items), 0)
            revenue[day] = new @ demand
            theta, baseline = revenue_terms(new, price, forecast)
            sigma = revenue[: day + 1].std(ddof=1) if day else float(np.linalg.norm(new))
            mean, variance = update(mean, variance, theta, revenue[day] - baseline.sum(), sigma)
            move = forecast * (new / price - 1)  # least squares on equation 3
            cross, square = cross + move * (demand - forecast), square + move**2
            price, memory = new, BETA * (memory + demand)
            forecast = np.maximum(C0 + memory + noise.normal(size=self.items), 0)
        return revenue


def _max_rev(price: Array, elasticity: Array) -> Array:
    ones, zeros = np.ones(len(price)), np.zeros(len(price))
    problem = Problem(ones, ones, zeros, zeros, zeros, elasticity, elasticity, elasticity, zeros)
    return price * problem.best(0.0, LOWEST / price, HIGHEST / price)
