"""How much of a stock sells, when demand is uncertain."""

import numpy as np
from scipy.special import betainc

from dp_core.arrays import Array, PerItem


def expected_sales(demand: Array, stock: PerItem, dispersion: PerItem | float) -> Array:
    """The mean of min(D, stock), where D is negative binomial with variance  demand + dispersion * demand**2."""
    size = 1 / dispersion
    chance = size / (size + np.maximum(demand, 1e-12))
    whole = np.ceil(stock)  # D is under the stock if it is under this
    under = betainc(size, whole, chance)
    sold_if_under = demand * np.where(whole > 1, betainc(size + 1, np.maximum(whole - 1, 1), chance), 0)
    return sold_if_under + stock * (1 - under)
