"""The path of a simulated shop's prices."""

import numpy as np
import pandas as pd

from dp_core.arrays import Array
from dp_core.simulation.shop import SimulatedShop


class Course:
    """One way in which the shop's prices might go from day 0, and what shoppers remember of it."""

    def __init__(self, shop: SimulatedShop) -> None:
        self._shop = shop
        self.regular = shop.past_prices[-1]
        self._remembered = shop.memories()[-1]

    def expected(self, day: int) -> Array:
        """Revenue, profit and units (rows) by item, free of noise."""
        shop = self._shop
        price = shop.shelf(day, self.regular)
        units = shop.demand(day, self.regular, self._remembered)
        return np.array([price * units, (price - shop.cost) * units, units])

    def close(self, day: int) -> pd.DataFrame:
        """End the day. Returns its sales."""
        sales = self._shop.sales(day, self.regular, self._remembered)
        self._remembered = self._shop.remember(day, self.regular, self._remembered)
        return sales
