"""The paper's synthetic market (Algorithm 4), which hands its forecasts to the pricer."""

from dataclasses import dataclass

import numpy as np

from dp_core.arrays import Array
from dp_core.optimise.problem import Problem
from dp_core.policies.basket_posterior import revenue_terms, update
from dp_core.policies.draws import negative_normal

PRICERS = ("MAX-REV-TS", "MAX-REV-PASSIVE", "true elasticities", "random prices")
LOWEST = 10.0
HIGHEST = 20.0
FIRST_PRICE = 12.0
BETA = 0.5
# The paper leaves these open.
C0 = 0.1
PRIOR_MEAN = -2.0
PRIOR_VARIANCE = 1.0


@dataclass(frozen=True)
class PaperMarket:
    items: int = 100
    days: int = 100
    seed: int = 0

    def revenue(self, pricer: str, trial: int) -> Array:
        """The basket's revenue by day. Elasticities and first forecasts are the same in every trial."""
        start = np.random.default_rng(self.seed)
        truth = start.uniform(-3, -1, self.items)
        forecast = start.uniform(0.5, 5, self.items)
        noise, own = (np.random.default_rng([self.seed, trial, stream]) for stream in (1, 2))
        price = np.full(self.items, FIRST_PRICE)
        memory = np.zeros(self.items)
        mean = np.full(self.items, PRIOR_MEAN)
        variance = np.full(self.items, PRIOR_VARIANCE)
        cross = np.zeros(self.items)
        square = np.zeros(self.items)
        revenue = np.zeros(self.days)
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
            cross = cross + move * (demand - forecast)
            square = square + move**2
            price = new
            memory = BETA * (memory + demand)
            forecast = np.maximum(C0 + memory + noise.normal(size=self.items), 0)
        return revenue


def _max_rev(price: Array, elasticity: Array) -> Array:
    return price * Problem.for_revenue(elasticity).best(0.0, LOWEST / price, HIGHEST / price)
